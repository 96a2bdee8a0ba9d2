using Pipeline.Core.Alignment;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Host.Settings;
using Pipeline.Tests.Recording;
using Pipeline.Tests.Tuning;

namespace Pipeline.Tests.Alignment;

/// <summary>How align meets a stream's ends, its gaps, retunes and patches.</summary>
public sealed class AlignStreamTests
{
    /// <summary>The interpolator reads 14 snapshots either way.</summary>
    private const int BlankAtStart = 83 + 13, BlankAtEnd = 301 + 14;

    private static readonly StreamFormat Format = new(3, 1e6, 100e6);
    private static readonly AlignSettings Settings = new() { Snapshots = 4096 };
    private static readonly Complex[,] Before = Receivers.Record([new(0), new(301.37, 4, 130), new(-82.5, -6, -75)], 30_000);
    private static readonly Complex[,] After = Receivers.Record([new(0), new(-700.1, 4, -20), new(55.5, -6, 100)], 30_000, seed: 2);

    [Theory]
    [InlineData(3000)]
    [InlineData(4096)]
    [InlineData(30_000)]
    public void The_output_is_channel_0s_snapshots_with_silence_where_a_channel_has_none(int snapshots)
    {
        (MemorySink sink, RunReport report) = Plan((n, m) => Before[n, m], new Segment(snapshots)).Collect();
        Complex[,] y = sink.Samples.ToMatrix(3);

        Assert.Equal(snapshots, y.GetLength(0));
        Assert.All(Enumerable.Range(0, snapshots), n =>
        {
            if (n < BlankAtStart || n >= snapshots - BlankAtEnd) Assert.Equal([0, 0, 0], y.Row(n));
            else Assert.Equal(Before[n, 0], y[n, 0]);
        });
        Assert.InRange(y.DisagreementDb(BlankAtStart, 2048), -200, -55);
        Assert.Equal(BlankAtStart + BlankAtEnd, report.Stages[0].Figures["blankSnapshots"]);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(3000)]
    [InlineData(10_000)]
    public void It_stays_in_step_across_a_gap_whatever_the_blocks(int gapAt)
    {
        const int Lost = 777;
        PipelinePlan plan = Plan((n, m) => Before[n < gapAt ? n : n + Lost, m], new(gapAt), new(15_000) { Lost = Lost });
        var gaps = new GapSink();

        (MemorySink sink, RunReport report) = (plan with { Sinks = [gaps] }).Collect();

        Assert.Equal(3 * (gapAt + 15_000), sink.Samples.Count);
        Assert.InRange(sink.Samples.ToMatrix(3).DisagreementDb(gapAt + BlankAtStart, 8192), -200, -55);
        Assert.Equal([(gapAt, Lost)], gaps.Seen);
        Assert.Equal(["gap"], report.Warnings.Select(warning => warning.Code));
        Assert.All([1, 333], size => Scene.AssertSame(sink.Samples, (plan with { BlockSnapshots = size }).Collect().Sink.Samples));
    }

