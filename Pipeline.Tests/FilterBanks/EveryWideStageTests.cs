using System.Text.Json;
using CsCheck;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Subbands;
using Pipeline.Core.Blocks;
using Pipeline.Core.Combining;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;
using Pipeline.Tests.Beamforming;
using Pipeline.Tests.Engine;
using Pipeline.Tests.Recording;
using static Pipeline.Tests.FilterBanks.WideScene;

namespace Pipeline.Tests.FilterBanks;

/// <summary>What holds for cancel, diversity, and both beams in sub-bands.</summary>
public class EveryWideStageTests
{
    private const int Snapshots = 1 << 13;
    private static readonly WideScene Jammed = new(Snapshots, 1, OnLine(3, 70, 0), OnLine(3, 130, 30));

    public static TheoryData<string, int> Stages => new()
    {
        { "cancel", 1 }, { "cancel", 16 }, { "diversity", 1 }, { "diversity", 16 }, { "fixed", 16 }, { "adaptive", 16 }, { "adaptive", 2 },
    };

    [Theory, MemberData(nameof(Stages))]
    public void Blocks_threads_and_idle_patches_change_no_bit_and_gaps_stay_where_they_were(string type, int subbands) =>
        Gen.Select(Gen.Int[1, 700], Gen.Int[1, 3000], Gen.Int[1, 80]).Check((blockSnapshots, first, second) =>
        {
            StageSettings settings = Named(type, subbands);
            (MemorySink Sink, BlockRecorder Blocks) Run(int? block, int threads, bool patches)
            {
                PipelineRun? run = null;
                (MemorySink, BlockRecorder) sinks = (new(), new());
                PipelinePlan plan = Plan(
                    Jammed.Channels, settings, new Segment(first), new Segment(second) { Lost = 5 }, new Segment(2000) { Lost = 0 },
                    new Segment(2500) { Before = patches ? () => run!.Update(type, settings) : null });
                using (run = new(plan with { BlockSnapshots = block, Threads = threads, Sinks = [sinks.Item1, sinks.Item2] }))
                    run.Run(default);
                return sinks;
            }

            (MemorySink whole, BlockRecorder blocks) = Run(null, threads: 1, patches: false);
            MemorySink cut = Run(blockSnapshots, threads: 3, patches: type != "adaptive").Sink;

            Assert.Equal(first + second + 4500, whole.Samples.Count);
            Assert.Equal([(first, 5), (first + second, 0)], blocks.Gaps);
            Scene.AssertSame(whole.Samples, cut.Samples);
            Assert.Equal(Logged(whole), Logged(cut));
        }, cases: 3);

    [Theory, MemberData(nameof(Stages))]
    public void Every_width_precision_and_scale_gives_the_same_output(string type, int subbands)
    {
        Complex[] expected = Direct<double>(Named(type, subbands), LaneWidth.Bits128, 1);
        foreach (LaneWidth width in new[] { LaneWidth.Bits128, LaneWidth.Bits256, LaneWidth.Bits512 })
        {
            Assert.InRange(DifferenceDb(expected, Direct<double>(Named(type, subbands), width, 1e-100)), -400, -100);
            Assert.InRange(DifferenceDb(expected, Direct<float>(Named(type, subbands), width, 1e-12)), -400, -40);
            Assert.InRange(DifferenceDb(expected, Direct<float>(Named(type, subbands), width, 1e12)), -400, -40);
        }
    }

    [Theory, MemberData(nameof(Stages))]
    public void It_recovers_from_silence_from_non_finite_values_and_from_ones_whose_squares_overflow(string type, int subbands)
    {
        Complex[][] x = [.. Jammed.Channels.Select(channel => channel.ToArray())];
        foreach (Complex[] channel in x)
        {
            channel.AsSpan(0, 300).Clear();
            channel.AsSpan(1000, 500).Clear();
        }

        x[0][700] = double.NaN;
        x[1][2000] = 1e30;
        IReadOnlyList<Complex> y = Plan(x, Named(type, subbands)).Kept().Samples;
        IReadOnlyList<Complex> healthy = Plan(Jammed.Channels, Named(type, subbands)).Kept().Samples;

        Assert.All(y, value => Assert.True(Complex.IsFinite(value)));
        Assert.Equal(Scene.PowerDb(healthy.Skip(6000).Take(2000)), Scene.PowerDb(y.Skip(6000).Take(2000)), 0.5);
    }

