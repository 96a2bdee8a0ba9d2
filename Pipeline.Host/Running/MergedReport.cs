using Pipeline.Core.Engine;

namespace Pipeline.Host.Running;

/// <summary>One report from those of several runs of the same pipeline.</summary>
internal static class MergedReport
{
    /// <summary>Figures that count events, and so add up.</summary>
    public const string Dwells = "dwells", Detections = "detections";

    /// <summary>Counts add up, figures in dB are averaged by snapshots, and any other figure is the last run's. Warnings are left out.</summary>
    public static RunReport Of(IReadOnlyList<RunReport> runs) => runs.Count == 0 ? new() : new()
    {
        SnapshotsIn = runs.Sum(run => run.SnapshotsIn),
        Gaps = runs.Sum(run => run.Gaps),
        LostSnapshots = runs.Sum(run => run.LostSnapshots),
        NonFiniteSnapshots = runs.Sum(run => run.NonFiniteSnapshots),
        SampleRateHz = runs.All(run => run.SampleRateHz == runs[0].SampleRateHz) ? runs[0].SampleRateHz : 0,
        Precision = runs.All(run => run.Precision == runs[0].Precision) ? runs[0].Precision : Precision.Auto,
        Stages = ByName(runs.SelectMany(run => run.Stages)),
        Sinks = ByName(runs.SelectMany(run => run.Sinks)),
    };

    private static PartReport[] ByName(IEnumerable<PartReport> parts) => [.. parts.GroupBy(part => part.Name).Select(same => same.Last() with
    {
        Snapshots = same.Sum(part => part.Snapshots),
        BusySeconds = same.Sum(part => part.BusySeconds),
        Figures = Figures([.. same.Where(part => part.Figures.Count > 0)]),
        Files = [.. same.SelectMany(part => part.Files)],
    })];

    private static Dictionary<string, double> Figures(PartReport[] parts) => parts.Length == 0 ? [] : parts[^1].Figures.ToDictionary(
        figure => figure.Key,
        figure =>
        {
            (string name, double last) = figure;
            PartReport[] stating = [.. parts.Where(part => part.Figures.ContainsKey(name))];
            double snapshots = stating.Sum(part => (double)part.Snapshots);
            return name is Dwells or Detections ? stating.Sum(part => part.Figures[name])
                : name.EndsWith("Db", StringComparison.Ordinal) && snapshots > 0 ? stating.Sum(part => part.Figures[name] * (part.Snapshots / snapshots))
                : last;
        });
}
