using System.Reflection;
using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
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
