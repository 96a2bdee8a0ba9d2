using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Tuning;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Engine;

/// <summary>What the engine does only for a recording that goes flat out: it reads on two threads, and joins short blocks.</summary>
public class ReplayTests
{
    private const int BlockSnapshots = 100;
    private static readonly TuneSettings Narrow = new() { OffsetHz = 1000, Decimation = 1000 };

    [Fact]
    public void Blocks_that_are_read_at_the_same_time_arrive_in_order()
    {
        // The first block is not filled until the second has been.
        using var secondIsFilled = new ManualResetEventSlim();
        void OnFill(long index)
        {
            if (index == 0) Assert.True(secondIsFilled.Wait(TimeSpan.FromMinutes(1)));
            else secondIsFilled.Set();
        }

        (MemorySink sink, RunReport report) = Replay(new Counting(200_050, OnFill)).Collect();

        Assert.Equal(200_050, report.SnapshotsIn);
        Assert.Equal(Enumerable.Range(0, 200_050).Select(n => new Complex(n, 0)), sink.Samples);
    }

    [Theory, InlineData(0), InlineData(1), InlineData(2), InlineData(777)]
    public async Task A_read_that_fails_ends_the_run_after_every_block_before_it_and_none_after(int failingBlock)
    {
        void OnFill(long index)
        {
            if (index == failingBlock * BlockSnapshots) throw new IOException("The disk has gone.");
        }

        var sink = new MemorySink();
        PipelinePlan plan = Replay(new Counting(200_000, OnFill)) with { Sinks = [sink] };

        Assert.Contains("The disk has gone", (await Assert.ThrowsAsync<PipelineException>(() => plan.RunAsync())).Message);
        Assert.Equal(Enumerable.Range(0, failingBlock * BlockSnapshots).Select(n => new Complex(n, 0)), sink.Samples);
    }

    [Fact]
    public async Task Stopping_ends_a_run_on_two_threads_with_a_true_beginning()
    {
        using var stop = new CancellationTokenSource();
        void OnFill(long index)
        {
            if (index == 50_000) stop.Cancel();
        }

        var sink = new MemorySink();
        RunReport report = await (Replay(new Counting(long.MaxValue, OnFill)) with { Sinks = [sink] }).RunAsync(stop.Token);

        Assert.InRange(report.SnapshotsIn, 50_000, 50_000 + (2 * BlockSnapshots));
        Assert.Equal(Enumerable.Range(0, (int)report.SnapshotsIn).Select(n => new Complex(n, 0)), sink.Samples);
    }

    [Fact]
    public void Joined_blocks_are_fewer_and_keep_every_sample_gap_retune_and_time()
    {
        var script = new Script(
            new(1, 1e6, 7e6),
            new(150_500) { Time = DateTime.UnixEpoch },
            new(60_000) { Lost = 5000 },
            new(60_000) { Time = DateTime.UnixEpoch.AddDays(1) },
            new(70_000) { FrequencyHz = 8e6 });
        (MemorySink apart, BlockRecorder shortBlocks) = Tuned(script);
        (MemorySink joined, BlockRecorder longBlocks) = Tuned(new OfKnownLength(script));

        Assert.Equal(4, longBlocks.Blocks.Count);
        Assert.InRange(shortBlocks.Blocks.Count, 40, 50);
        Assert.Equal(apart.Samples, joined.Samples);
        Assert.Equal([(151, 5)], longBlocks.Gaps);
        Assert.Equal(EachSnapshot(shortBlocks), EachSnapshot(longBlocks));

        static IEnumerable<(long, double, DateTime?)> EachSnapshot(BlockRecorder recorder) =>
            from block in recorder.Blocks
            from index in Enumerable.Range((int)block.FirstIndex, block.Count)
            select ((long)index, block.Format.CenterFrequencyHz, block.TimeOfSourceSnapshot(block.SourceIndexOf(index)));
    }

    [Fact]
    public async Task Snapshots_that_wait_to_be_joined_are_delivered_when_the_source_fails()
    {
        var script = new Script(new(1, 1e6), new(30_000), new(1) { Before = () => throw new IOException("The disk has gone.") });
        var sink = new MemorySink();
        var plan = new PipelinePlan { Source = new OfKnownLength(script), Stages = [Narrow], Sinks = [sink] };

        await Assert.ThrowsAsync<PipelineException>(() => plan.RunAsync());
        Assert.Equal(30, sink.Samples.Count);
    }

    private static PipelinePlan Replay(SourceSettings source) => new() { Source = source, BlockSnapshots = BlockSnapshots, Threads = 2 };

    private static (MemorySink, BlockRecorder) Tuned(SourceSettings source)
    {
        var samples = new MemorySink();
        var blocks = new BlockRecorder();
        using var run = new PipelineRun(new() { Source = source, Stages = [Narrow], Sinks = [samples, blocks] });
        run.Run(default);
        return (samples, blocks);
    }

    /// <summary>Each snapshot is its own index.</summary>
    private sealed record Counting(long Length, Action<long> OnFill) : SourceSettings
    {
        protected internal override Source Create(ComponentContext context) => new Reader(this);

        private sealed class Reader(Counting settings) : Source, IParallelSource
        {
            public override StreamFormat Format { get; } = new(1);

            public bool CanFillInParallel => true;

            public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation) =>
                throw new InvalidOperationException("It is to be read in two halves.");

            public bool Describe<T>(Block<T> block, int maxSnapshots) where T : unmanaged, IFloatingPointIeee754<T>
            {
                block.Count = (int)Math.Min(maxSnapshots, settings.Length - block.FirstIndex);
                return block.Count > 0;
            }

            public void Fill<T>(Block<T> block, long index) where T : unmanaged, IFloatingPointIeee754<T>
            {
                settings.OnFill(index);
                for (int n = 0; n < block.Count; n++) block[n, 0] = index + n;
            }
        }
    }

    private sealed record OfKnownLength(Script Script) : SourceSettings
    {
        protected internal override Source Create(ComponentContext context) =>
            new Reader(Script.Create(context), Script.Segments.Sum(segment => segment.Count));

        private sealed class Reader(Source samples, long length) : Source
        {
            public override StreamFormat Format => samples.Format;

            public override long? Length => length;

            public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation) =>
                samples.Read(block, maxSnapshots, cancellation);
        }
    }
}
