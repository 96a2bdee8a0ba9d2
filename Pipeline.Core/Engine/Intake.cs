using System.Diagnostics;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Health;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>
/// Carries blocks from the source's thread to the first stages, and accounts for gaps, retunes and bad samples on the way.
/// </summary>
internal sealed class Intake<T>(
    SourceReader<T> reader, List<Node<T>> consumers, long start, ComponentContext context, RunState state, Action afterEach)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// How long a stopping run waits for a source that is stuck in a read that nothing can cancel, such as standard input.
    /// </summary>
    private static readonly TimeSpan StopPatience = TimeSpan.FromMilliseconds(300);

    /// <summary>Room for four of a KrakenSDR's frames, which can come in a burst.</summary>
    private const long DroppingBytes = 192 << 20;

    /// <summary>Only a replay may deepen its queue, since the blocks for that are allocated while it runs.</summary>
    private const long ReplayBytes = 12 << 20;

    private readonly Lock _handing = new();
    private readonly ChannelHealth<T> _health = new(reader.Format, context);
    private readonly long _start = start;
    private Link<T>? _link;
    private StreamFormat _format = reader.Format;
    private bool _isClosed, _isDropping;
    private long _handedOver = start, _sourceEnd = start, _missed, _gaps, _lost, _nonFinite, _startTimestamp, _endTimestamp;

    /// <summary>The number of source snapshots that have been screened.</summary>
    public long SourceEnd => Volatile.Read(ref _sourceEnd);

    public int Queued => _link?.Queued ?? 0;

    public long DroppedSnapshots { get; private set; }

    /// <summary>
    /// Returns when the source has ended or the run has stopped, and every block taken has gone through the first stages.
    /// </summary>
    /// <param name="policy">How the source hands its blocks on.</param>
    /// <param name="choice">For a source that goes as fast as it can, decides whether its own thread runs the stages.</param>
    public void Run(LinkPolicy policy, ThreadChoice? choice)
    {
        _startTimestamp = Stopwatch.GetTimestamp();
        var ended = new ManualResetEventSlim();
        long backlogBytes = policy == LinkPolicy.Drop ? DroppingBytes : choice is null ? 0 : ReplayBytes;
        using (Link<T> link = new("stages", _format, policy, Work, backlogBytes: backlogBytes))
        {
            if (choice is null) link.Stock(_format);
            _link = link;
            new Thread(() => Pump(choice, ended)) { Name = Topology.SourceName, IsBackground = true }.Start();
            WaitHandle.WaitAny([ended.WaitHandle, state.Stopping.WaitHandle]);
            ended.Wait(StopPatience);
            lock (_handing) _isClosed = true;
        }

        if (_isDropping) (_gaps, _lost) = (_gaps + 1, _lost + _missed);
        _health.Finish();
        _endTimestamp = Stopwatch.GetTimestamp();
    }

    public RunReport Report() => new()
    {
        SnapshotsIn = SourceEnd - _start,
        Gaps = _gaps,
        LostSnapshots = _lost,
        NonFiniteSnapshots = _nonFinite,
        SampleRateHz = _format.SampleRateHz,
        ElapsedSeconds = _startTimestamp == 0 ? 0
            : Stopwatch.GetElapsedTime(_startTimestamp, _endTimestamp == 0 ? Stopwatch.GetTimestamp() : _endTimestamp).TotalSeconds,
    };

    private void Pump(ThreadChoice? choice, ManualResetEventSlim ended)
    {
        try
        {
            while (true)
            {
                Block<T> block = _link!.Rent(reader.Format);
                if (!reader.Read(block, state.Stopping)) break;
                choice?.Note(Stopwatch.GetElapsedTime(_startTimestamp).TotalSeconds, SourceEnd - _start);
                _link.IsBypassed = choice is { UsesOneThread: true };
                lock (_handing)
                {
                    if (_isClosed) break;
                    HandOver(block);
                }
            }
        }
        catch (Exception cause)
        {
            // Stopping ends a read in whatever way the source's transport has.
            if (!state.Stopping.IsCancellationRequested) state.Fail(Topology.SourceName, cause);
        }

        ended.Set();
    }

    private void HandOver(Block<T> block)
    {
        // Indices count what is delivered, so dropped blocks shift the block and its time anchor alike.
        if (block.Anchor is { } anchor) block.Anchor = anchor with { SourceIndex = anchor.SourceIndex - DroppedSnapshots };
        (block.FirstIndex, block.ArrivalTimestamp) = (_handedOver, Stopwatch.GetTimestamp());
        (block.GapBefore, block.LostSnapshots) = (block.GapBefore || _isDropping, block.LostSnapshots + _missed);
        (int count, long lost) = (block.Count, block.LostSnapshots);
        _isDropping = !_link!.HandOver(block, _handedOver + count);
        _missed = _isDropping ? lost + count : 0;
        if (!_isDropping)
        {
            _handedOver += count;
            return;
        }

        if (DroppedSnapshots == 0) WarnOfDrops();
        DroppedSnapshots += count;
    }

    private void WarnOfDrops()
    {
        static IEnumerable<StageNode<T>> All(Node<T> node) =>
            node is StageNode<T> stage ? stage.Consumers.SelectMany(All).Prepend(stage) : [];
        string slowest = consumers.SelectMany(All).MaxBy(node => node.BusySecondsSoFar)?.Part.Name ?? "the intake";
        context.Warn(
            "dropped", $"The stages are too slow for the receiver, so blocks are being dropped; the slowest is {slowest}. "
            + "Lower the sample rate, or decimate with tune first.");
    }

    private void Work(Parcel<T> parcel)
    {
        if (state.Fault is not null && state.Fault.Part != Topology.SourceName) return;
        Block<T> block = parcel.Block!;
        try
        {
            context.Position = (block.Format, block.Anchor, parcel.SourceEnd);
            if (block.GapBefore) NoteGap(block);
            if (block.Format != _format) NoteRetune(block);
            (int count, int first) = NonFiniteScreen.Apply(block);
            if (count > 0 && _nonFinite == 0) WarnOfNonFinite(block.FirstIndex + first);
            _nonFinite += count;
            _health.Watch(block);
            Volatile.Write(ref _sourceEnd, parcel.SourceEnd);
            foreach (Node<T> consumer in consumers) consumer.Send(block, parcel.SourceEnd);
            afterEach();
        }
        catch (Exception cause)
        {
            state.Fail(Topology.SourceName, cause);
        }
    }

    private void WarnOfNonFinite(long index) =>
        context.Warn(
            "non-finite", $"Snapshot {index} holds a NaN or an infinity. Such snapshots give zero and leave adaptive state alone.");

    private void NoteGap(Block<T> block)
    {
        _lost += block.LostSnapshots;
        if (_gaps++ == 0) context.Warn(
            "gap", $"The stream has a gap before snapshot {block.FirstIndex}. The report counts gaps, and a log sink lists them.");
        if (context.IsObserved) context.Publish(new GapObservation(block.LostSnapshots > 0 ? block.LostSnapshots : null), block.FirstIndex);
    }

    private void NoteRetune(Block<T> block)
    {
        _format = block.Format;
        context.Publish(new RetuneObservation(_format.SampleRateHz), block.FirstIndex);
        if (context.Plan.Array is not { } array) return;
        foreach ((string code, string message) in UnitCheck.Warnings(array, _format.CenterFrequencyHz)) context.Warn(code, message);
    }
}
