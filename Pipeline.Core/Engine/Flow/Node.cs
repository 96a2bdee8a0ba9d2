using System.Diagnostics;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Flow;

/// <summary>A stage or sink in a graph: the loop that reads its edge, and its counters.</summary>
internal abstract class Node<T>(Part part, PartState state) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A part that takes less than this for a block is not worth handing the block to another thread.</summary>
    private static readonly long HandOverTicks = Stopwatch.Frequency * 25 / 1_000_000;

    private Block<T>? _view;
    private long _snapshots;
    private long _busyTicks;
    private long _latencyTicks;
    private long _usualBlockTicks;
    private long _workingSince;
    private long _sourceEnd;
    private bool _hasWarnedOfDrops;

    public Part Part => part;

    /// <summary>The edge that feeds it. Null before the run, and for a sink that takes no samples.</summary>
    public Edge<T>? Input { get; private set; }

    /// <summary>A sink's has no edges.</summary>
    public OutputPort<T> Output { get; } = new();

    /// <summary>Whether the source feeds it. Reading is work too, so the source's thread hands even quick parts over.</summary>
    public bool IsFirst => part.Input == Topology.SourceName;

    public virtual bool IsWorthAThread => IsFirst || _usualBlockTicks > HandOverTicks;

    public bool IsBackedUp => Output.BackedUpEdge is not null;

    /// <summary>The number of source snapshots that it has dealt with, and published the observations of.</summary>
    public long SourceEnd
    {
        get => Volatile.Read(ref _sourceEnd);
        protected set => Volatile.Write(ref _sourceEnd, value);
    }

    /// <summary>Its busy time, with that spent on the block in hand: a part that is stuck finishes none.</summary>
    public long BusyTicksSoFar =>
        _busyTicks + (Volatile.Read(ref _workingSince) is not 0 and long since ? Stopwatch.GetTimestamp() - since : 0);

    protected PartState State => state;

    protected RunState Run => state.Run;

    /// <summary>Its own failure, after which it discards what it is given.</summary>
    protected PipelineException? Fault { get; private set; }

    public void ConnectTo(OutputPort<T> port, DeliveryPolicy policy, long sourceStart)
    {
        Input = new(this, policy, Run.Scheduler);
        SourceEnd = sourceStart;
        port.Connect(Input);
    }

    /// <summary>Works on one message. Its own loop calls this, or its sender does while that loop is idle. It never throws.</summary>
    public abstract void Take(in Message<T> message);

    /// <summary>Works through its edge until that is complete.</summary>
    /// <param name="turn">Its claim on its threads.</param>
    /// <param name="afterEach">Called after each message.</param>
    /// <returns>The fault upstream that cut its input short, if any.</returns>
    public async Task<PipelineException?> ReadAllAsync(Turn turn, Action afterEach)
    {
        try
        {
            while (await Input!.Reader.WaitToReadAsync().ConfigureAwait(false))
            {
                await turn;
                while (!turn.IsOver && Input.Reader.TryRead(out Message<T> message))
                {
                    Take(message);
                    message.Pooled?.Release();
                    while (Output.BackedUpEdge is { } edge)
                    {
                        turn.End();
                        await edge.WaitForRoomAsync().ConfigureAwait(false);
                        await turn;
                        edge.WriteWaiting();
                    }

                    Input.MarkFinished();
                    afterEach();
                }

                turn.End();
            }

            return null;
        }
        catch (PipelineException upstream)
        {
            return upstream;
        }
    }

    /// <summary>Its edge has dropped a block. Called on the sender's thread.</summary>
    public void WarnOfDrops()
    {
        if (_hasWarnedOfDrops) return;
        _hasWarnedOfDrops = true;
        if (DescribeDrops() is { } message) state.Warn("dropped", message);
    }

    /// <summary>Its edge takes <paramref name="next"/> after dropping some blocks. Called on the sender's thread.</summary>
    public virtual void PublishGap(GapObservation gap, in BlockHeader next) =>
        state.Publish(gap, next.SourceIndexOf(next.FirstIndex), next);

    public virtual PartReport Report() => new(part.Name, part.Type, part.Input)
    {
        Snapshots = _snapshots,
        DroppedSnapshots = Input?.Drops.Snapshots ?? 0,
        QueuedBlocks = Input?.Unfinished ?? 0,
        BusySeconds = (double)_busyTicks / Stopwatch.Frequency,
        LatencySeconds = (double)_latencyTicks / Stopwatch.Frequency,
    };

    /// <summary>The cause and the fix of its missing blocks; null if the user need not know.</summary>
    protected abstract string? DescribeDrops();

    protected void Fail(Exception cause)
    {
        _workingSince = 0;
        Fault = Run.Fail(part.Name, cause);
    }

    /// <summary>The message's block, under a header of this part's own, so that what it does to that reaches no other branch.</summary>
    protected Block<T> BeginBlock(in Message<T> message)
    {
        state.Block = message.Header;
        state.SourceEnd = message.SourceEnd;
        _view ??= Block<T>.ViewOf(message.Samples!);
        _view.ShareSamples(message.Samples!);
        _view.Header = message.Header;
        _workingSince = Stopwatch.GetTimestamp();
        return _view;
    }

    /// <summary>Counts the block that <see cref="BeginBlock"/> began.</summary>
    /// <param name="header">Its header.</param>
    /// <returns>The time.</returns>
    protected long EndBlock(in BlockHeader header)
    {
        const int BlocksAveraged = 16, MostHandOversCounted = 4;
        long now = Stopwatch.GetTimestamp();
        long ticks = now - _workingSince;
        _workingSince = 0;
        _snapshots += header.Count;
        _busyTicks += ticks;
        _latencyTicks = now - header.ArrivalTimestamp;

        // One slow block, as while code is compiled, says little about the next.
        _usualBlockTicks += (Math.Min(ticks, MostHandOversCounted * HandOverTicks) - _usualBlockTicks) / BlocksAveraged;
        return now;
    }
}
