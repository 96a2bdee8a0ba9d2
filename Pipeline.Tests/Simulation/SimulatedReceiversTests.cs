using MathNet.Numerics.Statistics;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Beamforming.Staging;
using static Pipeline.Tests.Simulation.WideEmitterTests;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Simulation;

public class SimulatedReceiversTests
{
    [Fact]
    public void Gains_and_phases_have_their_deviations_and_follow_the_error_seed_alone()
    {
        var scene = new SimulatorSettings { Snapshots = 1, GainErrorDb = 0.7, PhaseErrorDeg = 7, Emitters = [Wave(90, 0, Waveform.Tone)] };
        static Complex[] Gains(SimulatorSettings scene) => [.. Channels(Line(1024), scene).Select(x => x[0])];
        Complex[] gains = Gains(scene);

        // A deviation from 1024 draws is itself uncertain by 2.2%.
        Assert.Equal(0.7, gains.Select(gain => 20 * Math.Log10(gain.Magnitude)).RootMeanSquare(), 0.05);
        Assert.Equal(7, gains.Select(gain => double.RadiansToDegrees(gain.Phase)).RootMeanSquare(), 0.5);
        Assert.Equal(gains, Gains(scene with { Seed = 2 }));
        Assert.NotEqual(gains, Gains(scene with { ErrorSeed = 2 }));
    }

    [Fact]
    public void An_imbalance_makes_the_image_of_the_closed_form_and_the_offset_lies_at_0_Hz()
    {
        const double Turns = 1 / 16.0;
        EmitterSettings tone = Wave(90, 0, Waveform.Tone) with { OffsetHz = Turns * 1e6 };
        Complex[] x = Channels(Line(2), new() { IqGainDb = 0.5, IqPhaseDeg = 3, DcOffset = 2, Emitters = [tone] })[1];
        Complex LineAt(double turns) => x.Select((value, n) => value * Cis(-Math.Tau * turns * n)).Aggregate(Complex.Add) / x.Length;

        double g = Math.Pow(10, 0.5 / 20), cross = 2 * g * double.CosPi(3 / 180.0);
        Assert.Equal((1 - cross + (g * g)) / (1 + cross + (g * g)), Math.Pow((LineAt(-Turns) / LineAt(Turns)).Magnitude, 2), 1e-9);
        AssertNear([2], [LineAt(0)], 1e-9);
    }

    [Fact]
    public void A_ripple_spans_its_decibels()
    {
        var scene = new SimulatorSettings { Emitters = [Wave(90, 0)] };
        double[] gainsDb =
        [
            .. Spectrum(Channels(Line(2), scene with { RippleDb = 3 })[1]).Zip(Spectrum(Channels(Line(2), scene)[1]))
                .Chunk(64).Select(bins => PowerDb(bins.Select(bin => bin.First.Value)) - PowerDb(bins.Select(bin => bin.Second.Value))),
        ];
        Assert.Equal(3, gainsDb.Max() - gainsDb.Min(), 0.02);
    }

    [Fact]
    public void Delays_must_be_one_per_channel() => Assert.Contains(
        "one for each", Assert.Throws<SettingsException>(() => Channels(Line(3), new() { DelaySnapshots = [0, 1] })).Message);
}
