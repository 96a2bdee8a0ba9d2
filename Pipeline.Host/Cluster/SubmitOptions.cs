using System.CommandLine;
using System.Globalization;
using Pipeline.Core.Settings;
using Pipeline.Host.Cluster.Queue;

namespace Pipeline.Host.Cluster;

/// <summary>How a job goes to a cluster.</summary>
/// <param name="Address">The NATS servers.</param>
/// <param name="ShardSnapshots">The most snapshots in a shard; chosen if null.</param>
/// <param name="WorkParent">Where shard results are kept; beside the outputs if null.</param>
/// <param name="Patience">How long to go on without a worker or the server; the usual times if null.</param>
internal sealed record Submission(
    ServerAddress Address, long? ShardSnapshots = null, string? WorkParent = null, TimeSpan? Patience = null);

/// <summary>The options of <c>run --cluster</c>. Every run constructs them, so they name no type of NATS.</summary>
/// <remarks>Numbers are taken as text, since options of each further type cost every run's start-up some compiling.</remarks>
internal sealed class SubmitOptions
{
    private readonly Option<string> _cluster = new("--cluster")
    {
        Description = "Spread the recordings over the workers of a NATS server, such as nats://head:4222",
        HelpName = "URL",
    };

    private readonly Option<string> _shard = new("--shard-snapshots")
    {
        Description = "With --cluster: the most snapshots in a shard",
        HelpName = "N",
    };

    private readonly Option<string> _work = new("--work-dir")
    {
        Description = "With --cluster: where shards are kept until the job ends. Beside the outputs if left out",
        HelpName = "DIR",
    };

    private readonly Option<string> _wait = new("--wait-seconds")
    {
        Description = "With --cluster: how long to wait with no worker or a lost server. "
            + "10 for the first worker, and then 300, if left out",
        HelpName = "N",
    };

    public SubmitOptions(Command command)
    {
        foreach (Option option in (Option[])[_cluster, _shard, _work, _wait]) command.Options.Add(option);
    }

    /// <summary>A whole number, which may be written as 1e6; null if the option is left out.</summary>
    public static long? Number(ParseResult parsed, Option<string> option, long least, long most)
    {
        if (parsed.GetValue(option) is not { } text) return null;
        if (long.TryParse(text, NumberStyles.Float, null, out long number) && number >= least && number <= most) return number;
        throw new SettingsException(
            $"{option.Name} is \"{text}\"; it must be a whole number from {least}{(most < long.MaxValue ? $" to {most}" : "")}.");
    }

    public bool IsAskedFor(ParseResult parsed)
    {
        if (parsed.GetResult(_cluster) is not null) return true;
        return (parsed.GetResult(_shard) ?? parsed.GetResult(_work) ?? parsed.GetResult(_wait)) is { } idle
            ? throw new SettingsException(
                $"{idle.Option.Name} needs --cluster; add it, as in --cluster nats://head:4222, or remove the option.")
            : false;
    }

    public Submission Read(ParseResult parsed) => new(
        new(parsed.GetValue(_cluster)!),
        Number(parsed, _shard, 1, long.MaxValue),
        parsed.GetValue(_work) is { } folder ? Path.GetFullPath(Path.Combine(".", folder)) : null,
        Number(parsed, _wait, 1, int.MaxValue) is { } seconds ? TimeSpan.FromSeconds(seconds) : null);
}
