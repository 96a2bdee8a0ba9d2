using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>What travels along a link: a block, an observation, or only word of how far the source has come.</summary>
internal readonly record struct Parcel<T>(Block<T>? Block, long SourceEnd, Observation? Observation = null)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>How a link treats its sender.</summary>
internal enum LinkPolicy
{
    /// <summary>The sender's thread does the work.</summary>
    Direct,

    /// <summary>A full queue makes the sender wait. Small blocks skip an empty queue, which saves waking a thread.</summary>
    Wait,

    /// <summary>A full queue turns blocks away, and the next one that fits is marked as following a gap.</summary>
    Drop,
}

/// <summary>A bounded channel of pooled blocks, and the thread that empties it.</summary>
/// <remarks>Threads wait on semaphores, since waiting synchronously on the channel itself would allocate per block.</remarks>
internal sealed class Link<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SmallBlockSnapshots = 64;
    private const int MostWaitingBlocks = 128, StockBytes = 4 << 20;

    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(250);

    private readonly Channel<Parcel<T>> _channel;
    private readonly SemaphoreSlim _filled = new(0), _room;
    private readonly QueueAllowance? _allowance;
    private readonly Stack<Block<T>> _pool = new();
    private readonly Lock _working = new();
    private readonly Action<Parcel<T>> _work;
    private readonly Action? _tick;
    private readonly Thread _thread;
    private int _queued;

    /// <param name="name">The thread's name.</param>
    /// <param name="format">The blocks that it carries, to size the queue.</param>
    /// <param name="policy">How it treats its sender.</param>
    /// <param name="work">Takes each parcel in order, never from two threads at once. It must not throw.</param>
    /// <param name="tick">Called four times a second between parcels, whether any come or not.</param>
    /// <param name="backlogBytes">The most that it queues, if that is more than a few blocks.</param>
    public Link(string name, StreamFormat format, LinkPolicy policy, Action<Parcel<T>> work, Action? tick = null, long backlogBytes = 0)
    {
        bool drops = policy == LinkPolicy.Drop;
        int depth = (int)Math.Clamp(backlogBytes / BlockBytes(format), QueueAllowance.Least, drops ? 65536 : MostWaitingBlocks);
        (Policy, _work, _tick, _allowance) = (policy, work, tick, drops ? null : new(depth));
        _room = new(_allowance?.Places ?? depth);
        _channel = Channel.CreateBounded<Parcel<T>>(new BoundedChannelOptions(depth) { SingleReader = true });
        _thread = new(Drain) { Name = name, IsBackground = true };
        _thread.Start();
    }

    public LinkPolicy Policy { get; }

    public int Queued => Volatile.Read(ref _queued);

    /// <summary>While the sender has this set, it waits for the queue to empty and then does the work itself.</summary>
    public bool IsBypassed { get; set; }

    /// <summary>Fills the pool for a short backlog, so that a hiccup in a live stream allocates nothing.</summary>
    public void Stock(StreamFormat format)
    {
        for (int i = 0; i <= Math.Min(QueueAllowance.Least, StockBytes / BlockBytes(format)); i++) Return(new(format));
    }

    /// <summary>An empty block from the pool, which comes back once it has been handed over and worked on.</summary>
    public Block<T> Rent(StreamFormat format)
    {
        Block<T>? block;
        lock (_pool) _pool.TryPop(out block);
        if (block is null || block.Capacity < format.BlockCapacity) return new(format);
        block.Format = format;
        return block;
    }

    /// <summary>Sends a parcel whose block stays the sender's; it is copied if it has to queue. False if it was dropped.</summary>
    public bool Send(Parcel<T> parcel)
    {
        if (TryWorkHere(parcel)) return true;
        if (!Reserve()) return false;
        if (parcel.Block is { } block)
        {
            Block<T> copy = Rent(block.Format);
            copy.Follow(block);
            block.CopyTo(0, copy, 0, block.Count);
            parcel = parcel with { Block = copy };
        }

        Enqueue(parcel);
        return true;
    }

    /// <summary>Hands over a rented block, with no copy. False if it was dropped.</summary>
    public bool HandOver(Block<T> block, long sourceEnd)
    {
        bool done = TryWorkHere(new(block, sourceEnd));
        if (!done && Reserve())
        {
            Enqueue(new(block, sourceEnd));
            return true;
        }

        Return(block);
        return done;
    }

    /// <summary>Waits until everything queued has been worked on, and ends the thread.</summary>
    public void Dispose() => Complete(Timeout.InfiniteTimeSpan);

    /// <summary>The same, but gives up and returns false once no parcel has been finished for so long.</summary>
    public bool Complete(TimeSpan patience)
    {
        if (_channel.Writer.TryComplete()) _filled.Release();
        for (int left = Queued; !_thread.Join(patience); left = Queued)
        {
            if (Queued == left) return false;
        }

        return true;
    }

    private static long BlockBytes(StreamFormat format) => 2L * format.Channels * (format.BlockCapacity + 64) * Unsafe.SizeOf<T>();

    private bool TryWorkHere(Parcel<T> parcel)
    {
        for (SpinWait wait = default; IsBypassed && Queued > 0;) wait.SpinOnce();
        bool here = Policy == LinkPolicy.Direct || IsBypassed
            || (Policy == LinkPolicy.Wait && Queued == 0 && parcel.Block is { Count: <= SmallBlockSnapshots });
        if (!here) return false;
        lock (_working) _work(parcel);
        return true;
    }

    private bool Reserve() => !_channel.Reader.Completion.IsCompleted && _room.Wait(Policy == LinkPolicy.Drop ? 0 : Timeout.Infinite);

    private void Enqueue(Parcel<T> parcel)
    {
        Interlocked.Increment(ref _queued);
        if (_channel.Writer.TryWrite(parcel)) _filled.Release();
    }

    private void Return(Block<T> block)
    {
        lock (_pool) _pool.Push(block);
    }

    private void Drain()
    {
        long lastTick = Stopwatch.GetTimestamp(), lastFreed = lastTick;
        int freed = 0;
        while (true)
        {
            if (_filled.Wait(_tick is null ? Timeout.InfiniteTimeSpan : TickInterval))
            {
                // Only Dispose signals without a parcel.
                if (!_channel.Reader.TryRead(out Parcel<T> parcel)) return;
                lock (_working) _work(parcel);
                if (parcel.Block is { } block) Return(block);

                // Waking a waiting sender costs this thread a system call, so room is given back a quarter of the queue at a time.
                freed++;
                if (Interlocked.Decrement(ref _queued) == 0 || _allowance is null || freed >= _allowance.Places / 4)
                {
                    int room = _allowance?.GiveBack(freed, Stopwatch.GetElapsedTime(lastFreed).TotalSeconds) ?? freed;
                    if (room > 0) _room.Release(room);
                    (freed, lastFreed) = (0, Stopwatch.GetTimestamp());
                }

                if (Stopwatch.GetElapsedTime(lastTick) < TickInterval) continue;
            }

            lock (_working) _tick?.Invoke();
            lastTick = Stopwatch.GetTimestamp();
        }
    }
}
