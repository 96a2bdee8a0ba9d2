using System.Net.Sockets;
using System.Reactive.Linq;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;
using Pipeline.Hardware.Receivers.Raw;
using Pipeline.Hardware.Recording;
using Pipeline.Tests.Beamforming;
using Pipeline.Tests.Receivers;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Engine;

/// <summary>Threads are bounded, and a slow branch costs only itself.</summary>
public class SchedulingTests
{
    [FactWith("/proc/self/task")]
    public void Sixty_four_branches_take_about_as_many_threads_as_two()
    {
        using var folder = new Workspace();
        int Threads(int branches)
        {
            IEnumerable<int> each = Enumerable.Range(0, branches);
            folder.Write("pipeline.json", $$"""
                { "version": 1, "threads": 4, "array": { "type": "linear", "elements": 4, "spacingWavelengths": 0.5 },
                  "source": { "type": "simulator", "sampleRateHz": 48000, "realTime": true, "noisePowerDb": 0 },
                  "stages": [{{string.Join(',', each.Select(i => $$"""
                    { "type": "tune", "input": "source", "offsetHz": {{100 * i}}, "decimation": 4 },
                    { "type": "fixed", "name": "beam{{i}}", "azimuthDeg": {{i}} }
                    """))}}],
                  "sinks": [{{string.Join(',', each.Select(i => $$"""
                    { "type": "file", "input": "beam{{i}}", "path": "{{branches}}-{{i}}.cf32" }
                    """))}}] }
                """);
            using System.Diagnostics.Process process = folder.Start("dotnet", Workspace.Tool, "run");
            string lastOutput = folder[$"{branches}-{branches - 1}.cf32"];
            Workspace.Until(() => process.HasExited || new FileInfo(lastOutput) is { Exists: true, Length: > 50_000 });
            int threads = Directory.GetDirectories($"/proc/{process.Id}/task").Length;
            folder.Signal(process, "TERM");
            Workspace.Finish(process).Succeeded();
            return threads;
        }

        // Two branches may leave all four workers unstarted, and the runtime's own threads come and go.
        Assert.InRange(Threads(64) - Threads(2), -4, 4 + 2);
    }

    [Theory, InlineData(1), InlineData(4)]
    public async Task A_raw_recording_beside_a_branch_that_cannot_keep_up_loses_nothing(int threads)
    {
        const int Channels = 8, BurstSnapshots = 1 << 14, Bursts = 224;
        const long Snapshots = (long)Bursts * BurstSnapshots;
        using var stall = new Stall();
        using var folder = new Workspace();
        PipelineRun? run = null;
        using TcpStandIn server = new TcpStandIn().Serve(client => SendAsRecorded(client, () => run!.Report().Sinks[0].Snapshots));
        run = new(new()
        {
            Array = Staging.Line(Channels),
            Source = new StreamSourceSettings { Url = server.Url, SampleRateHz = 1.5e6, TimeoutSeconds = 60, Snapshots = Snapshots },
            Stages = [new DoaSettings { Name = "doa", Snapshots = 65536 }, new StallingStage { Name = "slow", Stall = stall }],
            Sinks = [new FileSinkSettings { Input = "source", Path = folder["raw.cf32"] }],
            Threads = threads,
        });
        Task<RunReport> running = run.RunAsync();
        Workspace.Until(() => run.Report().Sinks[0].Snapshots == Snapshots || running.IsCompleted);
        stall.Release();
        RunReport report = await running;
        run.Dispose();

        Assert.Equal(8 * Channels * Snapshots, new FileInfo(folder["raw.cf32"]).Length);
        Assert.Equal((Snapshots, 0), (report.SnapshotsIn, report.Sinks[0].DroppedSnapshots));
        Assert.InRange(report.Stages[0].DroppedSnapshots, 1, Snapshots);
        Assert.Equal(Snapshots, report.Stages[0].Snapshots + report.Stages[0].DroppedSnapshots);
        WarningObservation dropped = report.Warnings.Single(warning => warning.Code == "dropped");
        Assert.Equal("doa", dropped.Stage);
        Assert.Contains("the slowest there is slow", dropped.Message);

        // The test's disk may be slower than any receiver, so the sender keeps a few bursts ahead of it.
        static void SendAsRecorded(Socket client, Func<long> recorded)
        {
            byte[] burst = new byte[8 * Channels * BurstSnapshots];
            for (int n = 0; n < Bursts; n++)
            {
                Workspace.Until(() => recorded() >= (n - 32L) * BurstSnapshots);
                client.Send(burst);
            }

            TcpStandIn.Hold(client);
        }
    }

