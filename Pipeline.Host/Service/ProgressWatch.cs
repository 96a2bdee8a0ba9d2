using Pipeline.Core.Engine;

namespace Pipeline.Host.Service;

/// <summary>Tells a pipeline that is stuck, which a restart may cure, from one that is idle because its receiver is away.</summary>
/// <param name="sourcePatience">How long a sound source may give nothing without reporting an outage.</param>
internal sealed class ProgressWatch(TimeSpan sourcePatience)
{
    private RunReport? _last;
    private TimeSpan _sourceMovedAt;

    /// <summary>The name of a part that has had work since the last look and has finished none, or null.</summary>
    public string? FindStuck(RunReport report, TimeSpan now)
    {
        RunReport? last = _last;
        _last = report;
        if (last is null || report.SnapshotsIn != last.SnapshotsIn || report.Outage is not null) _sourceMovedAt = now;
        if (last is null) return null;

        // A stalled sink can hold up all that is before it, so the last part that stands still is the one to name.
        string? stuck = report.Stages.Concat(report.Sinks).Zip(last.Stages.Concat(last.Sinks))
            .Where(part => part.First.QueuedBlocks > 0 && part.Second.QueuedBlocks > 0 && part.First.Snapshots == part.Second.Snapshots)
            .Select(part => part.First.Name).LastOrDefault();
        return stuck ?? (now - _sourceMovedAt > sourcePatience ? Topology.SourceName : null);
    }
}
