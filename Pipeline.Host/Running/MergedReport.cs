using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Running;

/// <summary>One report from those of several runs of the same pipeline.</summary>
internal static class MergedReport
{
    /// <summary>Figures that count events, and so add up.</summary>
    public const string Dwells = "dwells", Detections = "detections", TargetDetections = "targetDetections", Tracks = "tracks";

    /// <summary>Counts add up, and figures in dB are averaged by snapshots. Warnings are left out.</summary>
    /// <param name="runs">The reports.</param>
    /// <param name="isOneStream">
    /// Whether the runs follow on from each other, so that their bearings are joined, and any other figure is the last one's.
    /// </param>
    public static RunReport Of(IReadOnlyList<RunReport> runs, bool isOneStream) => runs.Count == 0 ? new() : new()
    {
        SnapshotsIn = runs.Sum(run => run.SnapshotsIn),
        Gaps = runs.Sum(run => run.Gaps),
        LostSnapshots = runs.Sum(run => run.LostSnapshots),
        NonFiniteSnapshots = runs.Sum(run => run.NonFiniteSnapshots),
        DroppedObservations = runs.Sum(run => run.DroppedObservations),
        SampleRateHz = runs.All(run => run.SampleRateHz == runs[0].SampleRateHz) ? runs[0].SampleRateHz : 0,
        Precision = runs.All(run => run.Precision == runs[0].Precision) ? runs[0].Precision : Precision.Auto,
        Stages = ByName(runs.SelectMany(run => run.Stages), isOneStream),
        Sinks = ByName(runs.SelectMany(run => run.Sinks), isOneStream),
    };

    private static PartReport[] ByName(IEnumerable<PartReport> parts, bool isOneStream) =>
    [
        .. parts.GroupBy(part => part.Name).Select(same => same.Last() with
        {
            Snapshots = same.Sum(part => part.Snapshots),
            BusySeconds = same.Sum(part => part.BusySeconds),
            Figures = Figures([.. same.Where(part => part.Figures.Count > 0)], isOneStream),
            Files = [.. same.SelectMany(part => part.Files)],
        }),
    ];

    private static Dictionary<string, double> Figures(PartReport[] parts, bool isOneStream)
    {
        if (isOneStream && parts.Length > 0 && parts.All(part => part.Type == "doa"))
            return HeardSource.Join([.. parts.Select(part => (part.Figures, part.Snapshots))]);

        Dictionary<string, double> merged = [];
        foreach ((string name, double last) in parts.TakeLast(1).SelectMany(part => part.Figures))
        {
            PartReport[] stating = [.. parts.Where(part => part.Figures.ContainsKey(name))];
            double snapshots = stating.Sum(part => (double)part.Snapshots);
            if (name is Dwells or Detections or TargetDetections or Tracks) merged[name] = stating.Sum(part => part.Figures[name]);
            else if (name.EndsWith("Db", StringComparison.Ordinal) && snapshots > 0)
                merged[name] = stating.Sum(part => part.Figures[name] * (part.Snapshots / snapshots));
            else if (isOneStream) merged[name] = last;
        }

        return merged;
    }
}
