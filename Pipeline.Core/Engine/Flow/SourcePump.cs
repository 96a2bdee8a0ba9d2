using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Reads the source into the graph, and accounts for gaps, retunes and bad samples on the way.</summary>
/// <param name="reader">The source.</param>
/// <param name="state">The source's part.</param>
/// <param name="graph">What it feeds.</param>
/// <param name="start">The index of its first snapshot.</param>
internal sealed class SourcePump<T>(SourceReader<T> reader, PartState state, Graph<T> graph, long start)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RunState _run = state.Run;
    private readonly long _start = start;
    private readonly DropCount _drops = new();
    private readonly TaskCompletionSource _ended = new();
    private readonly Relay _relay = new();
    private readonly Lock _beginning = new();
    private StreamFormat _format = reader.Format;
    private Activity _activity = Activity.Sending;
    private long _sourceEnd = start;
    private long _blocksBegun;
    private long _gaps;
    private long _lost;
    private long _nonFinite;
    private long _startTimestamp;
    private long _endTimestamp;

    private enum Activity
    {
        Reading,
        Sending,
        Abandoned,
    }

    public OutputPort<T> Output { get; } = new();

    /// <summary>The number of source snapshots that have entered the graph.</summary>
    public long SourceEnd => Volatile.Read(ref _sourceEnd);

    /// <summary>Snapshots that no part had room for. They never enter the stream, and so have no index.</summary>
    public long DroppedSnapshots => _drops.Snapshots;

    /// <summary>Completes once its output has.</summary>
    public Task Ended => _ended.Task;

    private double ElapsedSeconds => _startTimestamp == 0
        ? 0
        : Stopwatch.GetElapsedTime(_startTimestamp, _endTimestamp == 0 ? Stopwatch.GetTimestamp() : _endTimestamp).TotalSeconds;

    /// <param name="probe">For a source that goes as fast as it can, decides whether a block's reader does all the work on it.</param>
    public void Start(SchedulingProbe? probe)
    {
        _startTimestamp = Stopwatch.GetTimestamp();
        if (probe is not null) Schedule(probe.PrefersOneThread);
        WorkerPool ownThread = _run.Scheduler.PoolFor(Topology.SourceName, Blocking.OnAnything);
        if (probe is null || !reader.IsParallel)
        {
            _ = PumpAsync(Relay.FirstRunner, new(ownThread), probe);
            return;
        }

        // Reading a file is work like a stage's. With a thread more than there are cores, they would keep putting each other to sleep.
        _ = PumpAsync(Relay.FirstRunner, new(_run.Scheduler.Workers), probe);
        _ = PumpAsync(Relay.SecondRunner, new(ownThread), probe);
    }

    /// <summary>Ends the stream without the source, if that is in a read: some, such as of standard input, cannot be cancelled.</summary>
    public void AbandonIfReading()
    {
        if (Interlocked.CompareExchange(ref _activity, Activity.Abandoned, Activity.Reading) == Activity.Reading) End(fault: null);
    }

    /// <summary>The stages have dealt with all that it gave.</summary>
    public void StopClock() => _endTimestamp = Stopwatch.GetTimestamp();

    public RunReport Report() => new()
    {
        SnapshotsIn = SourceEnd - _start,
        Gaps = _gaps,
        LostSnapshots = _lost,
        NonFiniteSnapshots = _nonFinite,
        SampleRateHz = _format.SampleRateHz,
        ElapsedSeconds = ElapsedSeconds,
    };

    private async Task PumpAsync(int runner, Turn turn, SchedulingProbe? probe)
    {
        await turn;
        while (_relay.WaitUntilNeeded(runner))
        {
            Reading reading = Read();
            if (!_relay.WaitUntilNext(runner, reading.Number) || _activity == Activity.Abandoned) return;
            try
            {
                if (reading.Fault is { } fault) ExceptionDispatchInfo.Throw(fault);
                if (reading.Block is null)
                {
                    End(fault: null);
                    return;
                }

                Admit(reading.Block, reading.NonFinite);
                reading.Block.Release();
                graph.ReleaseObservations();
                while (Output.BackedUpEdge is { } edge)
                {
                    turn.End();
                    await edge.WaitForRoomAsync().ConfigureAwait(false);
                    await turn;
                    edge.WriteWaiting();
                }

                _run.Hub.WaitForRoom(_run.Stopping);
                if (probe?.CountBlock(ElapsedSeconds) == true) Reschedule(probe);
            }
            catch (Exception cause)
            {
                End(_run.Fail(Topology.SourceName, cause));
                return;
            }

            _relay.Advance();
            if (!turn.IsOver) continue;
            turn.End();
            await turn;
        }
    }

    /// <summary>It never throws, since a fault must wait until the blocks before it have been sent on.</summary>
    private Reading Read()
    {
        long number = 0;
        try
        {
            PooledBlock<T> pooled;
            lock (_beginning)
            {
                number = _blocksBegun++;
                pooled = Output.Pool.Rent(reader.Format);
                if (!BeginRead(pooled.Block)) return new(number);
            }

            reader.FinishRead(pooled.Block);
            return new(number, pooled, NonFiniteScreen.Apply(pooled.Block));
        }
        catch (Exception cause)
        {
            // Stopping ends a read in whatever way the source's transport has.
            return new(number, Fault: _run.Stopping.IsCancellationRequested ? null : cause);
        }
    }

    /// <summary>Only a source that is read by one thread can be abandoned: another may be sending meanwhile.</summary>
    private bool BeginRead(Block<T> block)
    {
        if (!reader.IsParallel) Interlocked.Exchange(ref _activity, Activity.Reading);
        try
        {
            return reader.BeginRead(block, _run.Stopping);
        }
        finally
        {
            Interlocked.CompareExchange(ref _activity, Activity.Sending, Activity.Reading);
        }
    }

    private void Admit(PooledBlock<T> pooled, (int Count, int First) nonFinite)
    {
        Block<T> block = pooled.Block;
        if (graph.HasNoRoom)
        {
            if (_drops.Snapshots == 0) WarnOfDrops();
            _drops.Drop(block.Header);
            return;
        }

        BlockHeader header = _drops.Mark(block.Header);
        _drops.CloseGap();
        header.ArrivalTimestamp = Stopwatch.GetTimestamp();

        // Dropped blocks shift a block's index and its time anchor alike.
        if (header.Anchor is { } anchor) header.Anchor = anchor with { SourceIndex = anchor.SourceIndex - _drops.Snapshots };

        state.Block = header;
        if (header.Format != _format) Retune(header);
        state.SourceEnd = header.FirstIndex + header.Count;
        if (header.GapBefore) NoteGap(header);
        if (nonFinite.Count > 0) NoteNonFinite(nonFinite.Count, header.FirstIndex + nonFinite.First);
        Volatile.Write(ref _sourceEnd, state.SourceEnd);
        Output.Send(new(state.SourceEnd, block, header, pooled));
    }

    /// <summary>A receiver's retune cannot be refused. If a stage cannot follow it, the stream ends before it, in every branch.</summary>
    private void Retune(in BlockHeader header)
    {
        graph.Retune(header.Format);
        _format = header.Format;
        state.Publish(new RetuneObservation(_format.SampleRateHz), header.FirstIndex, header);
        SourceRules.WarnOfUnits(state, _format);
        SourceRules.WarnOfFrequency(state, _format, graph.Layout.Select(stage => stage.Output));
    }

    private void NoteGap(in BlockHeader header)
    {
        if (_gaps == 0)
        {
            state.Warn("gap",
                $"The stream has a gap before snapshot {header.FirstIndex}. The report counts gaps, and a log sink lists them.");
        }

        _gaps++;
        _lost += header.LostSnapshots;
        long? knownLoss = header.LostSnapshots > 0 ? header.LostSnapshots : null;
        if (state.IsObserved) state.Publish(new GapObservation(knownLoss), header.FirstIndex, header);
    }

    private void NoteNonFinite(int count, long firstIndex)
    {
        if (_nonFinite == 0)
        {
            state.Warn("non-finite",
                $"Snapshot {firstIndex} holds a NaN or an infinity. Such snapshots give zero and leave adaptive state alone.");
        }

        _nonFinite += count;
    }

    private void WarnOfDrops() => state.Warn("dropped",
        $"The stages are too slow for the receiver, so blocks are being dropped; the slowest is {graph.SlowestStage}. "
        + "Lower the sample rate, or decimate with tune first.");

    private void Reschedule(SchedulingProbe probe)
    {
        probe.EndPeriod(ElapsedSeconds, SourceEnd - graph.Backlog - _start);
        if (probe.PrefersOneThread == _run.Scheduler.KeepsToOneThread) return;
        Schedule(probe.PrefersOneThread);
        if (!probe.PrefersOneThread) return;

        // Only an empty edge can be bypassed.
        SpinWait.SpinUntil(() => graph.IsIdle);
        probe.StartPeriod(ElapsedSeconds, SourceEnd - _start);
    }

    private void Schedule(bool keepsToOneThread)
    {
        _run.Scheduler.KeepsToOneThread = keepsToOneThread;
        _relay.UseSecondRunner(keepsToOneThread);
    }

    private void End(PipelineException? fault)
    {
        if (_drops.SnapshotsInOpenGap > 0)
        {
            _gaps++;
            _lost += _drops.MissedInOpenGap;
        }

        _relay.End();
        Output.Complete(fault);
        _ended.SetResult();
    }

    /// <summary>What came of one read.</summary>
    /// <param name="Number">Its place among the reads.</param>
    /// <param name="Block">Null at the end of the stream, or once the run is stopping.</param>
    /// <param name="NonFinite">How many snapshots were zeroed, and the first one's place.</param>
    /// <param name="Fault">Why it failed, if it did.</param>
    private readonly record struct Reading(
        long Number, PooledBlock<T>? Block = null, (int Count, int First) NonFinite = default, Exception? Fault = null);
}
