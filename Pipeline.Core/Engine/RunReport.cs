using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>What a run has done so far, or did in all.</summary>
public sealed record RunReport
{
    /// <summary>Snapshots that the source delivered into the pipeline.</summary>
    public long SnapshotsIn { get; init; }

    /// <summary>Snapshots that the source will deliver in all, if known.</summary>
    public long? SnapshotsExpected { get; init; }

    /// <summary>Breaks in the stream: losses, reconnections, and runs of blocks dropped at the source or before a slow part.</summary>
    public long Gaps { get; init; }

    /// <summary>Snapshots known to be lost in those gaps.</summary>
    public long LostSnapshots { get; init; }

    /// <summary>Snapshots that held a NaN or an infinity, and were zeroed.</summary>
    public long NonFiniteSnapshots { get; init; }

    /// <summary>Observations that a slow sink or subscriber missed.</summary>
    public long DroppedObservations { get; init; }

    /// <summary>The source's latest sample rate, or 0 if unknown.</summary>
    public double SampleRateHz { get; init; }

    /// <summary>The precision that the run uses.</summary>
    public Precision Precision { get; init; }

    /// <summary>Wall-clock time since samples began to flow.</summary>
    public double ElapsedSeconds { get; init; }

    /// <summary>Why no samples are coming, or null while all is well.</summary>
    public string? Outage { get; init; }

    /// <summary>The warnings, in the order that they were raised.</summary>
    public IReadOnlyList<WarningObservation> Warnings { get; init; } = [];

    /// <summary>Each stage, in the order of the settings.</summary>
    public IReadOnlyList<PartReport> Stages { get; init; } = [];

    /// <summary>Each sink, in the order of the settings.</summary>
    public IReadOnlyList<PartReport> Sinks { get; init; } = [];
}

/// <summary>What one stage or sink has done.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">Its type in settings files.</param>
/// <param name="Input">The name of what feeds it.</param>
public sealed record PartReport(string Name, string Type, string Input)
{
    /// <summary>Snapshots that it has taken.</summary>
    public long Snapshots { get; init; }

    /// <summary>Snapshots dropped before it because it was too slow for a receiver.</summary>
    public long DroppedSnapshots { get; init; }

    /// <summary>Blocks waiting for it.</summary>
    public int QueuedBlocks { get; init; }

    /// <summary>Time spent in it.</summary>
    public double BusySeconds { get; init; }

    /// <summary>For its latest block, the time from leaving the source to leaving it.</summary>
    public double LatencySeconds { get; init; }

    /// <summary>The most snapshots of its input that a stage holds back: the latency that its method adds.</summary>
    public long HeldSnapshots { get; init; }

    /// <summary>A stage's own figures at the end of the run, by name with unit, such as <c>suppressionDb</c>.</summary>
    public IReadOnlyDictionary<string, double> Figures { get; init; } = new Dictionary<string, double>();

    /// <summary>The files that a sink writes.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];
}

/// <summary>A source, stage or sink failed while running. Every sink has been closed.</summary>
public sealed class PipelineException : Exception
{
    internal PipelineException(string part, Exception cause) : base($"{part} failed: {cause.Message}", cause) => Part = part;

    /// <summary>The name of the part that failed.</summary>
    public string Part { get; }
}
