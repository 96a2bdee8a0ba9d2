using System.Globalization;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.RadarSimulation;
using static Pipeline.Tests.Radar.Scenes;

namespace Pipeline.Tests.Radar;

public sealed class RadarStageTests
{
    private const int Dwell = 8192;
    private static readonly TargetSettings Ship = Target(1500, 70, 30, 20);

    public static TheoryData<RadarWaveform, double, string, string> Impossible => new()
    {
        { new() { MaxRangeMeters = 700e3 }, 65536, "next transmitter's channel", "radar.maxRangeMeters to 599584" },
        { new() { OffsetsHz = [0, 0, 256, 512, 768, 1024, 1280, 1536] }, 65536, "0 Hz apart", "Space the offsets by 80 Hz" },
        { new() { GateHz = 1024 }, 65536, "harmonics", "radar.gateHz to 2048" },
        { new() { GateHz = 1900, MaxRangeMeters = 400e3 }, 65536, "harmonics", "radar.maxRangeMeters to 229840" },
        { new() { OffsetsHz = [0, 256] }, 65536, "2 offsets", "[-896, -640," },
        { new(), 16384, "too low for a sweep", "65536 Hz would work" },
        { new(), 0, "states none", "source.sampleRateHz, such as 65536" },
        { new() { Sweeps = 20000 }, 65536, "the limit is 512", "radar.sweeps to 4096" },
        { new() { SweepHz = 20e6 }, 65536, "through 0 Hz", "array.frequencyHz" },
    };

    [Theory]
    [MemberData(nameof(Impossible))]
    public void An_impossible_radar_is_refused_with_the_reason_and_a_value_that_works(
        RadarWaveform waveform, double rateHz, string reason, string fix)
    {
        string message = Assert.ThrowsAny<SettingsException>(() => Silence(waveform, rateHz).Play()).Message;
        Assert.Contains(reason, message);
        Assert.Contains(fix, message);
    }

    [Fact]
    public void The_values_that_the_refusals_offer_are_accepted()
    {
        RadarWaveform[] mended =
        [
            new() { MaxRangeMeters = 599584 }, new() { GateHz = 1900, MaxRangeMeters = 229840 },
            new() { OffsetsHz = [0, 80, 160, 240, 320, 400, 480, 560], GateHz = 640 },
        ];
        Assert.All(mended, waveform => Assert.Equal(["radar-no-dwell"], Silence(waveform, 64 * waveform.GateHz).Play().Warnings));
    }

    [Theory]
    [InlineData(50000, 0.5, true)]
    [InlineData(50176, 0.5, true)] // 24.5 gates
    [InlineData(51200, 0.5, false)] // 25 gates
    [InlineData(65536.001, 0.5, false)] // a clock that is a little out
    [InlineData(50000, 1, false)] // no gate
    [InlineData(2.4e6, 0.5, false)] // only harmonics past the thousandth fold
    public void A_rate_that_folds_the_gate_among_the_echoes_is_warned_of_with_values_that_do_not(double rateHz, double duty, bool isHarmful)
    {
        static string? Warning(RadarWaveform waveform, double rateHz) =>
            Silence(waveform, rateHz).Play().Report.Warnings.SingleOrDefault(warning => warning.Code == "radar-sample-rate")?.Message;
        RadarWaveform waveform = Short with { GateDuty = duty };
        string? message = Warning(waveform, rateHz);
        Assert.Equal(isHarmful, message is not null);
        if (message is null) return;
        double Offered(string what) => double.Parse(message.Split($"{what} of ")[1].Split(' ')[0], CultureInfo.InvariantCulture);
        Assert.Null(Warning(waveform, Offered("A rate")));
        Assert.Null(Warning(waveform with { GateHz = Offered("a gate") }, rateHz));
    }

    [Fact]
    public void Wide_spacing_warns_of_grating_lobes() =>
        Assert.Contains("grating-lobes", (TinyPlan(1) with { Array = Line(4) with { SpacingMeters = 40 } }).Play().Warnings);

    [Fact]
    public void Silence_gives_an_empty_list_for_every_whole_dwell()
    {
        Played played = Plan(new MemorySource(new Complex[(3 * Dwell) - 1, 1], 2048), Tiny).Play();
        Assert.Equal([(0, Dwell - 1, 0), (1, (2 * Dwell) - 1, 0)],
            played.Dwells.Select(dwell => ((int)dwell.Dwell, (int)dwell.Snapshot, dwell.Detections.Count)));
        Assert.All(played.Observations.OfType<MapObservation>(), map => Assert.All(map.ValuesDb, db => Assert.True(float.IsFinite(db))));
    }

    [Theory]
    [InlineData(0.25, 0)]
    [InlineData(0.2503, 0)]
    [InlineData(0.25, 0.0011)]
    public void Neither_block_size_nor_threads_nor_a_late_start_changes_a_bit(double sweepSeconds, double delaySeconds)
    {
        PipelinePlan plan = TinyPlan(4, Ship) with
        {
            Radar = Tiny with { SweepSeconds = sweepSeconds },
            Stages = [new RadarSettings { DelaySeconds = delaySeconds }],
        };
        static (long, Detection)[] All(Played played) =>
            [.. played.Dwells.Select(dwell => (dwell.Snapshot, Assert.Single(dwell.Detections)))];
        (long Snapshot, Detection)[] whole = All(plan.Play());
        Assert.Equal(4, whole.Length);
        Assert.Equal(whole, All((plan with { BlockSnapshots = 37, Threads = 4 }).Play()));

        using var run = new PipelineRun(plan);
        StageMemory memory = run.Graph!.Layout[0].Memory!.Value;
        long start = 8192 / memory.Alignment * memory.Alignment;
        (long, Detection)[] late = All(plan.Play(start));
        Assert.Equal(whole[^late.Length..], late);
        Assert.All(whole.Where(dwell => dwell.Snapshot >= start + memory.History), dwell => Assert.Contains(dwell, late));
    }

