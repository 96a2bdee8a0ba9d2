using System.Diagnostics;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Dashboard;

/// <summary>
/// Notices that samples have stopped, which a pipe or a stalled sink brings about without a word from the source.
/// </summary>
internal sealed class SourceWatch : IDisposable
{
    public const double SilenceLimitSeconds = 3;

    private readonly Lock _gate = new();
    private readonly Timer _timer;
    private long _snapshots, _advancedAt = Stopwatch.GetTimestamp();

    public SourceWatch(PipelineRun run) => _timer = new(_ => SilentSeconds(run.Report()), null, dueTime: 0, period: 250);

    /// <summary>The time since the count of snapshots last rose.</summary>
    public double SilentSeconds(RunReport report)
    {
        lock (_gate)
        {
            if (report.SnapshotsIn > _snapshots) _advancedAt = Stopwatch.GetTimestamp();
            _snapshots = Math.Max(_snapshots, report.SnapshotsIn);
            return Stopwatch.GetElapsedTime(_advancedAt).TotalSeconds;
        }
    }

    /// <summary>Why the source counts as down, or null while it is up.</summary>
    public string? Outage(RunReport report)
    {
        // A stream of under one snapshot a second is silent for longer by nature.
        double silent = SilentSeconds(report);
        double limit = SilenceLimitSeconds / (report.SampleRateHz > 0 ? Math.Min(1, report.SampleRateHz) : 1);
        return report.Outage ?? (silent > limit ? $"No samples have come for {silent:0} s." : null);
    }

    public void Dispose() => _timer.Dispose();
}
