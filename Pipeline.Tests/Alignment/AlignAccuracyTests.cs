using CsCheck;
using Pipeline.Core.Alignment;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;
using Pipeline.Tests.Recording;
using Pipeline.Tests.Tuning;
using Xunit.Abstractions;

namespace Pipeline.Tests.Alignment;

/// <summary>What align measures, against delays, gains and phases that are known.</summary>
public sealed class AlignAccuracyTests(ITestOutputHelper log)
{
    private static readonly Receiver[] Three = [new(0), new(301.37, 4, 130), new(-82.5, -6, -75)];

    [Fact]
    public void Five_receivers_thousands_of_samples_apart_come_to_agree()
    {
        Complex[,] x = Receivers.Record(Receivers.Five, 100_000);

        (Complex[,] y, ChannelAlignment[] found, RunReport report) = Align(x, new());

        log.WriteLine($"{y.DisagreementDb(9000, 32768)} {y.DisagreementDb(70_000, 16384)} dB");
        Assert.InRange(y.DisagreementDb(9000, 32768), -200, -65);
        Assert.InRange(y.DisagreementDb(70_000, 16384), -200, -65);
        AssertFound(Receivers.Five, found, delay: 1e-4, gainDb: 0.002, phaseDeg: 0.01);
        Assert.Empty(report.Warnings);
        Assert.Equal(3301.37, report.Stages[0].Figures["delay1Snapshots"], 1e-3);
    }

    [Fact]
    public void Any_delays_gains_phases_and_scale_are_taken_out() =>
        Gen.Select(Gen.Double[-1500, 1500], Gen.Double[-30, 30], Gen.Double[-180, 180],
                (delay, gain, phase) => new Receiver(delay, gain, phase))
            .Array[1, 3].Select(Gen.Int[-15, 15]).Check((others, exponent) =>
            {
                Receiver[] receivers = [.. others.Prepend(new(0)).Select(each => each with { GainDb = each.GainDb + (20 * exponent) })];
                Complex[,] y = Align(Receivers.Record(receivers, 8192), new() { Snapshots = 8192 }, Precision.Single).Y;
                Assert.InRange(y.DisagreementDb(2048, 4096), double.NegativeInfinity, -55);
            }, cases: 12);

    [Theory, ClassData(typeof(EveryWidth))]
    public void Every_width_and_precision_aligns(int bits, bool isDouble)
    {
        Complex[,] x = Receivers.Record(Three, 6000);
        var format = new StreamFormat(3) { BlockCapacity = 8192 };
        Complex[] Through<T>() where T : unmanaged, IFloatingPointIeee754<T> => Feed.Through(
            new AlignSettings { Snapshots = 4096 }.Create<T>(format, ComponentContext.Standalone("align", new()), (LaneWidth)bits),
            format, 0, 6000, (n, m) => x[n, m], cuts: [37, 1000, 1]);

        Assert.InRange((isDouble ? Through<double>() : Through<float>()).ToMatrix(3).DisagreementDb(200, 4096), -200, -60);
    }

    [Fact]
    public void Noise_biases_no_gain_even_when_one_receiver_has_more()
    {
        // The ratio of levels would be 1.8 dB out, and least squares 6 dB.
        Complex[,] x = Receivers.Record(Three, 65536, noise: 0.6);
        Complex[,] more = Scene.Noise(65536, 1, seed: 5);
        for (int n = 0; n < 65536; n++) x[n, 0] += 0.8 * more[n, 0];

        ChannelAlignment[] found = Align(x, new()).Found;

        AssertFound(Three, found, delay: 0.015, gainDb: 0.15, phaseDeg: 1);
        Assert.Equal(1 / Math.Sqrt(2 * 1.36), found[1].Coherence!.Value, 0.02);
        Assert.Equal(10 * Math.Log10(1.36 / 2), found[1].ResidualDb!.Value, 0.2);
    }

    [Theory]
    [InlineData(0.08, 0.2, 0.02)]
    [InlineData(0.03, 0, 0.05)]
    public void A_narrow_transmitter_serves(double band, double center, double tolerance) =>
        AssertFound(Three, Align(Receivers.Record(Three, 65536, 0.05, band, center), new()).Found, tolerance, 0.05, 360 * tolerance * 0.3);

    [Fact]
    public void A_strong_spur_and_DC_offsets_do_not_pull_the_fit()
    {
        Complex[,] x = Receivers.Record(Three, 16384, noise: 0.01);
        for (int i = 0; i < x.Length; i++) x[i / 3, i % 3] += (10 * Scene.Cis((0.7 * (i / 3)) + (2 * (i % 3)))) + (3 * Scene.Cis(i % 3));

        AssertFound(Three, Align(x, new()).Found, delay: 0.002, gainDb: 0.02, phaseDeg: 0.2);
    }

