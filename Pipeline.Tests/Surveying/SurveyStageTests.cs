using System.Text.Json;
using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Core.Surveying;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Surveying;

/// <summary>A survey as a stage: blocks, gaps, retunes, patches, odd streams and long runs.</summary>
public class SurveyStageTests
{
    private static readonly Band Small = new(
        new(Mode.Fm, -9000, 3000, 20, 40), new(Mode.Qpsk, 14_000, 4000, 15, 250) { StartSeconds = 1.2, StopSeconds = 1.7 })
    {
        RateHz = 62_500,
        Seconds = 2,
    };

    private static readonly Complex[,] Samples = Small.Samples();

    [Theory, ClassData(typeof(EveryWidth))]
    public void It_works_at_every_width_in_both_precisions(int bits, bool isDouble) => Assert.Empty(Small.Faults((Small.Plan(Samples) with
    {
        Stages = [new SurveySettings { Width = (LaneWidth)bits }],
        Precision = isDouble ? Precision.Double : Precision.Single,
    }).Signals()));

    [Fact]
    public void Blocks_and_threads_change_no_bit_and_the_samples_pass_unchanged()
    {
        string expected = JsonSerializer.Serialize(Small.Plan(Samples).Observe());
        string Listed(int snapshots, int threads) =>
            JsonSerializer.Serialize((Small.Plan(Samples) with { BlockSnapshots = snapshots, Threads = threads }).Observe());

        Gen.Select(Gen.Int[50, 9000], Gen.Int[1, 3]).Check((size, threads) => Assert.Equal(expected, Listed(size, threads)), cases: 4);
        Scene.AssertSame(Samples.Flat(), (Small.Plan(Samples) with { Precision = Precision.Double }).Collect().Sink.Samples);
    }

    [Theory, InlineData(1e-12), InlineData(1e12)]
    public void The_scale_does_not_matter(double scale) =>
        Assert.Empty(Small.Faults(Played((n, m) => scale * Samples[n, m], new Segment(Samples.GetLength(0))).Signals()));

    [Fact]
    public void Each_window_gives_the_signals_on_the_air_and_the_end_gives_all()
    {
        SignalsObservation[] heard = Small.Plan(Samples).Observe();
        Assert.Single(heard[0].Signals);
        Assert.Equal(2, heard[^1].Signals.Count);
        Assert.Equal(heard.Length - 1, Array.FindIndex(heard, window => window.IsFinal));
        Assert.Equal(heard[0].Signals[0].Id, heard[^1].Signals[0].Id);
    }

    [Fact]
    public void Times_count_the_snapshots_that_a_gap_lost_and_the_break_invents_nothing()
    {
        const int Before = 30_000;
        const int Lost = 20_000;
        Assert.Empty(Small.Faults(WithGap(Before, Lost).Signals()));
    }

    /// <summary>A slice is four frames of 512 snapshots, and the gap starts within each of them in turn.</summary>
    [Theory, InlineData(30_000), InlineData(30_512), InlineData(31_024), InlineData(31_536)]
    public void The_waterfall_is_blank_over_a_gap_wherever_it_starts(int before)
    {
        const int Lost = 40_000;
        var findings = new SurveyFindings { WantsWaterfall = true };
        (WithGap(before, Lost) with { Stages = [new SurveySettings { Findings = findings }] }).Run();

        Waterfall waterfall = findings.Waterfall!;
        int[] blank = [.. Enumerable.Range(0, waterfall.Rows).Where(row => double.IsNaN(waterfall[row, 0]))];
        Assert.NotEmpty(blank);
        Assert.Equal(blank[^1] - blank[0] + 1, blank.Length);
        Assert.Equal(before / Small.RateHz, blank[0] * waterfall.RowSeconds, 0.07);
        Assert.Equal((before + Lost) / Small.RateHz, (blank[^1] + 1) * waterfall.RowSeconds, 0.07);
    }

    [Theory, InlineData(93_000, 25_000), InlineData(94_024, 25_000), InlineData(93_000, 30_000)]
    public void A_signal_that_stops_during_a_gap_was_last_heard_before_it(int before, int lost) =>
        Assert.Equal(before / Small.RateHz, WithGap(before, lost).Signals()[1].StopSeconds, 0.06);

