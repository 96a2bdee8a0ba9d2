using System.Collections.Immutable;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Observing;

/// <summary>Collects observations from every thread, and hands them on in an order that depends on neither threads nor blocks.</summary>
internal sealed class ObservationHub
{
    private readonly Lock _gate = new();
    private readonly PriorityQueue<Observation, (long Snapshot, int PartOrder, long Sequence)> _pending = new();
    private ImmutableArray<ObservationQueue> _queues = [];
    private long _sequence;
    private long _dropped;

    public bool IsObserved => _queues.Length > 0;

    public bool HasPending => _pending.Count > 0;

    /// <summary>Observations that a slow sink or subscriber has missed.</summary>
    public long Dropped => Interlocked.Read(ref _dropped);

    public void CountDropped() => Interlocked.Increment(ref _dropped);

    public void Attach(ObservationQueue queue) => ImmutableInterlocked.Update(ref _queues, queues => queues.Add(queue));

    public void Detach(ObservationQueue queue) => ImmutableInterlocked.Update(ref _queues, queues => queues.Remove(queue));

    /// <summary>Holds an observation until <see cref="Release"/> reaches its snapshot.</summary>
    public void Publish(Observation observation, int partOrder)
    {
        if (!IsObserved) return;
        lock (_gate) _pending.Enqueue(observation, (observation.Snapshot, partOrder, _sequence++));
    }

    /// <summary>Hands an observation on at once, ahead of any that are held.</summary>
    public void Broadcast(Observation observation)
    {
        foreach (ObservationQueue queue in _queues) queue.Add(observation);
    }

    /// <summary>Hands on what belongs to snapshots before <paramref name="sourceEnd"/>, which every stage has passed.</summary>
    public void Release(long sourceEnd)
    {
        lock (_gate)
        {
            while (_pending.TryPeek(out Observation? next, out _) && next.Snapshot < sourceEnd) Broadcast(_pending.Dequeue());
        }
    }

    /// <summary>Holds the source back while a sink that must lose nothing is far behind.</summary>
    public void WaitForRoom(CancellationToken stopping)
    {
        foreach (ObservationQueue queue in _queues) queue.WaitForRoom(stopping);
    }
}
