using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;

namespace Pipeline.Host.Inspection;

/// <summary>
/// A stretch of a recording with one tuning and no break. <c>LostSnapshots</c> is null for a gap of unknown length.
/// </summary>
internal sealed record CaptureSummary(long Snapshot, double? FrequencyHz, DateTime? Time, bool GapBefore, long? LostSnapshots);

internal sealed record WarningSummary(string Code, string Message);

/// <summary>What <c>inspect</c> finds, in the shape of its JSON. Null stands for what the recording does not state.</summary>
internal sealed record RecordingSummary
{
    public required IReadOnlyList<string> Files { get; init; }

    public required string Format { get; init; }

    /// <summary>All that a MAT, HDF5 or npz file holds.</summary>
    public IReadOnlyList<VariableSummary>? Variables { get; init; }

    /// <summary>The one among them that is read, as a run would.</summary>
    public string? Variable { get; init; }

    public required string Datatype { get; init; }

    public int Channels { get; init; }

    public bool IsReal { get; init; }

    public double? SampleRateHz { get; init; }

    public double? FrequencyHz => Captures[0].FrequencyHz;

    public long Snapshots { get; init; }

    /// <summary>Of the snapshots that it holds, without the gaps.</summary>
    public double? DurationSeconds => Snapshots / SampleRateHz;

    public DateTime? StartTime => Captures[0].Time;

    public int Gaps => Captures.Count(capture => capture.GapBefore);

    public long LostSnapshots => Captures.Sum(capture => capture.LostSnapshots ?? 0);

    public required IReadOnlyList<CaptureSummary> Captures { get; init; }

    /// <summary>Each channel's [x, y, z], or null where that is unknown.</summary>
    public IReadOnlyList<double[]?>? PositionsMeters { get; init; }

    /// <summary>Where it was made, and which way the array faced.</summary>
    public SiteSettings? Site { get; init; }

    /// <summary>The snapshots that the levels and warnings cover.</summary>
    public long SnapshotsMeasured { get; init; }

    public required IReadOnlyList<ChannelLevel> Levels { get; init; }

    public required IReadOnlyList<WarningSummary> Warnings { get; init; }

    public static RecordingSummary Of(PipelineRun run, IReadOnlyList<ChannelLevel> levels, RunReport report, Func<string, string> reword)
    {
        var source = (FileSource)run.Source;
        double[]?[] positions = source.PositionsMeters;
        return new()
        {
            Files = source.InputFiles,
            Format = string.Join("; ", source.Tracks.Select(track => track.Label.Container).Distinct()),
            Variables = source.Tracks[0].Label.Variables is [_, ..] variables ? VariableSummary.Of(variables) : null,
            Variable = source.Tracks[0].Label.Variable,
            Datatype = string.Join("; ", source.Tracks.Select(track => track.Datatype).Distinct()),
            Channels = source.Format.Channels,
            IsReal = source.Format.IsReal,
            SampleRateHz = Known(source.Format.SampleRateHz),
            Snapshots = source.Length ?? 0,
            Captures = [.. source.Timeline.Captures.Select(Summarise)],
            Site = run.Plan.Site,
            PositionsMeters = positions.Any(position => position is not null) ? positions : null,
            SnapshotsMeasured = report.SnapshotsIn,
            Levels = levels,
            Warnings = [.. report.Warnings.Select(warning => new WarningSummary(warning.Code, reword(warning.Message)))],
        };
    }

    private static CaptureSummary Summarise(Capture capture)
    {
        long? lost = capture.LostSnapshots > 0 ? capture.LostSnapshots : null;
        return new(capture.Start, Known(capture.FrequencyHz), capture.Time, capture.GapBefore, lost);
    }

    private static double? Known(double value) => value != 0 ? value : null;
}
