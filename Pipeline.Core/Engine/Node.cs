using System.Diagnostics;
using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Told when a part has finished with a block, on the thread that did the work.</summary>
/// <param name="part">The stage's or sink's name.</param>
/// <param name="sourceEnd">The number of source snapshots that it has now dealt with.</param>
/// <param name="timestamp">The <see cref="Stopwatch"/> time.</param>
internal delegate void PartProbe(string part, long sourceEnd, long timestamp);

/// <summary>A stage or sink in a running graph, with its counters.</summary>
internal abstract class Node<T>(Part part, ComponentContext context, RunState state) where T : unmanaged, IFloatingPointIeee754<T>
{
    private long _snapshots, _busyTicks, _latencyTicks;

    public Part Part { get; } = part;

    public ComponentContext Context { get; } = context;

    /// <summary>The queue before it, if it has one.</summary>
    public Link<T>? Link { get; protected set; }

    protected RunState State { get; } = state;

    /// <summary>Takes its input's block, if there is one, and word that the source has reached <paramref name="sourceEnd"/>.</summary>
    public abstract void Send(Block<T>? block, long sourceEnd);

    public virtual PartReport Report() => new(Part.Name, Part.Type, Part.Input)
    {
        Snapshots = _snapshots,
        QueuedBlocks = Link?.Queued ?? 0,
        BusySeconds = (double)_busyTicks / Stopwatch.Frequency,
        LatencySeconds = (double)_latencyTicks / Stopwatch.Frequency,
    };

    /// <summary>Runs set-up code, and puts this part's name before any refusal.</summary>
    protected TResult Named<TResult>(Func<TResult> create)
    {
        try
        {
            return create();
        }
        catch (SettingsException refusal)
        {
            string message = $"{Part.Place}: {refusal.Message}";
            throw refusal is StreamUnknownException ? new StreamUnknownException(message) : new SettingsException(message, refusal);
        }
    }

    protected void Count(Block<T> block, long sourceEnd, long startTimestamp)
    {
        long now = Stopwatch.GetTimestamp();
        _snapshots += block.Count;
        _busyTicks += now - startTimestamp;
        _latencyTicks = now - block.ArrivalTimestamp;
        State.Probe?.Invoke(Part.Name, sourceEnd, now);
    }
}
