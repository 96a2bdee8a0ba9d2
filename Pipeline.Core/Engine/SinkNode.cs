using System.Diagnostics;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Runs one sink behind its queue, flushes it on time, and accounts for what a receiver's pace makes it miss.</summary>
internal sealed class SinkNode<T> : Node<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>At the end of a receiver's run, a sink that finishes no block for this long is given up.</summary>
    private static readonly TimeSpan StallPatience = TimeSpan.FromSeconds(5);

    /// <summary>The backlog past which a receiver's blocks are dropped. A KrakenSDR's frames of 40 MiB arrive whole.</summary>
    private const long DroppingBytes = 96 << 20;

    private readonly StreamFormat _input;
    private bool _isOpen, _isDirty, _failed, _hasWarned;
    private long _dropped, _droppedAndLogged, _missed, _gaps;

    public SinkNode(Part part, SinkSettings settings, StreamFormat input, ComponentContext context, RunState state)
        : base(part, context, state)
    {
        _input = input;
        Sink = Named(() => settings.Create(input, context));
    }

    public Sink Sink { get; }

    /// <summary>Runs of blocks that were dropped before it.</summary>
    public long Gaps => _gaps + Sink.Dropped.Gaps;

    public void Open(LinkPolicy policy)
    {
        try
        {
            Sink.Open<T>();
        }
        catch (Exception cause) when (cause is SettingsException or UnauthorizedAccessException or DirectoryNotFoundException)
        {
            throw new SettingsException($"{Part.Place}: {cause.Message}", cause);
        }
        catch (Exception cause)
        {
            throw new PipelineException(Part.Name, cause);
        }

        _isOpen = true;
        StreamFormat carried = Sink.TakesSamples ? _input : new(1) { BlockCapacity = 1 };
        Link = new(Part.Name, carried, policy, Work, Flush, policy == LinkPolicy.Drop ? DroppingBytes : 0);
        if (!Sink.TakesObservations) return;
        foreach (WarningObservation warning in State.Hub.Warnings) Observe(warning);
        State.Hub.Listen(Observe);
    }

    public override void Send(Block<T>? block, long sourceEnd)
    {
        if (block is null || !Sink.TakesSamples) return;

        // The block is shared with other consumers, so the mark of this sink's own gap is taken off again.
        (bool gap, long lost) = (block.GapBefore, block.LostSnapshots);
        if (_missed > 0) (block.GapBefore, block.LostSnapshots) = (true, lost + _missed);
        bool sent = Link!.Send(new(block, sourceEnd));
        (block.GapBefore, block.LostSnapshots) = (gap, lost);
        if (!sent)
        {
            if (_missed == 0) _gaps++;
            _dropped += block.Count;
            WarnOfDrops();
        }
        else if (_missed > 0)
        {
            var own = new GapObservation(_dropped - _droppedAndLogged);
            Context.PublishAt(own, block.Format.SourceIndex(block.FirstIndex), block.Format, block.Anchor);
            _droppedAndLogged = _dropped;
        }

        _missed = sent ? 0 : _missed + lost + block.Count;
    }

    public void Close()
    {
        if (!_isOpen) return;
        bool isDrained = Link!.Complete(Link.Policy == LinkPolicy.Drop ? StallPatience : Timeout.InfiniteTimeSpan);
        _isOpen = false;
        if (!isDrained)
        {
            (_failed, _gaps) = (true, _gaps + 1);
            Context.Warn("dropped", $"{Part.Name} was stalled when the run ended, and missed its last {Link.Queued} block(s).", "stalled");
            return;
        }

        try
        {
            Sink.Close();
        }
        catch (Exception cause)
        {
            State.Fail(Part.Name, cause);
        }
    }

    public override PartReport Report() =>
        base.Report() with { DroppedSnapshots = _dropped + Sink.Dropped.Snapshots, Files = Sink.OutputFiles };

    private void Observe(Observation observation)
    {
        if (_isOpen && !Link!.Send(new(null, 0, observation))) WarnOfDrops();
    }

    private void WarnOfDrops()
    {
        if (_hasWarned) return;
        _hasWarned = true;
        Context.Warn("dropped",
            $"{Part.Name} is too slow for the receiver, and is missing data. Give it a faster disk or reader, or lower the sample rate.");
    }

    private void Work(Parcel<T> parcel)
    {
        if (_failed) return;
        try
        {
            _isDirty = true;
            if (parcel.Observation is { } observation) Sink.Observe(observation);
            if (parcel.Block is not { } block) return;
            long start = Stopwatch.GetTimestamp();
            Context.Position = (block.Format, block.Anchor, parcel.SourceEnd);
            Sink.Write(block);
            Count(block, parcel.SourceEnd, start);
        }
        catch (Exception cause)
        {
            Fail(cause);
        }
    }

    private void Flush()
    {
        if (_failed || !_isDirty) return;
        try
        {
            _isDirty = false;
            Sink.Flush();
        }
        catch (Exception cause)
        {
            Fail(cause);
        }
    }

    private void Fail(Exception cause)
    {
        _failed = true;
        State.Fail(Part.Name, cause);
    }
}