    [Theory]
    [InlineData(4000, 37, new[] { 0, 1, 2, 3 }, new[] { 1, 1, 1, 1 })]
    [InlineData(8000, 777, new[] { 0, 1, 2, 3 }, new[] { 1, 1, 1, 1 })]
    [InlineData(3000, 14001, new[] { 0, 2, 3 }, new[] { 0, 1, 1 })]
    public void A_gap_of_known_length_keeps_the_timing_and_makes_no_ghosts(int at, int lost, int[] dwells, int[] counts)
    {
        Played played = Plan(new Broken([.. TinyPlan(4, Ship).Play().Samples], at, lost, IsKnown: true), Tiny).Play();
        Assert.Equal(dwells, played.Dwells.Select(dwell => (int)dwell.Dwell));
        Assert.Equal(counts, played.Dwells.Select(dwell => dwell.Detections.Count));
        AssertFound(played.Dwells[^1].Detections, [Ship], atSeconds: 14);
        Assert.Contains("radar-gap", played.Warnings);
    }

    [Fact]
    public void A_gap_of_unknown_length_is_warned_of()
    {
        Played played = Plan(new Broken([.. TinyPlan(2, Ship).Play().Samples], 4000, 100, IsKnown: false), Tiny).Play();
        Assert.Empty(played.Dwells[0].Detections);
        Assert.Contains("radar-timing", played.Warnings);
    }

    [Fact]
    public void A_stated_delay_is_taken_off_the_range()
    {
        // With no gate, a stream that is late by a fraction of a sample is the same as a target that is further off.
        const double LateSamples = 100.4;
        PipelinePlan plan = TinyPlan(1, Ship with { RangeMeters = Ship.RangeMeters + (0.4 / 2048 * 299_792_458) }) with
        {
            Radar = Tiny with { GateDuty = 1 },
        };
        Broken late = new([.. new Complex[100], .. plan.Play().Samples], -1, 0, IsKnown: true);
        AssertFound(
            (plan with { Source = late, Stages = [new RadarSettings { DelaySeconds = LateSamples / 2048 }] }).Play().Detections,
            [Ship], atSeconds: 2);
    }

    [Theory, InlineData(12), InlineData(4, 3)]
    public void The_delay_of_tune_stages_is_allowed_for(params int[] decimations)
    {
        PipelinePlan plan = Plan(new RadarSimulatorSettings { SampleRateHz = 512 * 96, Dwells = 1, Targets = [Ship] }, Tiny);
        IEnumerable<TuneSettings> tunes = decimations.Select(decimation => new TuneSettings { Decimation = decimation });
        Played played = (plan with { Stages = [.. tunes, new RadarSettings()] }).Play();
        AssertFound(played.Detections, [Ship], atSeconds: 2);
        Assert.Empty(played.Warnings);
    }

    [Fact]
    public void New_settings_take_over_the_dwell_in_hand()
    {
        PipelinePlan plan = TinyPlan(1, Ship);
        Played whole = plan.Play();
        var sink = new MemorySink();
        PipelineRun? run = null;
        Broken source = new([.. whole.Samples], 4000, 0, IsKnown: true)
        {
            OnBreak = () => run!.Update("radar", new RadarSettings { Receiver = new() { PositionMeters = [0, 0] } }),
        };
        using (run = new(plan with { Source = source, Sinks = [sink] })) run.Run(CancellationToken.None);
        Detection found = Assert.Single(sink.Observations.OfType<DetectionsObservation>().Single().Detections);
        Assert.Equal(whole.Detections[0], found with { XMeters = null, YMeters = null });
        Assert.Equal(750e3 * Math.Cos(70 * Math.PI / 180), found.XMeters!.Value, 1000.0);
    }

    [Fact]
    public void Unobserved_dwells_allocate_nothing()
    {
        StreamFormat format = new(1, 2048) { BlockCapacity = Dwell };
        Stage<float> stage = new RadarSettings().Create<float>(format, ComponentContext.Standalone("radar", TinyPlan(1)));
        Block<float> block = new(format) { Count = Dwell };
        foreach ((int n, Complex sample) in TinyPlan(1, Ship).Play().Samples.Index()) block[n, 0] = sample;

        Assert.Equal(0, Allocation.Of(stage, block, warmUpBlocks: 5));
        Assert.Equal(20, stage.Summary["detections"]);
    }

    private static PipelinePlan Silence(RadarWaveform waveform, double rateHz) =>
        Plan(new MemorySource(new Complex[10, 1], rateHz), waveform) with { Array = Line() };

    /// <summary>Plays samples at 2048 Hz, and loses some of them.</summary>
    private sealed record Broken(Complex[] Samples, int At, int Lost, bool IsKnown) : SourceSettings
    {
        public Action? OnBreak { get; init; }

        protected internal override Source Create(ComponentContext context) => new Player(this);

        private sealed class Player(Broken script) : Source
        {
            private int _next;

            public override StreamFormat Format { get; } = new(1, 2048);

            public override bool NeedsDouble => true;

            public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
            {
                if (_next == script.At)
                {
                    (block.GapBefore, block.LostSnapshots, _next) =
                        (script.Lost > 0, script.IsKnown ? script.Lost : 0, _next + script.Lost);
                    script.OnBreak?.Invoke();
                }

                block.Count = Math.Min(maxSnapshots, (_next < script.At ? script.At : script.Samples.Length) - _next);
                for (int n = 0; n < block.Count; n++) block[n, 0] = script.Samples[_next++];
                return block.Count > 0;
            }
        }
    }
}