    [Theory, MemberData(nameof(Stages))]
    public void A_retune_or_another_number_of_subbands_loses_no_snapshot(string type, int subbands)
    {
        PipelineRun? run = null;
        var sink = new MemorySink();
        PipelinePlan plan = Plan(
            Jammed.Channels, Named(type, subbands), new Segment(1000), new Segment(1000) { FrequencyHz = 2e8 },
            new Segment(1000) { Before = () => run!.Update(type, Named(type, subbands == 1 ? 8 : 1)) },
            new Segment(5000) { Before = () => run!.Update(type, Named(type, subbands)) });
        using (run = new(plan with { Sinks = [sink] })) run.Run(default);
        IReadOnlyList<Complex> steady = Plan(Jammed.Channels, Named(type, subbands)).Kept().Samples;

        Assert.Equal(8000, sink.Samples.Count);
        Assert.InRange(SinrDb(sink.Samples, [.. steady], 6000, 1800), 10, 400);
    }

    [Theory, MemberData(nameof(Stages))]
    public void A_running_stage_allocates_nothing(string type, int subbands)
    {
        Block<float> block = BlockOf<float>(1);
        Stage<float> stage = Create<float>(Named(type, subbands), block.Format, LaneWidth.Best);

        Assert.Equal(0, Allocation.Of(stage, block, warmUpBlocks: 5));
    }

    [Theory, InlineData("cancel", 1), InlineData("cancel", 16), InlineData("diversity", 1), InlineData("diversity", 16)]
    public void Real_samples_give_real_ones_that_are_as_good(string type, int subbands)
    {
        // Two microphones hear one sound, the second inverted, and each has its own noise 20 dB under it.
        var scene = new WideScene(1 << 15, 1, _ => [10, -10]);
        var blocks = new BlockRecorder();
        var source = new Script(new(2, 16000) { IsReal = true }, new Segment(1 << 15)) { Signal = (n, m) => scene.Channels[m][n] };
        IReadOnlyList<Complex> y =
            new PipelinePlan { Source = source, Stages = [Named(type, subbands)], Sinks = [blocks] }.Collect().Sink.Samples;

        Assert.True(blocks.Blocks[0].Format.IsReal);
        Assert.All(y, value => Assert.Equal(0, value.Imaginary));
        Assert.Equal(type == "cancel" ? 0 : 20, Scene.PowerDb(y.Skip(20_000).SkipLast(100)), 0.3);
    }

    private static StageSettings Named(string type, int subbands) => type switch
    {
        "cancel" => new CancelSettings { Subbands = subbands },
        "diversity" => new DiversitySettings { Subbands = subbands },
        "fixed" => new FixedSettings { AzimuthDeg = 70, Subbands = subbands },
        _ => new AdaptiveSettings { AzimuthDeg = 70, Subbands = subbands, Nulls = subbands == 2 ? [new() { AzimuthDeg = 20 }] : [] },
    };

    private static PipelinePlan Plan(Complex[][] x, StageSettings stage, params Segment[] segments)
    {
        PipelinePlan plan = Playing(x, stage, segments);
        var script = (Script)plan.Source!;
        return plan with { Array = Staging.Line(3), Source = script with { Format = new(3, 10_000, 1e8) } };
    }

    private static string[] Logged(MemorySink sink) =>
    [
        .. sink.Observations.Where(seen => seen.Kind is "weights" or "gap").Select(seen => JsonSerializer.Serialize<object>(seen)),
    ];

    private static double DifferenceDb(Complex[] expected, Complex[] actual) =>
        Math.Max(-400, Scene.PowerDb(expected.Zip(actual, Complex.Subtract)) - Scene.PowerDb(expected));

    private static Block<T> BlockOf<T>(double scale) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new Block<T>(new(3, 10_000, 1e8) { BlockCapacity = Snapshots }) { Count = Snapshots };
        for (int i = 0; i < 3 * Snapshots; i++) block[i / 3, i % 3] = scale * Jammed.Channels[i % 3][i / 3];
        return block;
    }

    private static Stage<T> Create<T>(StageSettings settings, StreamFormat format, LaneWidth width)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var context = ComponentContext.Standalone("stage", new() { Array = Staging.Line(3) });
        return settings is BeamSettings beam
            ? beam.CreateInSubbands<T>((ISubbandBeamSettings)beam, format, context, width)
            : ((CombinerSettings)settings).Create<T>(format, context, width);
    }

    private static Complex[] Direct<T>(StageSettings settings, LaneWidth width, double scale) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Block<T> x = BlockOf<T>(scale);
        Block<T> y = Create<T>(settings, x.Format, width).Process(x)!;
        return [.. Enumerable.Range(0, y.Count).Select(n => y[n, 0] / scale)];
    }
}
