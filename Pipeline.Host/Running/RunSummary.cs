using System.Text;
using Pipeline.Core.Engine;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Running;

/// <summary>The few lines that close a run.</summary>
internal static class RunSummary
{
    /// <summary>Prints to standard output, unless a sink or the report is using that.</summary>
    public static void Print(RunReport report, string? reportPath) =>
        (reportPath == "-" || report.Sinks.Any(sink => sink.Files.Contains("-")) ? Console.Error : Console.Out).Write(Format(report));

    public static string Format(RunReport report)
    {
        var text = new StringBuilder();
        void Line(string line) => text.AppendLine(Messages.Plain(line));

        Line(Speed(report));
        foreach (PartReport stage in report.Stages.Where(stage => stage.Figures.Count > 0))
            Line($"  {stage.Name}: {string.Join(", ", stage.Figures.Select(figure => Describe(figure.Key, figure.Value)))}");
        foreach (string[] files in report.Sinks.Select(sink => sink.Files.Where(file => file != "-").Select(Quantity.Path).ToArray())
            .Where(files => files.Length > 0))
            Line($"  wrote {(files.Length <= 3 ? string.Join(", ", files) : $"{files[0]} and {files.Length - 1} more files")}");
        if (report.Gaps > 0) Line($"  {report.Gaps:N0} gap(s), with {report.LostSnapshots:N0} snapshots known to be lost");
        foreach (PartReport part in report.Stages.Concat(report.Sinks).Where(part => part.DroppedSnapshots > 0))
            Line($"  {part.Name} was too slow, and missed {part.DroppedSnapshots:N0} snapshots");
        if (report.DroppedObservations > 0) Line($"  {report.DroppedObservations:N0} observation(s) dropped for a slow reader");
        if (report.NonFiniteSnapshots > 0) Line($"  {report.NonFiniteSnapshots:N0} non-finite snapshot(s) zeroed");
        IEnumerable<string> codes = report.Warnings.GroupBy(warning => warning.Code)
            .Select(code => code.All(warning => warning.OverAtSnapshot is not null) ? $"{code.Key} (over)" : code.Key);
        Line(report.Warnings.Count == 0 ? "  no warnings" : $"  {report.Warnings.Count} warning(s): {string.Join(", ", codes)}");
        return text.ToString();
    }

    private static string Speed(RunReport report)
    {
        double rate = report.SnapshotsIn / Math.Max(1e-6, report.ElapsedSeconds);
        double times = rate / report.SampleRateHz;
        return $"{report.SnapshotsIn:N0} snapshot{(report.SnapshotsIn == 1 ? "" : "s")} in {report.ElapsedSeconds:0.00} s: "
            + Quantity.Si(rate, "S/s", digits: 3)
            + (report.SampleRateHz > 0 && times >= 0.01 ? $", {times.ToString(times < 100 ? "0.0#" : "N0", null)} times real time" : "")
            + (report.Precision == Precision.Auto ? "" : $", {report.Precision.ToString().ToLowerInvariant()} precision");
    }

    /// <summary>A figure's name is camelCase words with the unit last.</summary>
    private static string Describe(string name, double value)
    {
        string[] words = string.Concat(name.Select(c => char.IsUpper(c) ? $" {char.ToLowerInvariant(c)}" : $"{c}")).Split(' ');
        return (name, words[^1]) switch
        {
            ("errorDb", _) => $"error against the simulator's truth {value:0.0} dB",
            ("lossDb", _) => $"loss against the best possible filter {Math.Round(value, 1) + 0:0.0} dB",
            ("sinrDb", _) => $"estimated SINR {value:0.0} dB",
            ("belowFixedBeamDb", _) => $"{Math.Abs(value):0.0} dB {(value < 0 ? "above" : "below")} a fixed beam",
            (_, "db") => $"{string.Join(' ', words[..^1])} {Math.Round(value, 1) + 0:0.0} dB",
            (_, "deg") => $"{string.Join(' ', words[..^1])} {value:0.0}°",
            (_, "snapshots") when words.Length > 1 => $"{string.Join(' ', words[..^1])} {Math.Round(value, 2) + 0:#,0.##} snapshots",
            (_, "percent") => $"{string.Join(' ', words[..^1])} {value:0.##}%",
            _ => $"{string.Join(' ', words)} {value:#,0.###}",
        };
    }
}