    [Fact]
    public void Gaps_that_come_more_often_than_slices_still_leave_the_signal_to_be_found()
    {
        // Each run of 3000 snapshots holds two frames.
        Segment[] runs = [new(3000), .. Enumerable.Repeat(new Segment(3000) { Lost = 100 }, 20)];
        var fixedBins = new SurveySettings { ResolutionHz = Small.RateHz / 512 };

        Signal signal = Assert.Single((Played((n, m) => Samples[n, m], runs) with { Stages = [fixedBins] }).Signals());
        Assert.Equal(-9000, signal.OffsetHz, 300.0);
    }

    [Fact]
    public void Signals_keep_their_frequency_through_retunes_and_are_known_again_on_return()
    {
        const int Dwell = 20_000;
        Segment[] visits = [.. ((double[])[100e6, 101e6, 100e6]).Select(hz => new Segment(Dwell) { FrequencyHz = hz })];
        IReadOnlyList<Signal> signals = Played((n, m) => Samples[n, m], visits).Signals();
        Assert.Equal([99_991, 100_991], signals.Select(signal => Math.Round(signal.FrequencyHz!.Value / 1000)));
        Assert.Equal([2, 1], signals.Select(signal => signal.Bursts));
        Assert.Equal(Dwell / Small.RateHz, signals[1].StartSeconds, 0.001);
    }

    [Theory, InlineData(null, 2), InlineData(300.0, 2), InlineData(null, 1, 18.0)]
    public void A_patch_keeps_the_list_and_applies_from_there_on(double? resolutionHz, int signals, double thresholdDb = 3)
    {
        PipelineRun? run = null;
        void Patch() => run!.Update("survey", new SurveySettings { ThresholdDb = thresholdDb, ResolutionHz = resolutionHz });
        using (run = new(Played((n, m) => Samples[n, m], new Segment(40_000), new Segment(85_000) { Before = Patch })))
            Assert.Equal(signals, run.Run(default).Stages[0].Figures["signals"]);
    }

    [Fact]
    public void Silence_lists_nothing_and_what_follows_it_and_a_NaN_is_found()
    {
        const int Silent = 80_000;
        Assert.Empty(Played((_, _) => 0, new Segment(Silent)).Signals());
        Signal found = Assert.Single(
            Played((n, m) => n == 100 ? double.NaN : n < Silent ? 0 : Samples[n - Silent, m], new Segment(Silent + 60_000)).Signals());
        Assert.Equal(Silent / Small.RateHz, found.StartSeconds, 0.05);
    }

    /// <summary>Taking a constant out leaves only rounding, which can be a negative power.</summary>
    [Theory, InlineData(1, 0), InlineData(3, 0), InlineData(3, 0.7)]
    public void A_constant_with_no_noise_lists_nothing_in_any_bins(int channels, double spread)
    {
        foreach (double? resolutionHz in (double?[])[null, 1000, 10_000])
        {
            foreach (Complex value in (Complex[])[1, new(0.3, -0.7), 1e-6, 12_345])
            {
                Complex Sample(long n, int m) => value * (1 + (spread * m));
                var source = new Script(new(channels, Small.RateHz), new Segment(20_000)) { Signal = Sample };
                SurveySettings survey = new() { ResolutionHz = resolutionHz };

                Assert.Empty((source.Into() with { Stages = [survey], Precision = Precision.Single }).Signals());
                Assert.Empty((source.Into() with { Stages = [survey], Precision = Precision.Double }).Signals());
            }
        }
    }

    [Theory, InlineData(1), InlineData(3)]
    public void A_tone_with_no_noise_is_all_that_is_listed_beside_a_far_stronger_constant(int channels)
    {
        foreach (double constant in (double[])[3, 70.7, 1234.5])
        {
            Complex Sample(long n, int m) => (constant * (1 + m)) + Scene.Cis((Math.Tau * n * 9000 / Small.RateHz) + m);
            var source = new Script(new(channels, Small.RateHz), new Segment(40_000)) { Signal = Sample };
            PipelinePlan plan = source.Into() with { Stages = [new SurveySettings()], Precision = Precision.Single };

            Assert.Equal(9000, Assert.Single(plan.Signals()).OffsetHz, 100.0);
        }
    }

    [Theory, InlineData(0.37), InlineData(127)]
    public void A_channel_that_is_stuck_at_one_value_hides_and_invents_nothing(double value)
    {
        PipelinePlan plan = Played((n, m) => m == 2 ? value : Samples[n, m], new Segment(Samples.GetLength(0))) with { Array = null };

        Assert.Empty(Small.Faults(plan.Signals()));
    }

