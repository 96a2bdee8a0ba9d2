using Pipeline.Host.Terminal;

namespace Pipeline.Host.Inspection;

/// <summary>A recording's summary as people read it.</summary>
internal static class SummaryText
{
    private const int MaxCapturesShown = 20, MaxFilesShown = 4, MaxVariablesShown = 40;
    private const string NotStated = "not stated";

    public static string Format(RecordingSummary summary)
    {
        string files = string.Join(", ", summary.Files.Take(MaxFilesShown))
            + (summary.Files.Count > MaxFilesShown ? $" and {summary.Files.Count - MaxFilesShown} more" : "");
        List<string> parts = [TextTable.Format(["file", files], Facts(summary))];
        if (summary.Variables is { } variables) parts.Add(Variables(variables, summary.Variable));
        if (summary.Captures.Count > 1) parts.Add(Captures(summary.Captures));
        parts.Add(Channels(summary));
        parts.Add(summary.Warnings.Count == 0
            ? "No warnings."
            : string.Join(Environment.NewLine,
                summary.Warnings.Select(warning => Messages.Describe(new(warning.Code, warning.Message)))));
        return string.Join(Environment.NewLine, parts);
    }

    public static string Format(UndecidedSummary summary) => string.Join(Environment.NewLine,
        TextTable.Format(["file", summary.Files[0]], [["format", summary.Format]]),
        Variables(summary.Variables, taken: null),
        "A run takes the one array and axes that fit its antennas. Without those, nothing is measured:",
        Messages.Plain(summary.Undecided));

    private static string Variables(IReadOnlyList<VariableSummary> variables, string? taken)
    {
        IEnumerable<string[]> rows = variables
            .Where((variable, place) => place < MaxVariablesShown || variable.Name == taken)
            .Select(variable => (string[])
            [
                variable.Name,
                variable.Shape.Count == 0 ? "1" : string.Join(" × ", variable.Shape),
                variable.Datatype,
                variable.Name == taken ? "← run takes this one" : "",
            ]);
        return TextTable.Format(["variable", "shape", "type", ""], rows) + More(variables.Count - MaxVariablesShown);
    }

    private static string More(int count) => count > 0 ? $"and {count:N0} more, which --json lists{Environment.NewLine}" : "";

    private static IEnumerable<string[]> Facts(RecordingSummary summary)
    {
        yield return ["format", summary.Format];
        yield return ["datatype", summary.Datatype];
        yield return ["channels", $"{summary.Channels} {(summary.IsReal ? "real" : "complex")}"
            + (summary.IsReal && summary.Channels % 2 == 0 ? $" (or {summary.Channels / 2} complex, with --iq)" : "")];
        yield return ["sample rate", Si(summary.SampleRateHz, "S/s")];
        yield return ["frequency", Si(summary.FrequencyHz, "Hz")];
        yield return ["snapshots", $"{summary.Snapshots:N0}"
            + (summary.SnapshotsMeasured < summary.Snapshots ? $" (the first {summary.SnapshotsMeasured:N0} are measured)" : "")];
        if (summary.DurationSeconds is { } seconds)
            yield return ["duration", seconds < 1 ? Quantity.Si(seconds, "s", 4) : $"{seconds:#,0.###} s"];
        yield return ["start time", Time(summary.StartTime)];
        yield return ["gaps",
            $"{summary.Gaps}" + (summary.LostSnapshots > 0 ? $", with {summary.LostSnapshots:N0} snapshots known to be lost" : "")];
        if (summary.Site is { LatitudeDeg: { } latitudeDeg, LongitudeDeg: { } longitudeDeg })
            yield return ["place", $"latitude {latitudeDeg:0.#######}°, longitude {longitudeDeg:0.#######}°"];
        if (summary.Site?.HeadingDeg is { } headingDeg) yield return ["heading", $"{headingDeg:0.##}° (the compass bearing of +x)"];
    }

    private static string Captures(IReadOnlyList<CaptureSummary> captures)
    {
        static string Gap(CaptureSummary capture) => capture switch
        {
            { GapBefore: false } => "",
            { LostSnapshots: { } lost } => $"{lost:N0} snapshots",
            _ => "of unknown length",
        };
        static string[] Row(CaptureSummary capture) =>
            [$"{capture.Snapshot:N0}", Si(capture.FrequencyHz, "Hz"), Time(capture.Time), Gap(capture)];
        return TextTable.Format(["from snapshot", "frequency", "time", "gap before"], captures.Take(MaxCapturesShown).Select(Row))
            + More(captures.Count - MaxCapturesShown);
    }

    private static string Channels(RecordingSummary summary)
    {
        string Position(int channel) => summary.PositionsMeters is null ? ""
            : summary.PositionsMeters[channel] is { } xyz ? string.Join(", ", xyz.Select(meters => Math.Round(meters, 6) + 0.0))
            : NotStated;
        string[] Row(ChannelLevel level) =>
            [$"{level.Channel}", Decibels(level.LevelDb), Decibels(level.PeakDb), Decibels(level.DcDb), Position(level.Channel)];
        return TextTable.Format(
            ["channel", "level dB", "peak dB", "DC dB", summary.PositionsMeters is null ? "" : "x, y, z (m)"], summary.Levels.Select(Row));
    }

    private static string Si(double? value, string unit) => value is { } known ? Quantity.Si(known, unit, digits: 10) : NotStated;

    private static string Time(DateTime? utc) => utc is null ? NotStated : $"{utc:yyyy-MM-dd'T'HH:mm:ss.FFFFFFF}Z";

    private static string Decibels(double? value) => value is { } decibels ? $"{Math.Round(decibels, 1) + 0.0,6:0.0}" : "  -inf";
}
