using System.CommandLine;
using System.Globalization;
using Pipeline.Core.Engine;
using Pipeline.Host.Running;
using Pipeline.Host.Service;

[assembly: RunCompanion(typeof(SystemdCompanion))]

namespace Pipeline.Host.Service;

/// <summary>Reports to systemd when the command runs as a service of type notify.</summary>
internal sealed class SystemdCompanion : IRunCompanion
{
    public IEnumerable<Option> Options => [];

    public IDisposable? Start(ParseResult parsed, PipelineRun run) =>
        Environment.GetEnvironmentVariable("NOTIFY_SOCKET") is { Length: > 0 } socket ? Notify(socket, run) : null;

    /// <summary>Apart, so that sockets are not even loaded outside systemd.</summary>
    private static ServiceNotifier Notify(string socket, PipelineRun run)
    {
        bool isForUs = Environment.GetEnvironmentVariable("WATCHDOG_PID") is not { Length: > 0 } pid
            || pid == Environment.ProcessId.ToString(CultureInfo.InvariantCulture);
        _ = long.TryParse(Environment.GetEnvironmentVariable("WATCHDOG_USEC"), CultureInfo.InvariantCulture, out long watchdogUs);
        return new(socket, isForUs && watchdogUs > 0 ? TimeSpan.FromMicroseconds(watchdogUs) : null, run);
    }
}
