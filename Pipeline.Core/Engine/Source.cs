using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Where snapshots come from.</summary>
public abstract record SourceSettings
{
    /// <summary>The channels to keep, counted from 0, in element order. All of them if left out.</summary>
    [Within(0, StreamFormat.MaxChannels - 1)]
    public IReadOnlyList<int>? Channels { get; init; }

    /// <summary>Exchange I and Q, for a receiver whose spectrum and bearings come out mirrored.</summary>
    public bool SwapIq { get; init; }

    /// <summary>Stop after this many snapshots.</summary>
    [Within(0)]
    public long? Snapshots { get; init; }

    /// <summary>Checks the settings and describes the stream. It may read files, but connects to nothing.</summary>
    /// <exception cref="SettingsException">A setting or a file is at fault.</exception>
    protected internal abstract Source Create(ComponentContext context);
}

/// <summary>What happens when a pipeline is slower than its source.</summary>
public enum Delivery
{
    /// <summary>A recording or a simulation: it waits, and can be run again.</summary>
    Replay,

    /// <summary>A pipe: it waits, but what it gave cannot be had again.</summary>
    Waiting,

    /// <summary>A receiver: it never waits. Whole blocks are dropped, counted and marked as a gap.</summary>
    Dropping,
}

/// <summary>A stream of snapshots. The engine calls it from one thread, and applies the keys that all sources have.</summary>
public abstract class Source : IDisposable
{
    /// <summary>The stream at its start. A receiver gives its best guess until <see cref="Open"/> has returned.</summary>
    public abstract StreamFormat Format { get; }

    /// <summary>Whether single precision would lose digits: what <see cref="Precision.Auto"/> goes by.</summary>
    public virtual bool NeedsDouble => false;

    /// <summary>What happens when the pipeline is slower than the source.</summary>
    public virtual Delivery Delivery => Delivery.Replay;

    /// <summary>Whether the engine should hold the stream to its sample rate.</summary>
    public virtual bool IsPaced => false;

    /// <summary>The number of snapshots, if known.</summary>
    public virtual long? Length => null;

    /// <summary>Why no samples are coming, or null while all is well. Read from any thread.</summary>
    public virtual string? Outage => null;

    /// <summary>Every file that it reads, so that no sink writes over one.</summary>
    public virtual IReadOnlyList<string> InputFiles => [];

    /// <summary>Whether it gives its snapshots as fast as they are taken, so that throughput counts and latency does not.</summary>
    internal bool GoesFlatOut => Delivery == Delivery.Replay && !IsPaced;

    /// <summary>Connects, and waits until <see cref="Format"/> is certain.</summary>
    public virtual void Open(CancellationToken cancellation)
    {
    }

    /// <summary>Waits for snapshots, and hands on those that it has at once. False at the end of the stream.</summary>
    /// <param name="block">Arrives empty, with its index, format and time carried on. Set its count and samples, and any gap,
    /// retune or time.</param>
    /// <param name="maxSnapshots">The most to put in it; at least 1.</param>
    /// <param name="cancellation">Set when the run stops.</param>
    public abstract bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>
    /// Makes the next read start at <paramref name="index"/>, and give the format, gap and times that reading from the start would.
    /// Returns the time anchor in force there. Only a cluster asks for this.
    /// </summary>
    public virtual TimeAnchor? Seek(long index) => throw new NotSupportedException("This source cannot start in mid-stream.");

    /// <inheritdoc/>
    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Releases files and connections.</summary>
    protected virtual void Dispose(bool disposing)
    {
    }
}
