using Pipeline.Core.Blocks;
using Pipeline.Core.Engine.Observing;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Runs one sink. Samples, observations and flushes reach it by separate ways, one call at a time.</summary>
internal sealed class SinkNode<T> : Node<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The observations past which a receiver's are dropped.</summary>
    private const int LiveObservationBacklog = 16384;

    /// <summary>At the end of a receiver's run, a sink that gets nothing done for this long is given up.</summary>
    private static readonly TimeSpan StallPatience = TimeSpan.FromSeconds(5);

    private readonly Lock _calling = new();
    private readonly Action _flush;
    private WorkerPool? _pool;
    private ObservationQueue? _observations;
    private Task _writing = Task.CompletedTask;
    private Task _observing = Task.CompletedTask;
    private bool _isBehindReceiver;
    private volatile bool _isOpen;
    private volatile bool _needsFlush;
    private bool _wasGivenUp;

    public SinkNode(Part part, PartState state, SinkSettings settings, StreamFormat input) : base(part, state)
    {
        Sink = part.Explain(() => settings.Create(input, new(state)));
        _flush = Flush;
    }

    public Sink Sink { get; }

    /// <summary>Runs of blocks that it has missed.</summary>
    public long Gaps => (Input?.Drops.Gaps ?? 0) + Sink.Dropped.Gaps + (_wasGivenUp ? 1 : 0);

    private bool IsListening => _isOpen && Fault is null;

    private TimeSpan Patience => _isBehindReceiver ? StallPatience : Timeout.InfiniteTimeSpan;

    public void Open()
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
    }

    /// <summary>Starts its loops. It is open, and connected if it takes samples.</summary>
    public void Start(bool isBehindReceiver)
    {
        _isBehindReceiver = isBehindReceiver;
        _pool = Run.Scheduler.PoolFor(Part.Name, Sink.Blocking);
        if (Input is not null && Run.SourceIsLive) _pool.Post(() => Precompiler.Compile(Sink.Write<T>), rank: 0);
        if (Input is not null) _writing = ReadAllAsync(new(_pool), afterEach: static () => { });
        if (!Sink.TakesObservations) return;

        _observations = new(isBehindReceiver ? LiveObservationBacklog : null, OnObservationDropped);
        Run.Warnings.AttachWithHistory(_observations);
        _observing = _observations.DeliverAsync(_pool, Observe);
    }

    public override void Take(in Message<T> message)
    {
        if (message.Samples is not null) Write(message);
        SourceEnd = message.SourceEnd;
    }

    /// <summary>Has the sink flushed, on its own threads, if it has received anything since the last time.</summary>
    public void FlushSoon()
    {
        if (!_needsFlush) return;
        _needsFlush = false;
        _pool!.Post(_flush, rank: 0);
    }

    /// <summary>Waits until it has written all its samples. Its edge is complete.</summary>
    public void FinishSamples() => WaitFor(_writing);

    /// <summary>Waits until it has taken all its observations, and closes it.</summary>
    public void Close()
    {
        if (!_isOpen) return;
        _observations?.Complete();
        WaitFor(_observing);
        _isOpen = false;

        // A sink that was given up is either stuck in a call, or only shares its thread with one that is.
        if (!_calling.TryEnter(_wasGivenUp ? TimeSpan.Zero : Patience)) return;
        try
        {
            Sink.Close();
        }
        catch (Exception cause)
        {
            Fail(cause);
        }
        finally
        {
            _calling.Exit();
        }
    }

    public override PartReport Report()
    {
        PartReport report = base.Report();
        return report with { DroppedSnapshots = report.DroppedSnapshots + Sink.Dropped.Snapshots, Files = Sink.OutputFiles };
    }

    protected override string DescribeDrops() =>
        $"{Part.Name} is too slow for the receiver, and is missing data. Give it a faster disk or reader, or lower the sample rate.";

    private void Write(in Message<T> message)
    {
        lock (_calling)
        {
            if (!IsListening) return;
            try
            {
                Sink.Write(BeginBlock(message));
                long now = EndBlock(message.Header);
                _needsFlush = true;
                Run.Probe?.Invoke(Part.Name, message.SourceEnd, now);
            }
            catch (Exception cause)
            {
                Fail(cause);
            }
        }
    }

    private void Observe(Observation observation)
    {
        Call(static (sink, taken) => sink.Observe(taken), observation);
        _needsFlush = true;
    }

    private void Flush() => Call<object?>(static (sink, _) => sink.Flush(), null);

    /// <summary>Calls the sink, unless it has failed or is closed. The argument saves the caller a closure.</summary>
    private void Call<TArgument>(Action<Sink, TArgument> call, TArgument argument)
    {
        lock (_calling)
        {
            if (!IsListening) return;
            try
            {
                call(Sink, argument);
            }
            catch (Exception cause)
            {
                Fail(cause);
            }
        }
    }

    private void OnObservationDropped()
    {
        Run.Hub.CountDropped();
        WarnOfDrops();
    }

    private void WaitFor(Task loop)
    {
        long Progress() => SourceEnd + (_observations?.Delivered ?? 0);
        for (long before = Progress(); !_wasGivenUp && !loop.Wait(Patience); before = Progress())
        {
            if (Progress() != before) continue;
            _wasGivenUp = true;
            int missed = Input?.Unfinished ?? 0;
            State.Warn("dropped", $"{Part.Name} was stalled when the run ended, and missed its last {missed} block(s).", "stalled");
        }
    }
}
