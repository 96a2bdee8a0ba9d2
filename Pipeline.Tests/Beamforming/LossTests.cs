using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Beamforming.Staging;
using static Pipeline.Tests.Support.Scene;
using Column = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Tests.Beamforming;

/// <summary>The summary's loss against the best possible filter, for a fixed beam, whose SINR has a closed form.</summary>
public class LossTests
{
    private const int Elements = 5;
    private const int Snapshots = 30000;
    private const double LookDeg = 70;
    private const double RateHz = 10000;

    /// <summary>Four standard deviations of an SINR near 0 dB that is measured on 12,000 snapshots.</summary>
    private const double ToleranceDb = 0.3;

    [Fact]
    public void With_a_jammer_and_an_echo_of_the_signal_it_is_the_closed_form() =>
        Gen.Select(Gen.Double[85, 180], Gen.Double[0, 30], Gen.Double[0, 50]).Check((jammerDeg, jammerDb, echoDeg) =>
        {
            EmitterSettings[] emitters = [Wave(LookDeg, 20), Wave(jammerDeg, jammerDb), Wave(echoDeg, 14) with { EchoOf = 0 }];
            Column signal = Steering(LookDeg) + (Steering(echoDeg) * Math.Pow(10, -6.0 / 20));
            Matrix<Complex> rest = Covariance(Steering(jammerDeg), jammerDb);
            Column beam = Steering(LookDeg);
            double fixedSinr = Math.Pow(beam.ConjugateDotProduct(signal).Magnitude, 2) / beam.ConjugateDotProduct(rest * beam).Real;

            double expectedDb = 10 * Math.Log10(signal.ConjugateDotProduct(rest.Solve(signal)).Real / fixedSinr);
            Assert.Equal(expectedDb, LossDb(Plan(Line(Elements), Snapshots, emitters))!.Value, ToleranceDb);
        }, cases: 8);

    [Fact]
    public void In_a_wide_band_the_best_filter_adapts_at_each_frequency()
    {
        // The signal is from broadside, which is the same at every frequency. The jammer fills the upper half of the band.
        const double CarrierHz = 2 * RateHz;
        const double JammerDeg = 60;
        const double JammerDb = 20;
        EmitterSettings jammer = Wave(JammerDeg, JammerDb) with { OffsetHz = RateHz / 4.5, BandwidthHz = RateHz / 2.25 };
        Column signal = Steering(90);
        Matrix<Complex>[] rest = [.. Enumerable.Range(0, 900).Select(i => ((i + 0.5) / 900) - 0.5).Select(turns => Covariance(
            Steering(JammerDeg, 1 + (turns * RateHz / CarrierHz)),
            turns is > 0 and < 1 / 2.25 ? JammerDb + (10 * Math.Log10(2.25)) : -400))];
        double best = rest.Average(r => 1 / signal.ConjugateDotProduct(r.Solve(signal)).Real);
        double ofFixedBeam = rest.Average(r => signal.ConjugateDotProduct(r * signal).Real / (Elements * Elements));

        PipelinePlan plan = Plan(Line(Elements) with { FrequencyHz = CarrierHz }, Snapshots, [Wave(90, 10), jammer]);
        Assert.Equal(10 * Math.Log10(ofFixedBeam / best), LossDb(plan, lookDeg: 90)!.Value, ToleranceDb);
    }

    [Fact]
    public void Errors_of_the_array_cost_the_beam_and_not_the_best_filter()
    {
        PipelinePlan plan = Plan(Line(256), 4000, [Wave(LookDeg, 0)]);
        PipelinePlan rough = plan with { Source = (SimulatorSettings)plan.Source! with { PhaseErrorDeg = 40 } };

        // Phase errors of σ radians leave exp(−σ²) of a large array's gain.
        Assert.Equal(0, LossDb(plan)!.Value, ToleranceDb);
        Assert.Equal(10 * Math.Log10(Math.E) * Math.Pow(double.DegreesToRadians(40), 2), LossDb(rough)!.Value, 0.6);
    }

    [Fact]
    public void The_time_taken_to_adapt_does_not_count_and_blocks_make_no_difference()
    {
        PipelinePlan plan = Plan(Line(Elements), 100_000, [Wave(LookDeg, 0), Wave(120, 40) with { StopSeconds = 4.5 }]);
        Assert.Equal(0, LossDb(plan)!.Value, ToleranceDb);
        Assert.Equal(LossDb(plan), LossDb(plan with { BlockSnapshots = 77 }));
    }

    [Fact]
    public void With_no_noise_or_no_signal_there_is_no_figure()
    {
        Assert.Null(LossDb(Plan(Line(Elements), 2000, [Wave(LookDeg, 0), Wave(120, 0)]).Noiseless()));
        Assert.Null(LossDb(Plan(Line(Elements), 2000, [Wave(120, 0)])));
    }

    private static Column Steering(double azimuthDeg, double frequencyRatio = 1) =>
        Column.Build.Dense(OnLine(Elements, azimuthDeg, 0.5 * frequencyRatio));

    private static Matrix<Complex> Covariance(Column jammer, double powerDb) =>
        Matrix<Complex>.Build.DenseIdentity(Elements) + (jammer.OuterProduct(jammer.Conjugate()) * Math.Pow(10, powerDb / 10));

    private static double? LossDb(PipelinePlan plan, double lookDeg = LookDeg) =>
        (plan with { Stages = [new FixedSettings { AzimuthDeg = lookDeg }] }).Go().Stages[0].Figures.TryGetValue("lossDb", out double db)
            ? db
            : null;
}
