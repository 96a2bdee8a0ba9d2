using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Tests.Tuning;

public class TuneStreamTests
{
    private static readonly StreamFormat Format = new(2, 48000, 7e6) { BlockCapacity = 700 };
    private static readonly Complex[,] Noise = Scene.Noise(20000, 2, seed: 1);

    [Theory, InlineData(128), InlineData(256), InlineData(512)]
    public void The_bits_depend_neither_on_the_cuts_nor_on_where_the_stream_starts(int bits) =>
        Gen.Select(Gen.Int[1, 30], Gen.Double[0, 24000], Gen.Bool, Gen.Int[1, 700].Array[2, 6], Gen.Int[0, 100])
            .Check((decimation, offsetHz, isReal, cuts, skipped) =>
        {
            StreamFormat format = Format with { IsReal = isReal };
            Stage<float> Make() =>
                new TuneSettings { OffsetHz = offsetHz, Decimation = decimation }.Create<float>(format, (LaneWidth)bits);
            Complex Signal(long n, int m) => isReal ? Noise[n, m].Real : Noise[n, m];
            (long history, long alignment) = Make().Memory!.Value;
            long start = skipped * alignment, end = start + history + 900;
            Complex[] whole = Feed.Through(Make(), format, 0, end, Signal);
            Assert.Equal(whole, Feed.Through(Make(), format, 0, end, Signal, [1, .. cuts]));
            int settled = 2 * (int)((history + decimation - 1) / decimation);
            Assert.Equal(whole[((2 * skipped) + settled)..], Feed.Through(Make(), format, start, end, Signal, cuts)[settled..]);
        }, cases: 12);

    [Theory, InlineData(false, 1000), InlineData(true, 1000), InlineData(true, 12000)]
    public void The_format_says_when_an_impulse_comes_out(bool isReal, double offsetHz)
    {
        StreamFormat format = Format with { Channels = 1, IsReal = isReal };
        Stage<double> stage = new TuneSettings { OffsetHz = offsetHz, Decimation = 4 }.Create<double>(format, LaneWidth.Best);
        Complex[] response = Feed.Through(stage, format, 0, 8000, (n, _) => n == 0 ? 1 : 0);
        int peak = Enumerable.Range(0, response.Length).MaxBy(k => response[k].Magnitude);
        Assert.Equal(peak, stage.Output.TuningDelaySeconds * stage.Output.SampleRateHz, 0.501);
    }

    [Fact]
    public async Task A_run_from_mid_recording_gives_the_same_samples_and_bearings()
    {
        async Task<MemorySink> From(long start)
        {
            var sink = new MemorySink();
            using var run = new PipelineRun(new()
            {
                Array = new() { Type = Core.Arrays.ArrayType.Linear, Elements = 2, SpacingWavelengths = 0.5 },
                Source = new MemorySource(Noise, 48000, 1e6),
                Stages = [new TuneSettings { OffsetHz = 1234.5, Decimation = 6 }, new DoaSettings { Snapshots = 700, Sources = 1 }],
                Sinks = [sink],
            })
            { StartSnapshot = start };
            await run.RunAsync();
            return sink;
        }

        MemorySink whole = await From(0), part = await From(6006);
        Assert.Equal(whole.Samples.TakeLast(4400), part.Samples.TakeLast(4400));
        BearingsObservation[] all = [.. whole.Observations.OfType<BearingsObservation>()];
        BearingsObservation[] late = [.. part.Observations.OfType<BearingsObservation>()];
        Assert.Equal([699 * 6, 1399 * 6, 2099 * 6, 2799 * 6], all.Select(o => o.Snapshot));
        Assert.All(all, o => Assert.Equal(1e6 + 1234.5, o.FrequencyHz));
        Assert.Equal(all[2..].Select(o => (o.Snapshot, o.Bearings[0])), late[^2..].Select(o => (o.Snapshot, o.Bearings[0])));
    }

    [Fact]
    public void The_phase_is_still_right_after_a_million_million_snapshots()
    {
        Complex[] y = Feed.Through(Tune(48000.0 * 5 / 1024, 1), Format, 1_000_000_000_007, 1_000_000_000_507, (n, _) =>
            Feed.Turns(n % 1024 * 5 / 1024.0));
        Assert.All(y, value => Assert.InRange((value - 1).Magnitude, 0, 1e-12));
    }

    [Fact]
    public void The_phase_runs_on_through_a_gap()
    {
        Stage<double> stage = Tune(1000, 10);
        static Complex After(long n, int _) => Feed.Turns((n + 1234) / 48.0);
        Feed.Through(stage, Format, 0, 1001, (n, _) => Feed.Turns(n / 48.0));
        Block<double> broken = Feed.BlockOf<double>(Format, 1001, 3, After);
        (broken.GapBefore, broken.LostSnapshots) = (true, 1234);
        Assert.Equal(0, stage.Process(broken)!.Count);
        Block<double> next = stage.Process(Feed.BlockOf<double>(Format, 1004, 300, After))!;
        Assert.Equal(101, next.FirstIndex);
        Assert.InRange((next[25, 0] - 1).Magnitude, 0, 1e-9);
    }

    [Theory, InlineData(10, 101, 123), InlineData(1, 1001, 1234)]
    public void A_gap_is_marked_on_the_next_output(int decimation, long index, long lost)
    {
        var source = new Recording.Script(Format, new(1001), new(3) { Lost = 1234 }, new(300), new(300));
        var sink = new Engine.BlockRecorder();
        new PipelinePlan { Source = source, Stages = [new TuneSettings { Decimation = decimation }], Sinks = [sink] }.Collect();
        Assert.Equal([(index, lost)], sink.Gaps);
    }

    [Fact]
    public void A_new_offset_takes_over_without_a_jump()
    {
        Stage<double> first = Tune(1000, 10), second = Tune(1100, 10);
        static Complex Tone(long n, int _) => Feed.Turns(n / 48.0);
        Feed.Through(first, Format, 0, 1237, Tone);
        second.TakeOver(first);
        Complex[] y = Feed.Through(second, Format, 1237, 3000, Tone);
        Assert.All(y, value => Assert.Equal(1, value.Magnitude, 0.01));
        Assert.Equal(-Math.Tau * 100 / 4800, (y[^1] / y[^3]).Phase, 1e-6);
        Assert.Equal(7e6 + 1100, second.Output.CenterFrequencyHz);
    }

    [Fact]
    public void It_allocates_nothing_per_block() =>
        Assert.Equal(0, Allocation.Of(Tune(1000, 12), Feed.BlockOf<double>(Format, 0, 700, (n, m) => Noise[n, m])));

    [Fact]
    public void Settings_that_cannot_work_are_refused_with_the_fix()
    {
        static string Refusal(TuneSettings settings, StreamFormat format) =>
            Assert.ThrowsAny<SettingsException>(() => settings.Create<float>(format, LaneWidth.Best)).Message;
        Assert.Contains("write 10000", Refusal(new() { OffsetHz = 433.01e6 }, new(1, 48000, 433e6)));
        Assert.Contains("from 0 to 24000", Refusal(new() { OffsetHz = -1 }, Format with { IsReal = true }));
        Assert.Contains("source.sampleRateHz", Refusal(new() { OffsetHz = 1 }, new(1)));
        Assert.Contains("small factors", Refusal(new() { Decimation = 999_983 }, Format));
    }

    private static Stage<double> Tune(double offsetHz, int decimation) =>
        new TuneSettings { OffsetHz = offsetHz, Decimation = decimation }.Create<double>(Format, LaneWidth.Best);
}
