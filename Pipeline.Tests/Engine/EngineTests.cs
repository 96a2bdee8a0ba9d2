using System.Reactive.Linq;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Tests.Engine;

public class EngineTests
{
    private static readonly PipelinePlan Endless = new()
    {
        Array = new() { Type = ArrayType.Linear, Elements = 4, SpacingWavelengths = 0.5 },
        Source = new SimulatorSettings { SampleRateHz = 8000, Emitters = [new() { AzimuthDeg = 60 }] },
        Stages = [new FixedSettings { Name = "beam", AzimuthDeg = 60 }],
    };

    private static readonly PipelinePlan Finite = Endless with { Source = Endless.Source! with { Snapshots = 20000 } };

    [Fact]
    public async Task Branches_each_get_their_own_input()
    {
        MemorySink raw = new() { Input = "source" }, on = new() { Input = "beam" }, off = new();
        await (Finite with { Stages = [.. Finite.Stages, new FixedSettings { Input = "source", AzimuthDeg = 90 }], Sinks = [raw, on, off] })
            .RunAsync();

        Assert.Equal(80000, raw.Samples.Count);
        Scene.AssertNear(raw.Samples.Where((_, i) => i % 4 == 0), on.Samples, 1e-12);
        Scene.AssertNear(new Complex[20000], off.Samples, 1e-12);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(4)]
    public async Task A_fault_names_its_stage_and_closes_every_sink(int threads)
    {
        var sink = new Watcher();
        PipelinePlan plan =
            Endless with { Threads = threads, Stages = [.. Endless.Stages, new Relay { Name = "weak", FailsAt = 10000 }], Sinks = [sink] };
        PipelineException failure = await Assert.ThrowsAsync<PipelineException>(() => plan.RunAsync());

        Assert.Equal("weak failed: broken", failure.Message);
        Assert.InRange(sink.Seen.Snapshots, 1, 10000);
        Assert.Equal(1, sink.Seen.Closes);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(4)]
    public async Task Stopping_drains_all_that_the_source_gave(int threads)
    {
        var sink = new Watcher();
        using var stop = new CancellationTokenSource();
        Task<RunReport> running =
            (Endless with { Threads = threads, Stages = [new Relay(), .. Endless.Stages], Sinks = [sink] }).RunAsync(stop.Token);
        Workspace.Until(() => sink.Seen.Snapshots > 0);
        await stop.CancelAsync();
        Assert.Equal((await running).SnapshotsIn, sink.Seen.Snapshots);
    }

    [Fact]
    public void Observations_keep_their_order_across_threads_and_blocks()
    {
        PipelinePlan plan = Finite with
        {
            Stages = [new Relay(), .. Finite.Stages, new Relay { Input = "source" }, new ApplebaumSettings { AzimuthDeg = 0 }],
        };
        (string, string, long)[] Seen(int threads, int size) =>
            [.. (plan with { Threads = threads, BlockSnapshots = size }).Collect().Sink.Observations
                .Where(o => o is not WarningObservation).Select(o => (o.Stage, o.Kind, o.Snapshot))];
        Assert.True(Seen(1, 8192).Length > 100);
        Assert.Equal(Seen(1, 8192), Seen(4, 101));
    }

    [Fact]
    public async Task A_stuck_subscriber_does_not_hold_up_samples()
    {
        using var release = new ManualResetEventSlim();
        using var run = new PipelineRun(Finite);
        using IDisposable stuck = run.Observations.Subscribe(_ => release.Wait());
        var weights = run.Observations.OfType<WeightsObservation>().Replay();
        weights.Connect();

        Assert.Equal(20000, (await run.RunAsync()).SnapshotsIn);
        release.Set();
        Assert.Equal(20000, (await weights.LastAsync()).Snapshot);
    }

    [Fact]
    public async Task New_settings_apply_from_the_logged_snapshot_and_bad_ones_change_nothing()
    {
        var sink = new MemorySink();
        using var gate = new SemaphoreSlim(3);
        using var run = new PipelineRun(
            Finite with { BlockSnapshots = 1000, Stages = [new Relay { Gate = gate }, .. Finite.Stages], Sinks = [sink] });
        Task<RunReport> running = run.RunAsync();
        Workspace.Until(() => run.Report().Stages[1].Snapshots == 3000);
        Assert.Contains("from -360 to 360",
            Assert.Throws<SettingsException>(() => run.Update("beam", new FixedSettings { Name = "beam", AzimuthDeg = 900 })).Message);
        Assert.Equal(Finite.Stages[0], run.SettingsOf("beam"));
        run.Update("beam", new FixedSettings { Name = "beam", AzimuthDeg = 90 });
        gate.Release(100);
        await running;

        Assert.Equal(3000, sink.Observations.OfType<SettingsObservation>().Single().Snapshot);
        Assert.Equal([1, 0], new[] { Math.Round(sink.Samples[2999].Magnitude, 9), Math.Round(sink.Samples[3000].Magnitude, 9) });
    }

    [Theory, InlineData(345, 433e6), InlineData(0.345, 433)]
    public void A_size_or_frequency_in_the_wrong_unit_is_warned_of(double spacingMeters, double frequencyHz)
    {
        RunReport Run(double meters, double hertz) =>
            (Finite with { Array = new() { Type = ArrayType.Linear, Elements = 4, SpacingMeters = meters, FrequencyHz = hertz } })
                .Collect().Report;
        Assert.Contains(Run(spacingMeters, frequencyHz).Warnings, warning => warning.Code == "unit");
        Assert.Empty(Run(0.345, 433e6).Warnings);
    }

    /// <summary>Passes blocks on.</summary>
    private sealed record Relay : StageSettings
    {
        public long FailsAt { get; init; } = long.MaxValue;

        public SemaphoreSlim? Gate { get; init; }

        protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new Running<T>(this, input);

        private sealed class Running<T>(Relay settings, StreamFormat format) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
        {
            public override StreamFormat Output => format;

            public override Block<T> Process(Block<T> input)
            {
                settings.Gate?.Wait();
                return input.FirstIndex + input.Count > settings.FailsAt ? throw new IOException("broken") : input;
            }
        }
    }

    private sealed record Watcher : SinkSettings
    {
        public Counter Seen { get; } = new();

        protected internal override Sink Create(StreamFormat input, ComponentContext context) => Seen;
    }

    private sealed class Counter : Sink
    {
        public long Snapshots { get; private set; }

        public int Closes { get; private set; }

        public override void Write<T>(Block<T> block) => Snapshots += block.Count;

        public override void Close() => Closes++;
    }
}
