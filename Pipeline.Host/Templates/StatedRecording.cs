using System.Text.Json.Nodes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Receivers.Vita49;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Templates;

/// <summary>What a recording states of itself, when it is opened as a run opens it.</summary>
internal sealed record StatedRecording
{
    private const string RawContainer = "raw samples";

    /// <summary>The settings that it was opened with, and those of its facts that a setting can hold.</summary>
    public required SourceSettings Source { get; init; }

    /// <summary>Every file on disk that it comes from.</summary>
    public required IReadOnlyList<string> Files { get; init; }

    /// <summary>The kind of file and the type of its samples, in words.</summary>
    public required string Kind { get; init; }

    /// <summary>The stream at its start, with the channels that <c>source.channels</c> leaves.</summary>
    public required StreamFormat Format { get; init; }

    /// <summary>Null for a packet capture, whose length shows only as it is read.</summary>
    public long? Snapshots { get; init; }

    /// <summary>Whether it is one raw file, and nothing has told how many channels that interleaves.</summary>
    public bool LacksChannelCount { get; init; }

    /// <summary>Whether it is a table that could be read either way, so that its longer axis was taken for time.</summary>
    public bool IsTimeAxisAssumed { get; init; }

    /// <summary>Null unless every channel has a place of its own.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? PositionsMeters { get; init; }

    public SiteSettings? Site { get; init; }

    public required IReadOnlyList<WarningObservation> Warnings { get; init; }

    /// <summary>Settings with nothing but a source that reads these files. A SigMF pair from a shell's pattern counts once.</summary>
    public static SettingsDocument DocumentFor(string[] named)
    {
        string[] files = named.Length > 1 ? InputList.Expand(named) : named;
        SourceSettings source = files switch
        {
            [string path] when IsPacketCapture(path) => new Vita49SourceSettings { Path = path },
            [string path] => new FileSourceSettings { Path = path },
            _ => new FileSourceSettings { Paths = files },
        };
        return new(new JsonObject { ["source"] = SettingsJson.From(source) }.ToJsonString(), "--from");
    }

    /// <exception cref="SettingsException">It cannot be read, or only with a further setting.</exception>
    public static StatedRecording Read(SettingsDocument document)
    {
        try
        {
            StatedRecording recording = Open(document);

            // A run has its array to tell the axes apart. Without one, it would take 4 × 500 for 500 channels.
            if (recording.Source.Channels is not null || recording.Warnings.All(warning => warning.Code != "time-axis")) return recording;
            document.Set("source.timeAxis=1");
            return Open(document) with { IsTimeAxisAssumed = true };
        }
        catch (SettingsException refusal) when (refusal.Message.Contains("set source.", StringComparison.OrdinalIgnoreCase))
        {
            throw new SettingsException($"{refusal.Message} Give init such a setting as: --set source.KEY=VALUE", refusal);
        }
    }

    private static bool IsPacketCapture(string path)
    {
        if (!File.Exists(path)) return false;
        using FileStream stream = InputFile.OpenRecording(path);
        return FileSignature.ForeignKind(InputFile.ReadAt(stream, 0, FileSignature.HeadBytes)) == FileSignature.PacketCapture;
    }

    private static StatedRecording Open(SettingsDocument document)
    {
        PipelinePlan plan = document.Bind();
        if (plan.Source is not (FileSourceSettings or Vita49SourceSettings { Path: not null }))
            throw new SettingsException("--from reads a recording, so --set cannot name another kind of source.");
        using var run = new PipelineRun(plan);
        RunReport report = run.Report();
        var recording = new StatedRecording
        {
            Source = plan.Source,
            Files = run.Source.InputFiles,
            Kind = FileSignature.PacketCapture,
            Format = run.Source.Format with { Channels = plan.Source.Channels?.Count ?? run.Source.Format.Channels },
            Snapshots = report.SnapshotsExpected,
            Site = run.Plan.Site,
            Warnings = report.Warnings,
        };
        if (plan.Source is not FileSourceSettings source) return recording;

        var file = (FileSource)run.Source;
        source = WithReading(source, file);
        return recording with
        {
            // Setting a rate or a frequency would end a warning about it, and force a file whose rate changes to one rate.
            Source = report.Warnings.Count == 0 ? WithTuning(source, file) : source,
            Kind = string.Join("; ", file.Tracks.Select(track => $"{track.Label.Container}, {track.Datatype}").Distinct()),
            LacksChannelCount = file.Tracks is [{ Label.Container: RawContainer }] && source.FileChannels is null,
            PositionsMeters = file.PositionsMeters.Any(position => position is not null) ? PositionsOf(document) : null,
        };
    }

    /// <summary>The type of raw samples, and the variable, if all the files agree on them.</summary>
    private static FileSourceSettings WithReading(FileSourceSettings source, FileSource file) => source with
    {
        Format = source.Format ?? Common(file.Tracks.Select(track => track.Label.Container == RawContainer ? track.Datatype : null)),
        Variable = source.Variable ?? Common(file.Tracks.Select(track => track.Label.Variable)),
    };

    /// <summary>A recording that retunes keeps its own frequencies.</summary>
    private static FileSourceSettings WithTuning(FileSourceSettings source, FileSource file) => source with
    {
        SampleRateHz = Known(file.Format.SampleRateHz),
        FrequencyHz = Common(file.Timeline.Captures.Select(capture => Known(capture.FrequencyHz))),
    };

    /// <summary>The array that <c>survey</c> takes, unless channels share a place: no file states what kind of element that is.</summary>
    private static IReadOnlyList<IReadOnlyList<double>>? PositionsOf(SettingsDocument document)
    {
        IReadOnlyList<IReadOnlyList<double>>? positions = SurveyPlan.Of(document).Front.Array?.PositionsMeters;
        return positions?.DistinctBy(xyz => (xyz[0], xyz[1], xyz[2])).Count() == positions?.Count ? positions : null;
    }

    private static TFact? Common<TFact>(IEnumerable<TFact?> facts) => facts.Distinct().ToArray() is [var only] ? only : default;

    private static double? Known(double value) => value > 0 ? value : null;
}
