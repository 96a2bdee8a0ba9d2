using System.CommandLine;
using Pipeline.Host.Cluster;
using Pipeline.Host.Commands;
using Pipeline.Host.Running;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(WorkerCommand), 95)]

namespace Pipeline.Host.Commands;

internal sealed class WorkerCommand : Subcommand
{
    private readonly Option<string> _cluster = new("--cluster")
    {
        Description = "The NATS server, such as nats://head:4222",
        HelpName = "URL",
        Required = true,
    };

    private readonly Option<string> _root = new("--root")
    {
        Description = "The shared folder. No file outside it is read or written",
        HelpName = "DIR",
        Required = true,
    };

    private readonly Option<string> _parallel = new("--parallel")
    {
        Description = "How many shards to work on at once, each on one core. 1 if left out",
        HelpName = "N",
    };

    private readonly Option<string> _lease = new("--lease-seconds")
    {
        Description = "How long any worker of this cluster may be silent before another takes its shard. 10 until one sets it",
        HelpName = "N",
    };

    private readonly PluginOption _plugins;

    public WorkerCommand() : base("worker", "Work on the shards of run --cluster jobs, until Ctrl+C or SIGTERM")
    {
        AddOptions(_cluster, _root, _parallel, _lease);
        _plugins = new(this);
    }

    protected override int Execute(ParseResult parsed)
    {
        _plugins.Load(parsed);
        using var stop = new StopSignal();
        int parallel = (int)(SubmitOptions.Number(parsed, _parallel, 1, 256) ?? 1);
        TimeSpan? lease = SubmitOptions.Number(parsed, _lease, 2, 3600) is { } seconds ? TimeSpan.FromSeconds(seconds) : null;
        var worker = new Worker(
            new(parsed.GetValue(_root)!), line => Messages.Note($"{DateTime.UtcNow:yyyy-MM-dd'T'HH:mm:ss.fff'Z'} {line}"));
        worker.ServeAsync(new(parsed.GetValue(_cluster)!), parallel, lease, stop.Token).GetAwaiter().GetResult();
        return ExitCode.Done;
    }
}
