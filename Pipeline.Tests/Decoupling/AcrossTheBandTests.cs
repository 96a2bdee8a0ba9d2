using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Touchstone;
using Pipeline.Tests.Coupling;
using Pipeline.Tests.Tuning;
using static Pipeline.Tests.Beamforming.Staging;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Decoupling;

public sealed class AcrossTheBandTests(Xunit.Abstractions.ITestOutputHelper log) : IDisposable
{
    private const double CarrierHz = 10e6;
    private const int Snapshots = 4096;

    /// <summary>In cycles per snapshot. Each makes whole cycles in half of the snapshots, and none lies on a bin of a small bank.</summary>
    private static readonly double[] Tones = [-717 / 2048.0, -251 / 2048.0, 13 / 2048.0, 443 / 2048.0, 779 / 2048.0];

    private readonly Workspace _work = new();

    [FactWith("nec2c")]
    public void NEC2_load_voltages_decouple_across_a_band_half_as_wide_as_its_carrier()
    {
        const double RateHz = CarrierHz / 2;
        const double Spacing = 0.4;
        const double Length = 0.47;
        const double Radius = 0.001;
        const int Elements = 4;
        const int Direction = 1;
        const int AzimuthDeg = 40;
        double[] ratios = [.. Tones.Select(tone => 1 + (tone * RateHz / CarrierHz))];
        Complex[][] measured = [.. ratios.Select(ratio => WireModelTests.Nec(
            [.. Enumerable.Range(0, Elements).Select(m => (m * Spacing * ratio, 0.0))], Length * ratio, Radius * ratio, 50, 0)
            .Row(Direction))];
        Complex[][] ideal = [.. ratios.Select(ratio => OnLine(Elements, AzimuthDeg, Spacing * ratio))];
        ArraySettings dipoles = Line(Elements, Spacing) with
        {
            Element = new() { Type = ElementType.Dipole, LengthWavelengths = Length, RadiusWavelengths = Radius },
        };

        double oneDb = WorstErrorDb(Decoupled(dipoles, measured, RateHz, subbands: 1).Sink, ideal);
        double splitDb = WorstErrorDb(Decoupled(dipoles, measured, RateHz, subbands: 64).Sink, ideal);

        log.WriteLine($"{oneDb:0.0} dB with one matrix, {splitDb:0.0} dB with 64 sub-bands");
        Assert.InRange(oneDb, -20, 0);
        Assert.InRange(splitDb, -200, -35);
    }

    [Theory]
    [InlineData(10e3, "", false), InlineData(300e3, "needs-subbands", false), InlineData(2e6, "", true)]
    public void One_matrix_serves_a_narrow_band_is_warned_of_in_a_wider_one_and_gives_way_in_a_wide_one(
        double rateHz, string warning, bool isSplit)
    {
        Complex[][] ideal = [.. Tones.Select((_, i) => OnLine(2, 30 + (25 * i)))];
        Complex[][] measured = [.. Tones.Zip(ideal, (tone, wave) => Coupled(wave, CarrierHz + (tone * rateHz)))];
        ArraySettings pair = Line(2) with { Touchstone = Sweep(8e6, 12e6) };

        (MemorySink sink, RunReport report) = Decoupled(pair, measured, rateHz);

        Assert.Equal(warning, string.Concat(report.Codes()));
        Assert.Equal(isSplit, report.Stages[0].Figures.ContainsKey("subbands"));
        if (!isSplit) Assert.Equal(Decoupled(pair, measured, rateHz, subbands: 1).Sink.Samples, sink.Samples);
        if (warning != "")
        {
            string advice = report.Warnings[0].Message.Split("subbands to ")[1].Split(',')[0];
            (sink, report) = Decoupled(pair, measured, rateHz, int.Parse(advice, null));
            Assert.Empty(report.Warnings);
        }

        Assert.InRange(WorstErrorDb(sink, ideal), -200, -40);
    }

    [Fact]
    public void Data_that_end_inside_the_band_refuse_nothing_and_are_named_when_followed()
    {
        Complex[][] waves = [.. Tones.Select(_ => OnLine(2, 60))];
        ArraySettings pair = Line(2) with { Touchstone = Sweep(9.99e6, 10.01e6) };
        Assert.Empty(Decoupled(pair, waves, 1e6).Report.Warnings);
        Assert.Equal(["short-sweep"], Decoupled(pair, waves, 1e6, subbands: 16).Report.Codes());
        Assert.Contains("source.sampleRateHz", Assert.ThrowsAny<SettingsException>(() => Decoupled(pair, waves, 0, subbands: 16)).Message);
    }

