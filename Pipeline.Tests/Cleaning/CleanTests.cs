using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Cleaning;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;
using Pipeline.Tests.Alignment;
using Pipeline.Tests.Recording;
using Pipeline.Tests.Tuning;
using Xunit.Abstractions;

namespace Pipeline.Tests.Cleaning;

/// <summary>A receiver whose Q path has another gain and phase, and what is left of that at the output.</summary>
public sealed class CleanTests(ITestOutputHelper log)
{
    private static readonly Complex Offset = new(0.3, -0.2);

    /// <summary>0.8 dB and 5° make an image of −24 dB.</summary>
    public static Complex Unbalanced(Complex x, double gainDb = 0.8, double phaseDeg = 5) =>
        new(x.Real, Math.Pow(10, gainDb / 20) * (x * Scene.Cis(double.DegreesToRadians(phaseDeg))).Imaginary);

    [Theory, ClassData(typeof(EveryWidth))]
    public void A_tone_loses_its_image_and_the_offset(int bits, bool isDouble)
    {
        Complex[,] x = Scene.Mix(40_000, 1, 0.1, 1, ([1], Tone));
        var format = new StreamFormat(1);
        Complex[] Through<T>() where T : unmanaged, IFloatingPointIeee754<T> => Feed.Through(
            new CleanSettings().Create<T>(format, ComponentContext.Standalone("clean", new()), (LaneWidth)bits),
            format, 0, 40_000, (n, _) => Unbalanced(x[n, 0]) + Offset, cuts: [37, 1000, 1]);

        (double signalDb, double imageDb, double dcDb) = Parts(isDouble ? Through<double>() : Through<float>(), Tone, 20_000);

        log.WriteLine($"{signalDb} {imageDb} {dcDb}");
        Assert.Equal(-24, Parts([.. x.Flat().Select(value => Unbalanced(value))], Tone, 0).ImageDb, 0.3);
        Assert.InRange(signalDb, -0.5, 0.5);
        Assert.InRange(imageDb, -200, -58);
        Assert.InRange(dcDb, -200, -50);
    }

    [Fact]
    public void Noise_over_the_whole_band_loses_its_image_too()
    {
        const int Snapshots = 1 << 20;
        Complex[,] s = Scene.Noise(Snapshots, 1);

        Complex[] y = Clean(Snapshots, n => Unbalanced(s[n, 0]) + Offset);
        (double signalDb, double imageDb, double dcDb) = Parts(y, n => s[n, 0], Snapshots / 2);

        log.WriteLine($"{signalDb} {imageDb} {dcDb}");
        Assert.InRange(signalDb, -0.5, 0.5);
        Assert.InRange(imageDb, -200, -55);
        Assert.InRange(dcDb, -200, -40);
    }

    [Fact]
    public void Any_imbalance_at_any_scale_is_removed() =>
        Gen.Select(Gen.Double[-1, 1], Gen.Double[-12, 12], Gen.Int[-30, 30]).Check((gainDb, phaseDeg, exponent) =>
        {
            double scale = Math.Pow(10, exponent);
            Complex[] y = Clean(20_000, n => scale * (Unbalanced(Tone(n), gainDb, phaseDeg) + (30 * Offset)));
            (double signalDb, double imageDb, double dcDb) = Parts([.. y.Select(value => value / scale)], Tone, 10_000);
            Assert.InRange(signalDb, -1, 1);
            Assert.InRange(Math.Max(imageDb, dcDb), -200, -55);
        }, cases: 20);

    [Fact]
    public void Each_part_can_be_switched_off()
    {
        Complex Faulty(int n) => Unbalanced(Tone(n)) + Offset;

        (_, double keptImageDb, double removedDcDb) = Parts(Clean(20_000, Faulty, new() { IqBalance = false }), Tone, 10_000);
        (_, double removedImageDb, double keptDcDb) = Parts(Clean(20_000, Faulty, new() { Dc = false }), Tone, 10_000);

        Assert.Equal(-24, keptImageDb, 0.3);
        Assert.Equal(0, keptDcDb, 0.01);
        Assert.InRange(Math.Max(removedDcDb, removedImageDb), -200, -55);
    }