    [Fact]
    public void A_transmitters_own_phases_and_delays_stay()
    {
        // At 10 MS/s on 50 MHz, a wave from 60° reaches each element of a half-wave line 90° and 0.05 snapshots before the last.
        Receiver[] withPaths =
            [.. Three.Select((each, m) => each with { Delay = each.Delay - (0.05 * m), PhaseDeg = each.PhaseDeg + (90 * m) })];
        (MemorySink sink, _) = new PipelinePlan
        {
            Array = new() { Type = ArrayType.Linear, Elements = 3, SpacingWavelengths = 0.5 },
            Source = new MemorySource(Receivers.Record(withPaths, 8192), 10e6, 50e6),
            Stages = [new AlignSettings { AzimuthDeg = 60 }],
        }.Collect();

        AssertFound(Three, [.. sink.Observations.OfType<AlignmentObservation>().Single().Channels], 1e-3, 0.01, 0.05);
    }

    [Fact]
    public void Real_channels_stay_real_and_one_may_be_inverted()
    {
        Receiver[] microphones = [new(0), new(120.3, 3), new(-40.6, -2, 180)];
        Complex[,] x = Receivers.Record(microphones, 8192, band: 0.3, center: 0.2);
        var source = new Script(new(3) { IsReal = true }, new Segment(8192)) { Signal = (n, m) => x[n, m] };

        Complex[,] y = (source.Into() with { Stages = [new AlignSettings()] }).Collect().Sink.Samples.ToMatrix(3);

        Assert.InRange(y.DisagreementDb(500, 4096), -200, -55);
        Assert.All(y.Flat(), value => Assert.Equal(0, value.Imaginary));
    }

    [Theory]
    [InlineData("noise", "no common signal")]
    [InlineData("zeros", "no common signal")]
    [InlineData("too late", "maxDelaySnapshots")]
    [InlineData("tone", "tone")]
    [InlineData("noisy tone", "tone")]
    [InlineData("two tones", "tone")]
    [InlineData("repeating", "repeats")]
    [InlineData("repeating slowly", "repeats")]
    [InlineData("two transmitters", "poor fit")]
    [InlineData("short", "stretch has 100 ")]
    public void What_carries_no_timing_is_named_and_passes_unchanged(string signal, string words)
    {
        const int Snapshots = 16384;
        Complex[] steering = Scene.OnLine(3, 40);
        Complex[,] waveforms = Scene.Noise(Snapshots, 2, seed: 9);
        Complex[,] x = signal switch
        {
            "noise" => Scene.Noise(Snapshots, 3),
            "zeros" => new Complex[Snapshots, 3],
            "too late" => Receivers.Record([new(0), new(9000)], Snapshots),
            "tone" => Scene.Mix(Snapshots, 3, 0, 1, (steering, n => Scene.Cis(0.7 * n))),
            "noisy tone" => Scene.Mix(Snapshots, 3, 0.03, 1, (steering, n => Scene.Cis(0.7 * n))),
            "two tones" => Scene.Mix(Snapshots, 3, 0, 1, (steering, n => Scene.Cis(0.7 * n) + Scene.Cis(-1.23 * n))),
            "repeating" => Scene.Mix(Snapshots, 3, 0.03, 1, (steering, n => waveforms[n % 1000, 0])),
            "repeating slowly" => Scene.Mix(Snapshots, 3, 0, 1, (steering, n => waveforms[n % 4096, 0])),
            "two transmitters" =>
                Scene.Mix(Snapshots, 3, 0.03, 1, (steering, n => waveforms[n, 0]), (Scene.OnLine(3, 80), n => 0.8 * waveforms[n, 1])),
            _ => Receivers.Record(Three, 100),
        };

        (Complex[,] y, ChannelAlignment[] found, RunReport report) = Align(x, new());

        Assert.Contains(words, Assert.Single(report.Warnings, warning => warning.Code == "not-aligned").Message);
        Assert.Null(found[1].Coherence);
        Scene.AssertSame(x.Flat(), y.Flat());
    }

    [Fact]
    public void One_deaf_channel_does_not_spoil_the_others()
    {
        Complex[,] x = Receivers.Record(Three, 8192);
        Complex[,] noise = Scene.Noise(8192, 1, seed: 4);
        for (int n = 0; n < 8192; n++) x[n, 1] = noise[n, 0];

        (_, ChannelAlignment[] found, RunReport report) = Align(x, new());

        Assert.StartsWith("Channel 1 could not", Assert.Single(report.Warnings).Message);
        Assert.Equal(-82.5, found[2].DelaySnapshots, 1e-3);
    }

    private static (Complex[,] Y, ChannelAlignment[] Found, RunReport Report) Align(
        Complex[,] x, AlignSettings settings, Precision precision = Precision.Double)
    {
        (MemorySink sink, RunReport report) =
            new PipelinePlan { Source = new MemorySource(x), Stages = [settings], Precision = precision, Threads = 1 }.Collect();
        return (sink.Samples.ToMatrix(x.GetLength(1)), [.. sink.Observations.OfType<AlignmentObservation>().Single().Channels], report);
    }

    private static void AssertFound(Receiver[] receivers, ChannelAlignment[] found, double delay, double gainDb, double phaseDeg) =>
        Assert.All(receivers.Zip(found), pair =>
        {
            Assert.Equal(pair.First.Delay, pair.Second.DelaySnapshots, delay);
            Assert.Equal(pair.First.GainDb, pair.Second.GainDb, gainDb);
            Assert.Equal(0, Math.IEEERemainder(pair.First.PhaseDeg - pair.Second.PhaseDeg, 360), phaseDeg);
        });
}
