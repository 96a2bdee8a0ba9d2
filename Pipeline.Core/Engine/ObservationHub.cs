using System.Reactive.Linq;
using System.Threading.Channels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>Collects observations from every thread, and hands them on in an order that depends on neither threads nor blocks.</summary>
internal sealed class ObservationHub(Action<WarningObservation>? onWarning = null)
{
    private const int MaxWarnings = 1000;
    private const int SubscriberBacklog = 1024;

    private readonly Lock _gate = new(), _warningGate = new(), _listenerGate = new();
    private readonly PriorityQueue<Observation, (long Snapshot, int Order, long Sequence)> _pending = new();
    private readonly OrderedDictionary<(string Stage, string Code, string Subject), WarningObservation> _warnings = [];
    private volatile Action<Observation>[] _listeners = [];
    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long _sequence;

    public bool IsObserved => _listeners.Length > 0;

    public bool HasPending => _pending.Count > 0;

    public IReadOnlyList<WarningObservation> Warnings
    {
        get
        {
            lock (_warningGate) return [.. _warnings.Values];
        }
    }

    /// <summary>Adds a listener that is called on a sample thread, and so must only queue.</summary>
    public void Listen(Action<Observation> listener)
    {
        lock (_listenerGate) _listeners = [.. _listeners, listener];
    }

    /// <summary>Each subscriber has its own thread and backlog; one that falls behind loses its oldest observations.</summary>
    public IObservable<Observation> AsObservable() => Observable.Create<Observation>(observer =>
    {
        var backlog = Channel.CreateBounded<Observation>(
            new BoundedChannelOptions(SubscriberBacklog) { FullMode = BoundedChannelFullMode.DropOldest, SingleReader = true });
        Action<Observation> listener = observation => backlog.Writer.TryWrite(observation);
        Listen(listener);
        _ended.Task.ContinueWith(_ => backlog.Writer.TryComplete(), TaskScheduler.Default);
        Task.Run(async () =>
        {
            await foreach (Observation observation in backlog.Reader.ReadAllAsync().ConfigureAwait(false)) observer.OnNext(observation);
            observer.OnCompleted();
        });
        return () =>
        {
            lock (_listenerGate) _listeners = [.. _listeners.Where(other => other != listener)];
            backlog.Writer.TryComplete();
        };
    });

    public void Publish(Observation observation, int order)
    {
        if (!IsObserved) return;
        lock (_gate) _pending.Enqueue(observation, (observation.Snapshot, order, _sequence++));
    }

    /// <summary>Warnings are not held back for order: one may be all that a silent stream has to say.</summary>
    public void Warn(WarningObservation warning, string subject)
    {
        lock (_warningGate)
        {
            if (_warnings.Count >= MaxWarnings || !_warnings.TryAdd((warning.Stage, warning.Code, subject), warning)) return;
        }

        onWarning?.Invoke(warning);
        foreach (Action<Observation> listener in _listeners) listener(warning);
    }

    /// <summary>Hands on what belongs to snapshots before <paramref name="sourceEnd"/>, which every stage has passed.</summary>
    public void Release(long sourceEnd)
    {
        lock (_gate)
        {
            while (_pending.TryPeek(out Observation? next, out _) && next.Snapshot < sourceEnd)
            {
                _pending.Dequeue();
                foreach (Action<Observation> listener in _listeners) listener(next);
            }
        }
    }

    public void End() => _ended.TrySetResult();
}