    [Fact]
    public void After_a_retune_it_measures_again_if_told_to()
    {
        PipelinePlan plan = Plan(Changing, new(10_000), new(10_000) { FrequencyHz = 101e6 });

        (MemorySink sink, RunReport report) = (plan with { Stages = [Settings with { AfterRetune = true }] }).Collect();

        Assert.Equal(3 * 20_000, sink.Samples.Count);
        Assert.InRange(sink.Samples.ToMatrix(3).DisagreementDb(10_720, 8192), -200, -55);
        Assert.Equal([4095, 14_095], sink.Observations.OfType<AlignmentObservation>().Select(result => result.Snapshot));
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void Otherwise_it_keeps_its_correction_and_says_so()
    {
        (MemorySink sink, RunReport report) = Plan((n, m) => Before[n, m], new(10_000), new(10_000) { FrequencyHz = 101e6 }).Collect();

        Assert.InRange(sink.Samples.ToMatrix(3).DisagreementDb(10_720, 8192), -200, -55);
        Assert.Single(sink.Observations.OfType<AlignmentObservation>());
        Assert.Equal(("stale-alignment", 10_000), report.Warnings.Select(warning => (warning.Code, warning.Snapshot)).Single());
    }

    [Theory]
    [InlineData(4096)]
    [InlineData(8192)]
    public void A_patch_measures_again(int snapshots)
    {
        MemorySink sink = Patched(Changing, Settings with { Snapshots = snapshots }, at: 12_000);

        Assert.Equal(3 * 30_000, sink.Samples.Count);
        Assert.InRange(sink.Samples.ToMatrix(3).DisagreementDb(13_000, 16384), -200, -55);
    }

    [Fact]
    public void A_patch_in_mid_measurement_loses_nothing()
    {
        MemorySink sink = Patched((n, m) => Before[n, m], Settings, at: 3000);

        Assert.Equal(3 * 30_000, sink.Samples.Count);
        Assert.InRange(sink.Samples.ToMatrix(3).DisagreementDb(BlankAtStart, 16384), -200, -55);
    }

    [Fact]
    public void A_poor_fit_keeps_the_old_correction()
    {
        Complex[,] noise = Scene.Noise(30_000, 3);

        MemorySink sink = Patched((n, m) => n is > 9000 and < 19_000 ? noise[n, m] : Before[n, m], Settings, at: 12_000);

        Assert.InRange(sink.Samples.ToMatrix(3).DisagreementDb(20_000, 8192), -200, -55);
        Assert.Equal("not-aligned", Assert.Single(sink.Observations.OfType<WarningObservation>()).Code);
    }

    [Theory]
    [InlineData(5)]
    [InlineData(1000)]
    public void A_receiver_that_slips_later_is_named(int lost)
    {
        RunReport report = Plan((n, m) => Before[m == 2 && n > 10_000 ? n + lost : n, m], new Segment(28_000)).Run();

        WarningObservation warning = Assert.Single(report.Warnings);
        Assert.Equal(("delayed-channel", "align"), (warning.Code, warning.Stage));
        Assert.Matches($"^Channel 2 is {lost} samples early .* Patch", warning.Message);
    }

    [Fact]
    public void The_example_of_five_recordings_gives_a_clean_beam_only_with_its_front_end()
    {
        PipelinePlan plan = SettingsDocument.Read(Path.Combine(Needs.Repository, "examples", "five-receivers.json")).Bind();

        // The signal lies from 5 to 55 kHz, at 250 kS/s. The jammer covers that, and the same band below the centre.
        double SignalOverJammerDb(IEnumerable<StageSettings> stages)
        {
            Complex[] bins = [.. (plan with { Stages = [.. stages], Sinks = [] }).Collect().Sink.Samples.Skip(16_384).Take(10_000)];
            MathNet.Numerics.IntegralTransforms.Fourier.Forward(bins);
            return Scene.PowerDb(bins[400..2000]) - Scene.PowerDb(bins[^2000..^400]);
        }

        // With no jammer the signal would have 10 + 7 + 7 dB in its band. The null costs 1.3 dB, and a beam that learns it a little more.
        Assert.InRange(SignalOverJammerDb(plan.Stages), 18, 24);
        Assert.InRange(SignalOverJammerDb(plan.Stages.TakeLast(1)), -3, 3);
    }

    [Fact]
    public void Snapshots_that_are_not_finite_do_not_spoil_the_measurement()
    {
        PipelinePlan plan = Plan((n, m) => n == 2000 && m == 1 ? double.NaN : Before[n, m], new Segment(10_000));

        Assert.InRange(plan.Collect().Sink.Samples.ToMatrix(3).DisagreementDb(4096, 4096), -200, -45);
    }

    [Fact]
    public void Once_it_has_measured_it_allocates_nothing()
    {
        Stage<float> stage = Settings.Create<float>(Format, ComponentContext.Standalone("align", new()));

        Assert.Equal(0, Allocation.Of(stage, Feed.BlockOf<float>(Format, 0, 4096, (n, m) => Before[n, m])));
    }

    [Fact]
    public void What_it_cannot_do_is_refused()
    {
        string Refusal(AlignSettings settings, int channels) => Assert.Throws<SettingsException>(
            () => settings.Create<float>(new(channels), ComponentContext.Standalone("align", new()))).Message;

        Assert.Contains("one channel", Refusal(new(), 1));
        Assert.Contains("at most 65536", Refusal(new() { Snapshots = 65537 }, 1024));
        Assert.Contains("\"array\"", Refusal(new() { AzimuthDeg = 10 }, 3));
        Assert.Contains("azimuthDeg", Refusal(new() { ElevationDeg = 10 }, 3));
    }

    private static Complex Changing(long n, int m) => n < 10_000 ? Before[n, m] : After[n, m];

    private static PipelinePlan Plan(Func<long, int, Complex> signal, params Segment[] segments) =>
        new Script(Format, segments) { Signal = signal }.Into() with { Stages = [Settings], Precision = Precision.Double };

    private static MemorySink Patched(Func<long, int, Complex> signal, AlignSettings patch, int at)
    {
        PipelineRun? run = null;
        void Patch()
        {
            Workspace.Until(() => run!.Report().Stages[0].Snapshots == at);
            run!.Update("align", patch with { });
        }

        var sink = new MemorySink();
        using (run = new(Plan(signal, new(at), new(30_000 - at) { Before = Patch }) with { Sinks = [sink] })) run.Run(default);
        return sink;
    }

    private sealed record GapSink : SinkSettings
    {
        public List<(long Index, long Lost)> Seen { get; } = [];

        protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Watcher(Seen);

        private sealed class Watcher(List<(long, long)> seen) : Sink
        {
            public override void Write<T>(Block<T> block)
            {
                if (block.GapBefore) seen.Add((block.FirstIndex, block.LostSnapshots));
            }
        }
    }
}