    [Fact]
    public void The_simulator_couples_a_wide_emitter_as_subbands_decouple_it_and_a_scene_without_one_keeps_its_matrix()
    {
        ArraySettings dipoles = Ring(4, 0.3, ElementType.Dipole) with { FrequencyHz = 25e3 };
        RunReport Run(double? bandwidthHz, int? subbands) => Plan(
            dipoles, 8000, [Wave(0, 0) with { ElevationDeg = 90, BandwidthHz = bandwidthHz }],
            new DecoupleSettings { Subbands = subbands, ElevationDeg = 90 },
            new FixedSettings { AzimuthDeg = 0, ElevationDeg = 90 }).Noiseless().Go();
        double ErrorDb(RunReport report) => report.Stages[1].Figures["errorDb"];

        Assert.InRange(ErrorDb(Run(8000, 1)), -25, 0);
        Assert.InRange(ErrorDb(Run(8000, 128)), -200, -40);
        Assert.InRange(ErrorDb(Run(null, null)), -400, -200);
        Assert.Empty(Run(null, null).Warnings);
    }

    [Fact]
    public void Subbands_give_the_same_samples_however_cut_or_patched_and_allocate_nothing()
    {
        var format = new StreamFormat(2, 2e6, CarrierHz) { BlockCapacity = 500 };
        var plan = new PipelinePlan { Array = Line(2) with { Touchstone = Sweep(8e6, 12e6) } };
        Stage<float> Create() =>
            new DecoupleSettings { Subbands = 32 }.Create<float>(format, ComponentContext.Standalone("decouple", plan));
        Complex[,] x = Noise(3000, 2);
        Complex At(long n, int m) => x[n, m];

        Stage<float> first = Create();
        Stage<float> second = Create();
        Complex[] before = Feed.Through(first, format, 0, 1234, At, cuts: [1, 77, 500]);
        second.TakeOver(first);

        Assert.Equal(Feed.Through(Create(), format, 0, 3000, At), (Complex[])[.. before, .. Feed.Through(second, format, 1234, 3000, At)]);
        Assert.Equal(0, Allocation.Of(Create(), Feed.BlockOf<float>(format, 0, 500, At)));
    }

    public void Dispose() => _work.Dispose();

    /// <summary>The worst, over the tones, of a tone's distance from a multiple of its ideal values.</summary>
    private static double WorstErrorDb(MemorySink sink, Complex[][] ideal)
    {
        int channels = ideal[0].Length;
        Assert.Equal(Snapshots * channels, sink.Samples.Count);
        return Tones.Zip(ideal, (tone, wave) =>
        {
            var found = CreateVector.Dense(channels, m => Enumerable.Range(Snapshots / 4, Snapshots / 2)
                .Select(n => sink.Samples[(n * channels) + m] * Cis(-Math.Tau * tone * n)).Aggregate(Complex.Add));
            var wanted = CreateVector.Dense(wave);
            return PowerDb((found / (wanted.ConjugateDotProduct(found) / channels)) - wanted);
        }).Max();
    }

    /// <summary>Two tuned antennas whose mutual impedance turns with frequency.</summary>
    private static (Complex Self, Complex Mutual) Impedances(double hz) =>
        (new Complex(50, 400 * ((hz / CarrierHz) - 1)), 30 * Cis(-20 * hz / CarrierHz));

    /// <summary>The voltages on 50 Ω loads, by Kirchhoff's laws.</summary>
    private static Complex[] Coupled(Complex[] open, double hz)
    {
        (Complex self, Complex mutual) = Impedances(hz);
        return [((self + 50) * open[0]) - (mutual * open[1]), ((self + 50) * open[1]) - (mutual * open[0])];
    }

    private static (MemorySink Sink, RunReport Report) Decoupled(
        ArraySettings array, Complex[][] waves, double rateHz, int? subbands = null)
    {
        Complex[,] x = Mix(Snapshots, waves[0].Length, 0, 0, [.. waves.Zip(Tones, (wave, tone) => (wave, Tone(tone)))]);
        static Func<int, Complex> Tone(double turns) => n => Cis(Math.Tau * turns * n);
        return new PipelinePlan
        {
            Array = array,
            Source = new MemorySource(x, rateHz, CarrierHz),
            Stages = [new DecoupleSettings { Subbands = subbands }],
        }.Collect();
    }

    private TouchstoneFile Sweep(double firstHz, double lastHz)
    {
        static string Pair(Complex ohms) => FormattableString.Invariant($"{ohms.Real} {ohms.Imaginary}");
        IEnumerable<string> rows = Enumerable.Range(0, 401).Select(i => firstHz + ((lastHz - firstHz) * i / 400)).Select(hz =>
        {
            (Complex self, Complex mutual) = Impedances(hz);
            return FormattableString.Invariant($"{hz} {Pair(self)} {Pair(mutual)} {Pair(mutual)} {Pair(self)}\n");
        });
        return TouchstoneFile.Read(_work.Write("pair.s2p", "# Hz Z RI R 1\n" + string.Concat(rows)));
    }
}