    [Fact]
    public async Task A_stuck_branch_holds_up_neither_the_observations_of_another_nor_misnumbers_its_own()
    {
        // Behind a receiver an edge queues 65536 blocks at most.
        const int Queued = 65536, Dropped = 100;
        using var stall = new Stall();
        using var marked = new ManualResetEventSlim();
        PipelineRun? run = null;
        void Recover()
        {
            marked.Wait(TimeSpan.FromMinutes(1));
            stall.Release();
            Workspace.Until(() => run!.Report().Stages[0].QueuedBlocks == 0);
        }

        var source = new Script(
            new(1, 1000), new(1) { Time = DateTime.UnixEpoch },
            new(Queued + Dropped) { Before = () => Workspace.Until(() => stall.IsHolding) },
            new(10) { Before = Recover })
        { Delivery = Delivery.Dropping };
        var sink = new Keeper { Input = "late" };
        StageSettings[] stages =
        [
            new StallingStage { Name = "stuck", Stall = stall },
            new Quirky { Name = "late", MarksEvery = Queued + 5 },
            new Quirky { Name = "quick", Input = "source", MarksEvery = 50_000 },
        ];
        run = new(source.Into(sink, new BlockRecorder { Input = "source" }) with { Stages = stages, Threads = 3, BlockSnapshots = 1 });
        using IDisposable watch = run.Observations.OfType<Mark>().Where(mark => mark.Index == 50_000).Subscribe(_ => marked.Set());
        RunReport report = await run.RunAsync();
        run.Dispose();

        Assert.True(marked.IsSet);
        Assert.Equal(Dropped, report.Stages[0].DroppedSnapshots);
        Mark afterGap = sink.Observations.OfType<Mark>().Single(mark => mark is { Stage: "late", Index: > 0 });
        Assert.Equal(Queued + 5 + Dropped, afterGap.Snapshot);
        Assert.Equal(DateTime.UnixEpoch.AddMilliseconds(afterGap.Snapshot), afterGap.Time);
        Assert.Equal(Script.Ramp(afterGap.Snapshot, 0).Real, afterGap.Value, 1e-6);
        GapObservation gap = sink.Observations.OfType<GapObservation>().Single(seen => seen.Stage == "stuck");
        Assert.Equal((Queued + 1 + Dropped, Dropped), (gap.Snapshot, gap.LostSnapshots));
    }

    [Fact]
    public async Task The_loop_that_has_had_least_time_goes_first()
    {
        using var pool = new WorkerPool("test", size: 1);
        using var start = new ManualResetEventSlim();
        List<char> order = [];
        async Task Loop(char name, int turns, int sleepMs)
        {
            var turn = new Turn(pool);
            for (int i = 0; i < turns; i++)
            {
                await turn;
                order.Add(name);
                if (sleepMs > 0) Thread.Sleep(sleepMs);
                turn.End();
            }
        }

        pool.Post(start.Wait, rank: 0);
        Task both = Task.WhenAll(Loop('s', turns: 2, sleepMs: 500), Loop('q', turns: 20, sleepMs: 0));
        start.Set();
        await both;
        Assert.Equal('s', order[^1]);
    }

    [Fact]
    public void One_snapshot_in_gives_its_result_on_the_source_s_thread_before_the_next_is_read()
    {
        var sink = new Keeper();
        int sourceThread = 0;
        List<int> resultsBeforeRead = [];
        void Look()
        {
            sourceThread = Environment.CurrentManagedThreadId;
            resultsBeforeRead.Add(sink.Samples.Count);
        }

        var stage = new Quirky();
        var source = new Script(new(1), [.. Enumerable.Repeat(new Segment(1) { Before = Look }, 50)]) { Delivery = Delivery.Waiting };
        (source.Into(sink) with { Stages = [stage], Threads = 8 }).Run();

        Assert.Equal(Enumerable.Range(0, 50), resultsBeforeRead);
        Assert.Equal([sourceThread], stage.Ledger.Threads.Keys);
    }

    [Theory, InlineData(Delivery.Waiting), InlineData(Delivery.Dropping)]
    public void Handing_blocks_between_threads_allocates_nothing(Delivery delivery)
    {
        const int BlockSnapshots = 128, Blocks = 3000;
        var meter = new AllocationMeter(skippedBlocks: 1000);

        // The source keeps within the blocks that its pool is stocked with.
        Segment Paced(int number) => new(BlockSnapshots) { Before = () => meter.WaitFor(number - 8) };
        var source = new Script(new(1), [.. Enumerable.Range(0, Blocks).Select(Paced)]) { Delivery = delivery };
        (source.Into() with { Stages = [meter], Threads = 2, BlockSnapshots = BlockSnapshots }).Run();

        // The runtime allocates a little of its own now and then; anything per block would be tens of kilobytes.
        Assert.InRange(meter.Bytes, 0, 4000);
    }

    /// <summary>Adds up what the threads that it runs on, and the thread that waits for it, allocate from one call to the next.</summary>
    private sealed record AllocationMeter : StageSettings
    {
        private static readonly ThreadLocal<long> Before = new();
        private readonly int _skippedBlocks;
        private long _bytes;
        private int _blocks;

        public AllocationMeter(int skippedBlocks) => _skippedBlocks = skippedBlocks;

        public long Bytes => _bytes;

        public void WaitFor(int blocks)
        {
            Note();
            while (Volatile.Read(ref _blocks) < blocks) Thread.Yield();
        }

        protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new Running<T>(this, input);

        private void Note()
        {
            long before = Before.Value, now = GC.GetAllocatedBytesForCurrentThread();
            if (before > 0 && _blocks > _skippedBlocks) Interlocked.Add(ref _bytes, now - before);
            Before.Value = Math.Max(1, now);
        }

        private sealed class Running<T>(AllocationMeter meter, StreamFormat format) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
        {
            public override StreamFormat Output => format;

            public override Block<T> Process(Block<T> input)
            {
                meter.Note();
                Interlocked.Increment(ref meter._blocks);
                return input;
            }
        }
    }
}
