using System.Runtime.InteropServices;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Simd;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>A warning in a form that can be read back.</summary>
/// <remarks>The engine alone may set where and when an observation was made, so those are stored beside it.</remarks>
internal sealed record StoredWarning(WarningObservation Warning, string Stage, long Snapshot, DateTime? Time, double? FrequencyHz)
{
    public static StoredWarning Of(WarningObservation warning) =>
        new(warning, warning.Stage, warning.Snapshot, warning.Time, warning.FrequencyHz);

    public WarningObservation Restore() => Warning with { Stage = Stage, Snapshot = Snapshot, Time = Time, FrequencyHz = FrequencyHz };
}

/// <summary>A report on the shared storage: a shard's, or that of a recording whose outputs are written.</summary>
/// <param name="Report">All but its warnings.</param>
/// <param name="Warnings">Its warnings.</param>
/// <param name="Workers">Who did the work.</param>
/// <param name="Processor">Their kind of processor; see <see cref="ThisProcessor"/>.</param>
/// <param name="Files">The files that it vouches for.</param>
internal sealed record StoredReport(
    RunReport Report, IReadOnlyList<StoredWarning> Warnings, IReadOnlyList<string> Workers,
    string Processor, IReadOnlyList<FileStamp> Files)
{
    /// <summary>What sets the order of a kernel's sums, and so their last bits.</summary>
    public static string ThisProcessor => $"{RuntimeInformation.ProcessArchitecture} with {(int)Lanes.Best}-bit vectors";

    public static StoredReport Of(RunReport report, IEnumerable<string> workers, IEnumerable<FileStamp> files) => new(
        report with { Warnings = [] },
        [.. report.Warnings.Select(StoredWarning.Of)],
        [.. workers],
        ThisProcessor,
        [.. files]);

    public RunReport Restore() => Report with { Warnings = [.. Warnings.Select(warning => warning.Restore())] };
}