    [Fact]
    public void BPSK_at_the_centre_is_left_alone_with_a_word_that_ends_when_it_does()
    {
        var random = new Random(3);
        Complex[] symbols = [.. Enumerable.Range(0, 40_000).Select(_ => Scene.Cis(0.4 + (Math.PI * random.Next(2))))];
        Complex[,] x = Scene.Mix(60_000, 1, 0.1, 1, ([1], n => n < 40_000 ? symbols[n] : Tone(n)));

        (MemorySink sink, RunReport report) = Plan(1, (n, _) => x[n, 0], new Segment(60_000)).Collect();

        Assert.InRange(Scene.PowerDb(Enumerable.Range(4096, 30_000).Select(n => sink.Samples[n] - x[n, 0])), -200, -30);
        Assert.Equal("iq-unmeasurable", Assert.Single(report.Warnings).Code);
        Assert.Contains(sink.Observations, observation => observation.Kind == "warning-over");
    }

    [Fact]
    public void Silence_stays_silent_and_no_block_size_or_gap_changes_a_sample()
    {
        Complex Signal(long n, int m) => n switch
        {
            < 50 or (>= 5000 and < 9000) => 0,
            12_345 => double.NaN,
            _ => Unbalanced(Tone((int)n + m)) + Offset,
        };
        PipelinePlan plan = Plan(2, Signal, new Segment(20_000));

        IReadOnlyList<Complex> samples = plan.Collect().Sink.Samples;

        Complex[,] y = samples.ToMatrix(2);
        Assert.All([0, 49, 5000, 8999, 12_345], n => Assert.Equal([0, 0], y.Row(n)));
        Assert.InRange(Parts([.. Enumerable.Range(0, 12_000).Select(n => y[n, 0])], Tone, 9000).DcDb, -200, -45);
        Assert.All([1, 333], size => Scene.AssertSame(samples, (plan with { BlockSnapshots = size }).Collect().Sink.Samples));
        Scene.AssertSame(samples, Plan(2, Signal, new(3333), new(16_667) { Lost = 5 }).Collect().Sink.Samples);
    }

    [Fact]
    public void A_retune_starts_afresh_and_the_findings_are_reported()
    {
        Complex Signal(long n, int _) => n < 30_000 ? Unbalanced(Tone((int)n), -1, -8) - Offset : Unbalanced(Tone((int)n)) + Offset;

        (MemorySink sink, RunReport report) = Plan(1, Signal, new(30_000), new(10_000) { FrequencyHz = 1e8 }).Collect();

        (_, double imageDb, double dcDb) = Parts([.. sink.Samples], Tone, 32_000);
        Assert.InRange(Math.Max(imageDb, dcDb), -200, -45);
        Assert.Equal(-24, sink.Observations.OfType<CleaningObservation>().Last().Channels[0].ImageDb, 0.3);
        Assert.Equal(Scene.PowerDb([Offset]) - 0.4, report.Stages[0].Figures["largestDcDb"], 0.1);
    }

    [Fact]
    public void A_patch_keeps_what_it_has_learnt()
    {
        var format = new StreamFormat(1);
        var context = ComponentContext.Standalone("clean", new());
        Stage<float> Stage() => new CleanSettings().Create<float>(format, context);
        Complex Signal(long n, int _) => Unbalanced(Tone((int)n)) + Offset;
        Stage<float> first = Stage();
        Stage<float> second = Stage();

        Complex[] before = Feed.Through(first, format, 0, 5000, Signal);
        second.TakeOver(first);

        Assert.Equal(Feed.Through(Stage(), format, 0, 9000, Signal), before.Concat(Feed.Through(second, format, 5000, 9000, Signal)));
        Assert.Equal(0, Allocation.Of(second, Feed.BlockOf<float>(format, 9000, 4096, Signal)));
    }

