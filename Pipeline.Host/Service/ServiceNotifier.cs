using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Receivers;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Service;

/// <summary>Speaks systemd's sd_notify protocol for one run: readiness, a status line, and the watchdog's keep-alive.</summary>
internal sealed class ServiceNotifier : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { Blocking = false };
    private readonly ManualResetEventSlim _ended = new();
    private readonly string _address;
    private readonly Thread _thread;
    private bool _hasComplained;

    /// <param name="address">The value of NOTIFY_SOCKET: a path, or an abstract name after an @.</param>
    /// <param name="watchdog">How long systemd waits for a keep-alive, or null if it wants none.</param>
    /// <param name="run">The run to report on.</param>
    public ServiceNotifier(string address, TimeSpan? watchdog, PipelineRun run)
    {
        _address = address;

        // Ready does not wait for the receiver: a service whose radio is away has started all the same, and says so in its status.
        Send("READY=1");
        _thread = new(() => Watch(run, watchdog)) { Name = "systemd", IsBackground = true };
        _thread.Start();
    }

    public void Dispose()
    {
        _ended.Set();
        _thread.Join();
        Send("STOPPING=1");
        _socket.Dispose();
        _ended.Dispose();
    }

    private void Watch(PipelineRun run, TimeSpan? watchdog)
    {
        var interval = TimeSpan.FromSeconds(Math.Clamp((watchdog?.TotalSeconds / 4) ?? 1, 0.01, 1));
        var progress = new ProgressWatch(run.Source.Delivery == Delivery.Waiting
            ? TimeSpan.MaxValue
            : TimeSpan.FromSeconds((run.Plan.Source as ReceiverSettings)?.TimeoutSeconds ?? 1));
        var clock = Stopwatch.StartNew();
        do
        {
            RunReport report = run.Report();
            string? stuck = progress.FindStuck(report, clock.Elapsed);
            string status = stuck is not null ? $"Stuck in {stuck}."
                : report.Outage ?? $"{report.SnapshotsIn} snapshots, {report.Gaps} gap(s), {report.Warnings.Count} warning(s)";

            // A line break in a name or a driver's message would start another assignment.
            Send($"STATUS={status.ReplaceLineEndings(" ")}");
            if (stuck is null && watchdog is not null) Send("WATCHDOG=1");
        }
        while (!_ended.Wait(interval));
    }

    private void Send(string assignment)
    {
        try
        {
            _socket.SendTo(
                Encoding.UTF8.GetBytes(assignment), new UnixDomainSocketEndPoint(_address[0] == '@' ? $"\0{_address[1..]}" : _address));
        }
        catch (Exception cause) when (cause is SocketException or ArgumentException)
        {
            if (!_hasComplained) Messages.Note($"Cannot notify systemd at {_address} (NOTIFY_SOCKET): {cause.Message}");
            _hasComplained = true;
        }
    }
}