    [Theory, InlineData(20_000), InlineData(4096), InlineData(500)]
    public void A_short_stream_gets_coarser_bins(int snapshots)
    {
        Signal signal = Assert.Single(Played((n, m) => Samples[n, m], new Segment(snapshots)).Signals());
        Assert.Equal(40, signal.AzimuthDeg!.Value, 3.0);
        Assert.Equal(-9000, signal.OffsetHz, 1e6 / snapshots + 200);
    }

    [Theory, InlineData(0), InlineData(1), InlineData(60)]
    public void One_that_is_too_short_says_so(int snapshots)
    {
        PipelinePlan plan = Small.Plan(Samples);
        Assert.Empty((plan with { Source = plan.Source! with { Snapshots = snapshots } }).Observe(out RunReport report)[^1].Signals);
        Assert.Contains(report.Warnings, warning => warning.Code == "too-short");
    }

    [Fact]
    public void With_no_rate_and_no_frequency_it_counts_in_snapshots_and_says_what_is_missing()
    {
        var inMeters = new ArraySettings { Type = ArrayType.Circular, Elements = 5, RadiusMeters = 0.3 };
        PipelinePlan plan = Small.Plan(Samples) with { Source = new MemorySource(Samples), Array = inMeters };
        Signal burst = plan.Observe(out RunReport report)[^1].Signals[1];
        Assert.Equal(14_000 / Small.RateHz, burst.OffsetHz, 0.002);
        Assert.Equal(1.2 * Small.RateHz, burst.StartSeconds, 2000.0);
        Assert.Null(burst.AzimuthDeg);
        Assert.Superset(new HashSet<string> { "unknown-rate", "no-bearings" }, report.Warnings.Select(warning => warning.Code).ToHashSet());
    }

    [Theory, InlineData(129, null, "up to 128"), InlineData(5, 1.0, "at least 30.5")]
    public void What_would_not_fit_in_memory_is_refused(int channels, double? resolutionHz, string limit)
    {
        var plan = new PipelinePlan
        {
            Source = new MemorySource(new Complex[1, channels], 1e6),
            Stages = [new SurveySettings { ResolutionHz = resolutionHz }],
        };
        Assert.Contains(limit, Assert.Throws<SettingsException>(() => new PipelineRun(plan)).Message);
    }

    [Fact]
    public void Blocks_between_two_windows_allocate_nothing_and_a_long_run_keeps_one_signal()
    {
        var format = new StreamFormat(5, Small.RateHz) { BlockCapacity = 500 };
        var findings = new SurveyFindings { WantsWaterfall = true };
        Stage<float> stage = new SurveySettings { Findings = findings }.Create<float>(format, ComponentContext.Standalone("survey", new()));
        Block<float>[] blocks = [.. Enumerable.Range(0, 120).Select(number => BlockOf(number * 500, format))];
        int allocating = 0;
        for (int number = 0; number < 3000; number++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            stage.Process(blocks[number % blocks.Length]);
            if (GC.GetAllocatedBytesForCurrentThread() > before) allocating++;
        }

        stage.Finish();

        // 24 s hold 22 windows, and the start takes a few blocks more.
        Assert.InRange(allocating, 22, 30);
        Assert.Single(findings.Signals);
        Assert.InRange(findings.Waterfall!.Rows, 256, 512);
        Assert.Equal(24, findings.Waterfall.Rows * findings.Waterfall.RowSeconds, 0.1);
    }

    private static Block<float> BlockOf(int start, StreamFormat format)
    {
        var block = new Block<float>(format) { Count = format.BlockCapacity };
        for (int n = 0; n < block.Count; n++)
        {
            for (int m = 0; m < format.Channels; m++) block[n, m] = Samples[start + n, m];
        }

        return block;
    }

    private static PipelinePlan WithGap(int before, int lost) => Played(
        (n, m) => Samples[n < before ? n : n + lost, m],
        new Segment(before),
        new Segment(Samples.GetLength(0) - before - lost) { Lost = lost });

    private static PipelinePlan Played(Func<long, int, Complex> signal, params Segment[] segments) =>
        Small.Plan(Samples) with { Source = new Script(new(5, Small.RateHz), segments) { Signal = signal } };
}
