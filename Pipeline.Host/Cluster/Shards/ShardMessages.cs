using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Simd;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>A stretch of a recording, in source snapshots.</summary>
/// <param name="From">Where reading starts, so that every stage has its history by <paramref name="Start"/>.</param>
/// <param name="Start">The first snapshot whose results are kept.</param>
/// <param name="End">
/// The first of the next shard; null for the last shard, which also keeps what the end of the stream brings about.
/// </param>
/// <param name="Until">
/// Where reading stops: a little past <paramref name="End"/>, so that nothing that stopping brings about is kept.
/// </param>
internal sealed record ShardSpan(long From, long Start, long? End, long Until)
{
    public bool Keeps(long snapshot) => snapshot >= Start && !(snapshot >= End);
}

/// <summary>What a worker is asked to do.</summary>
/// <param name="Version">The submitting program's <see cref="ThisVersion"/>.</param>
/// <param name="Settings">The whole pipeline, with full paths.</param>
/// <param name="Inputs">Every file that it reads, as it was when the job began.</param>
/// <param name="Folder">The <see cref="WorkFolder"/> that takes the result.</param>
/// <param name="Index">The shard's number in its recording, from 0.</param>
/// <param name="Span">The snapshots.</param>
internal sealed record ShardOrder(
    string Version, JsonObject Settings, IReadOnlyList<FileStamp> Inputs, string Folder, int Index, ShardSpan Span)
{
    /// <summary>The builds of the plug-ins that the stages come from. A worker compares them with its own, and loads nothing.</summary>
    public IReadOnlyList<Guid> PluginBuilds { get; init; } = [];

    /// <summary>Any other build may round otherwise, so only the same one is compatible.</summary>
    public static string ThisVersion { get; } =
        typeof(ShardOrder).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary>The builds, in this process, of the plug-ins that a plan's stages come from.</summary>
    public static Guid[] PluginBuildsOf(PipelinePlan plan) =>
    [
        .. Components.Plugins.Where(plugin => plan.Stages.Any(stage => stage.GetType().Assembly == plugin.Assembly))
            .Select(plugin => plugin.Build).Order(),
    ];
}

internal enum ShardState
{
    Running,
    Done,

    /// <summary>It failed, and will be tried again.</summary>
    Retrying,

    /// <summary>It has failed too often.</summary>
    Failed,

    /// <summary>Its settings, paths or version are at fault, and trying again is of no use.</summary>
    Refused,
}

/// <summary>What a worker says of a shard: how many of its own snapshots are done, or why it failed.</summary>
internal sealed record ShardNews(string Id, string Worker, ShardState State, long Snapshots = 0, string? Cause = null);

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

/// <summary>The JSON of messages and stored reports.</summary>
internal static class ShardJson
{
    private static readonly JsonSerializerOptions Options = new(ReportFile.Options)
    {
        WriteIndented = false,
        DefaultIgnoreCondition = System.Text.Json.Serialization.JsonIgnoreCondition.Never,
        RespectNullableAnnotations = true,
    };

    public static byte[] Write<TValue>(TValue value) => JsonSerializer.SerializeToUtf8Bytes(value, Options);

    /// <summary>Null if the bytes are not such a value.</summary>
    public static TValue? Read<TValue>(byte[]? json) where TValue : class
    {
        try
        {
            return JsonSerializer.Deserialize<TValue>(json ?? [], Options);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Sixteen hex digits that change with anything in the value.</summary>
    public static string Digest<TValue>(TValue value) =>
        Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(Write(value)), 0, 8);
}
