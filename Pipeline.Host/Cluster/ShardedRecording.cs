using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Host.Cluster.Shards;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Cluster;

/// <summary>One recording of a cluster's job: its shards, their folder, and the outputs and report that they make together.</summary>
internal sealed partial class ShardedRecording
{
    public const string FolderPrefix = ".arraypipe-";

    private readonly JsonObject _settings;
    private readonly FileStamp[] _inputs;
    private readonly Guid[] _pluginBuilds;
    private readonly ShardMerger _merger;
    private readonly IReadOnlyList<WarningObservation> _openingWarnings;

    /// <param name="item">The recording.</param>
    /// <param name="run">Its prepared run, which need not outlive this call.</param>
    /// <param name="shardSnapshots">The most snapshots in a shard; chosen if null.</param>
    /// <param name="workParent">Where its folder goes; if null, beside its first output, or else beside the recording.</param>
    public ShardedRecording(BatchItem item, PipelineRun run, long? shardSnapshots, string? workParent)
    {
        var cutter = new ShardCutter(run, shardSnapshots);
        Item = item;
        Spans = cutter.Spans;
        WhyWhole = cutter.WhyWhole;
        _merger = new(run);
        _openingWarnings = run.Report().Warnings;
        _settings = SettingsJson.From(item.Plan with { Threads = null })!.AsObject();
        IEnumerable<string> matrices = SettingsModel.FilesOf(item.Plan with { Source = null, Sinks = [] });
        _inputs = [.. run.Source.InputFiles.Concat(matrices).Distinct().Select(FileStamp.Of)];
        _pluginBuilds = ShardOrder.PluginBuildsOf(item.Plan);

        string[] outputs = [.. item.Plan.Sinks.Select(sink => Batch.PathOf(sink)!).DefaultIfEmpty(item.Input)];
        Place = Path.Join(workParent ?? Path.GetDirectoryName(outputs[0]), FolderPrefix + ShardJson.Digest(outputs));
        Folder = new($"{Place}.{ShardJson.Digest(new { ShardOrder.ThisVersion, _pluginBuilds, _settings, _inputs, Spans.Count })}");
    }

    public BatchItem Item { get; }

    /// <summary>
    /// The folder's path without its extension. This much stands for the outputs, and the extension for all that decides their
    /// content: settings, input files, cuts, version and plug-ins.
    /// </summary>
    public string Place { get; }

    public IReadOnlyList<ShardSpan> Spans { get; }

    /// <inheritdoc cref="ShardCutter.WhyWhole"/>
    public string? WhyWhole { get; }

    public WorkFolder Folder { get; }

    /// <summary>The report, once the outputs are written.</summary>
    public StoredReport? Result { get; private set; }

    public long SnapshotsOf(int shard) => (Spans[shard].End ?? Spans[shard].Until) - Spans[shard].Start;

    public byte[] Order(int shard) => ShardJson.Write(
        new ShardOrder(ShardOrder.ThisVersion, _settings, _inputs, Folder.Path, shard, Spans[shard]) { PluginBuilds = _pluginBuilds });

    /// <summary>Takes up what an interrupted run left.</summary>
    public void Resume()
    {
        Result = Folder.FinalReport();
        if (Result is null) Folder.Open();
    }

    /// <summary>Whether a shard's result is there and whole. A damaged one is deleted, to be made again.</summary>
    public bool Collect(int shard)
    {
        if (!Folder.Has(shard)) return false;
        if (Folder.ReportOf(shard) is not null) return true;
        WorkFolder.Remove(Folder.Shard(shard));
        return false;
    }

    /// <summary>
    /// Writes the outputs from the first <paramref name="shards"/> shards. If those are all, they are then deleted.
    /// </summary>
    public void Merge(int shards)
    {
        FileStamp.CheckUnchanged(_inputs);
        StoredReport[] parts = [.. Enumerable.Range(0, shards).Select(shard =>
            Folder.ReportOf(shard)
                ?? throw new IOException($"{Folder.Shard(shard)} was deleted or damaged meanwhile; run the command again."))];
        List<WarningObservation> late = [];
        string[] folders = [.. Enumerable.Range(0, shards).Select(Folder.Shard)];
        TrackJoiner? tracks = Spans.Count > 1 && _merger.HasTracks ? new(folders) : null;
        PartReport[] sinks = _merger.Merge(folders, tracks, late.Add);
        if (parts.FirstOrDefault(part => part.Processor != StoredReport.ThisProcessor) is { } other)
        {
            late.Add(new("mixed-processors",
                $"Worker {other.Workers[0]} is {other.Processor}, and this machine {StoredReport.ThisProcessor}, "
                + "so the results may differ in their last bits from a run here."));
        }

        RunReport[] reports = [.. parts.Select(part => part.Restore())];
        RunReport merged = MergedReport.Of(reports, isOneStream: true);
        RunReport report = merged with
        {
            Stages = tracks is null ? merged.Stages : [.. merged.Stages.Select(tracks.Mend)],
            SnapshotsExpected = Spans[^1].Until,
            ElapsedSeconds = reports.Sum(part => part.ElapsedSeconds),
            Sinks = sinks,
            Warnings = [.. OnceEach([_openingWarnings, .. reports.Select(part => part.Warnings), late])],
        };
        Result = StoredReport.Of(
            report, parts.SelectMany(part => part.Workers).Distinct(), sinks.SelectMany(sink => sink.Files).Select(FileStamp.Of));
        if (shards == Spans.Count) Folder.Close(Result);
    }

    /// <summary>
    /// Shards word one fault with their own snapshots and figures, so the first to raise a code for a stage and channel speaks
    /// for all.
    /// </summary>
    private static IEnumerable<WarningObservation> OnceEach(IEnumerable<IEnumerable<WarningObservation>> runs) => runs
        .SelectMany(run => run
            .GroupBy(warning => (warning.Stage, warning.Code, Channel().Match(warning.Message).Value))
            .SelectMany(same => same.Select((warning, number) => (Key: (same.Key, number), Warning: warning))))
        .DistinctBy(entry => entry.Key)
        .Select(entry => entry.Warning);

    [GeneratedRegex(@"^Channel \d+")]
    private static partial Regex Channel();
}
