using System.Threading.Channels;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Flow;

/// <summary>The bounded channel from a part to one of its consumers. One thread at a time sends on it.</summary>
internal sealed class Edge<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A block this short is a stream that wants its result at once.</summary>
    private const int SmallBlockSnapshots = 64;

    private readonly Channel<Message<T>> _channel;
    private readonly Queue<Message<T>> _waitingForRoom = new();

    /// <summary>Signals that a full channel has emptied by half.</summary>
    /// <remarks>
    /// The channel's own WriteAsync wakes its writer for every block, and by way of the shared thread pool, which a program may have
    /// filled. In a profile of a replay at 30,000 blocks a second, that was all that the thread pool did.
    /// </remarks>
    private readonly Channel<bool> _room = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite, AllowSynchronousContinuations = true });

    private readonly Node<T> _consumer;
    private readonly Scheduler _scheduler;
    private int _unfinished;

    public Edge(Node<T> consumer, DeliveryPolicy policy, Scheduler scheduler)
    {
        _consumer = consumer;
        _scheduler = scheduler;
        Policy = policy;
        var options = new BoundedChannelOptions(policy.Capacity)
        {
            FullMode = BoundedChannelFullMode.Wait,
            SingleReader = true,
            SingleWriter = true,

            // Each continuation only asks for a turn on its own pool.
            AllowSynchronousContinuations = true,
        };
        _channel = Channel.CreateBounded<Message<T>>(options);
    }

    public DeliveryPolicy Policy { get; }

    public ChannelReader<Message<T>> Reader => _channel.Reader;

    public DropCount Drops { get; } = new();

    /// <summary>Messages that are queued, or that the consumer is working on.</summary>
    public int Unfinished => Volatile.Read(ref _unfinished);

    public bool IsFull => _channel.Reader.Count >= Policy.Capacity;

    /// <summary>Whether the sender holds messages that did not fit, and must wait for room and write them.</summary>
    public bool IsBackedUp => _waitingForRoom.Count > 0;

    /// <summary>Whether the sender should do the consumer's work itself, and skip the channel.</summary>
    /// <remarks>
    /// Waking a thread takes some tens of microseconds, against under 1 µs for a snapshot's whole way through the demo (arraypipe latency).
    /// And a block that changes core leaves the cache, which costs as much as a cheap beam.
    /// </remarks>
    public bool CanBypass(in Message<T> message)
    {
        if (Unfinished > 0) return false;
        if (message.Samples is null) return true;
        if (Policy.Drops) return false;
        return message.Header.Count <= SmallBlockSnapshots || _scheduler.KeepsToOneThread || !_consumer.IsWorthAThread;
    }

    public void Bypass(in Message<T> message)
    {
        _consumer.Take(message);

        // Only the consumer's own loop can wait for room downstream, so wake it.
        if (_consumer.IsBackedUp) Write(new(message.SourceEnd));
    }

    /// <summary>Queues a message whose samples, if it has any, are pooled. It never waits.</summary>
    public void Send(in Message<T> message)
    {
        if (!Policy.Drops) Write(message);
        else if (message.Samples is not null) WriteOrDrop(message);
    }

    /// <summary>Completes when it is worth calling <see cref="WriteWaiting"/>, perhaps on the consumer's thread.</summary>
    public ValueTask<bool> WaitForRoomAsync() => _room.Reader.ReadAsync();

    public void WriteWaiting()
    {
        while (IsBackedUp && _channel.Writer.TryWrite(_waitingForRoom.Peek())) _waitingForRoom.Dequeue();
    }

    /// <summary>The consumer has finished with a message, and has sent on all that came of it.</summary>
    public void MarkFinished()
    {
        Interlocked.Decrement(ref _unfinished);
        if (_channel.Reader.Count == Policy.Capacity / 2) _room.Writer.TryWrite(true);
    }

    /// <param name="fault">Why the stream is cut short, if it is.</param>
    public void Complete(PipelineException? fault) => _channel.Writer.TryComplete(fault);

    private void Write(in Message<T> message)
    {
        message.Pooled?.Retain();
        Interlocked.Increment(ref _unfinished);
        if (IsBackedUp || !_channel.Writer.TryWrite(message)) _waitingForRoom.Enqueue(message);
    }

    private void WriteOrDrop(in Message<T> message)
    {
        // The channel's own DropWrite would not do, since the block after a gap must be marked before it is written.
        if (IsFull)
        {
            Drops.Drop(message.Header);
            _consumer.WarnOfDrops();
            return;
        }

        BlockHeader marked = Drops.Mark(message.Header);
        marked.SkippedSourceSnapshots += (long)Math.Round(Drops.Snapshots * marked.Format.SourceStep);
        if (Drops.SnapshotsInOpenGap > 0) _consumer.PublishGap(new GapObservation(Drops.SnapshotsInOpenGap), marked);
        Drops.CloseGap();
        Write(message with { Header = marked });
    }
}