    [Fact]
    public void Real_input_loses_its_offset_and_stays_real()
    {
        var source = new Script(new(1) { IsReal = true }, new Segment(40_000)) { Signal = (n, _) => Tone((int)n) + 0.3 };

        (MemorySink sink, RunReport report) = (source.Into() with { Stages = [new CleanSettings()] }).Collect();

        Scene.AssertNear(Enumerable.Range(9000, 1000).Select(n => (Complex)Tone(n).Real), sink.Samples.Skip(9000).Take(1000), 1e-3);
        Assert.Empty(report.Warnings);
    }

    [Theory]
    [InlineData(2, 0, 0, "dc-offset")]
    [InlineData(0, 0.5, 3, "iq-image")]
    public void A_phantom_bearing_is_warned_of_and_goes_with_clean(double dc, double gainDb, double phaseDeg, string code)
    {
        Complex[] ring = [.. Enumerable.Range(0, 5).Select(m => Scene.Cis(Math.Tau * 0.4 * double.CosPi((70.0 - (72 * m)) / 180)))];
        Complex[,] waveform = Scene.Noise(16384, 1, seed: 7);
        Complex[,] x = Scene.Mix(16384, 5, 0.1, 1, (ring, n => waveform[n, 0]));
        PipelinePlan plan = Plan(5, (n, m) => Unbalanced(x[n, m], gainDb, phaseDeg) + dc, new Segment(16384)) with
        {
            Array = new() { Type = ArrayType.Circular, Elements = 5, RadiusWavelengths = 0.4 },
        };

        (MemorySink sink, RunReport report) = (plan with { Stages = [new CleanSettings(), new DoaSettings()] }).Collect();

        Assert.Contains("clean", Assert.Single((plan with { Stages = [] }).Run().Warnings, warning => warning.Code == code).Message);
        Assert.Empty(report.Warnings);
        BearingsObservation[] windows = [.. sink.Observations.OfType<BearingsObservation>()];
        Assert.Equal(4, windows.Length);
        Assert.All(windows, window => Assert.Equal(70, Assert.Single(window.Bearings).AzimuthDeg, 0.5));
    }

    private static Complex Tone(int n) => Scene.Cis(0.6 * n);

    private static PipelinePlan Plan(int channels, Func<long, int, Complex> signal, params Segment[] segments) =>
        new Script(new(channels), segments) { Signal = signal }.Into() with { Stages = [new CleanSettings()] };

    private static Complex[] Clean(int snapshots, Func<int, Complex> signal, CleanSettings? settings = null) =>
        [.. (Plan(1, (n, _) => signal((int)n), new Segment(snapshots)) with { Stages = [settings ?? new()] }).Collect().Sink.Samples];

    /// <summary>Least squares for y = a·s + b·s* + c: a, b against a, and c against the offset that was put in.</summary>
    private static (double SignalDb, double ImageDb, double DcDb) Parts(Complex[] y, Func<int, Complex> signal, int from)
    {
        var basis = MathNet.Numerics.LinearAlgebra.Matrix<Complex>.Build.Dense(
            y.Length - from, 3, (n, part) => part == 0 ? signal(from + n) : part == 1 ? Complex.Conjugate(signal(from + n)) : 1);
        var parts = basis.ConjugateTransposeThisAndMultiply(basis).Solve(
            basis.ConjugateTransposeThisAndMultiply(MathNet.Numerics.LinearAlgebra.Vector<Complex>.Build.Dense(y[from..])));
        return (Scene.PowerDb([parts[0]]), Scene.PowerDb([parts[1] / parts[0]]), Scene.PowerDb([parts[2] / Offset]));
    }
}
