using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Where samples or observations go.</summary>
public abstract record SinkSettings
{
    /// <summary>The name that messages and metrics know it by. Its type and "-sink" if left out.</summary>
    public string? Name { get; init; }

    /// <summary>The stage that feeds it, or "source". The last stage if left out.</summary>
    public string? Input { get; init; }

    /// <summary>Checks everything that can be checked, and touches no output: another sink may yet be refused.</summary>
    /// <exception cref="SettingsException">The settings do not suit the input, or the output cannot be written.</exception>
    protected internal abstract Sink Create(StreamFormat input, ComponentContext context);
}

/// <summary>What a sink may have to wait for, which decides the thread that it runs on.</summary>
public enum Blocking
{
    /// <summary>A reader, a socket or a device: it has a thread of its own, so that a stall costs only itself.</summary>
    OnAnything,

    /// <summary>A disk: all such sinks share one thread.</summary>
    OnDisk,

    /// <summary>Nothing: it runs on the workers, as stages do.</summary>
    Never,
}

/// <summary>A running sink. The engine never calls it from two threads at once.</summary>
public abstract class Sink
{
    /// <summary>Whether it wants <see cref="Write"/> called.</summary>
    public virtual bool TakesSamples => true;

    /// <summary>Whether it wants <see cref="Observe"/> called.</summary>
    public virtual bool TakesObservations => false;

    /// <summary>What its calls may have to wait for. Asked once it is open.</summary>
    public virtual Blocking Blocking => Blocking.OnAnything;

    /// <summary>Every file that it writes, so that none is an input or another sink's.</summary>
    public virtual IReadOnlyList<string> OutputFiles => [];

    /// <summary>What it has had to drop by itself, such as for a slow reader: runs of blocks, and their snapshots.</summary>
    public virtual (long Gaps, long Snapshots) Dropped => default;

    /// <summary>
    /// Creates the output, for samples of type <typeparamref name="T"/>. Every part of the pipeline has passed its checks.
    /// </summary>
    public virtual void Open<T>() where T : unmanaged, IFloatingPointIeee754<T>
    {
    }

    /// <summary>Takes a block, which it must neither change nor keep.</summary>
    public virtual void Write<T>(Block<T> block) where T : unmanaged, IFloatingPointIeee754<T>
    {
    }

    /// <summary>
    /// Takes an observation from any stage. They come in the order of their snapshots, then of their stages; but warnings come at once,
    /// and those of a branch that lags behind a receiver come late.
    /// </summary>
    public virtual void Observe(Observation observation)
    {
    }

    /// <summary>Makes what it has received readable. Called within half a second of receiving anything, even if input has paused.</summary>
    public virtual void Flush()
    {
    }

    /// <summary>Completes the output and releases it. Called once after a successful open, also after a fault.</summary>
    public virtual void Close()
    {
    }
}
