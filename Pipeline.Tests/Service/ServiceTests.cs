using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Receivers.Raw;
using Pipeline.Host.Service;
using Pipeline.Tests.Receivers;

namespace Pipeline.Tests.Service;

public sealed class ServiceTests : IDisposable
{
    private readonly Workspace _workspace = new();
    private readonly Socket _manager = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { ReceiveTimeout = 60_000 };

    public void Dispose()
    {
        _manager.Dispose();
        _workspace.Dispose();
    }

    [FactWith("env")]
    public void The_command_reports_ready_and_keeps_the_watchdog_fed_while_the_receiver_is_away()
    {
        using var absent = new TcpStandIn();
        _manager.Bind(new UnixDomainSocketEndPoint(_workspace["notify"]));
        _workspace.Write("pipeline.json", $$"""{ "source": { "type": "stream", "url": "{{absent.Url}}", "timeoutSeconds": 0.05 } }""");
        using Process process =
            _workspace.Start("env", $"NOTIFY_SOCKET={_workspace["notify"]}", "WATCHDOG_USEC=200000", "dotnet", Workspace.Tool, "run");
        try
        {
            Assert.Equal("READY=1", Next());
            SkipTo("STATUS=No samples");
            for (int n = 0; n < 10; n++) Assert.Equal(("WATCHDOG=1", true), (Next(), Next().Contains("refused")));
        }
        finally
        {
            _workspace.Signal(process, "TERM");
        }

        SkipTo("STOPPING=1");
        Workspace.Finish(process).Succeeded();
    }

    [FactWith("/proc/net/unix")]
    public void The_watchdog_starves_while_a_sink_is_stuck_and_is_fed_again_when_it_moves()
    {
        string name = Guid.NewGuid().ToString();
        _manager.Bind(new UnixDomainSocketEndPoint($"\0{name}"));
        using var stall = new Stall();
        using TcpStandIn server = new TcpStandIn().Serve(client =>
        {
            client.Send(new byte[800]);
            TcpStandIn.Hold(client);
        });
        using var run = new LiveRun(new PipelinePlan
        {
            Source = new StreamSourceSettings { Url = server.Url, TimeoutSeconds = 60 },
            Sinks = [new StallingSink { Name = "disk", Stall = stall }],
        });
        using var notifier = new ServiceNotifier($"@{name}", TimeSpan.FromMilliseconds(80), run.Run);

        SkipTo("STATUS=Stuck in disk.");
        for (int n = 0; n < 5; n++) Assert.Equal("STATUS=Stuck in disk.", Next());
        stall.Release();
        SkipTo("WATCHDOG=1");
    }

    [Fact]
    public void A_source_that_gives_nothing_and_reports_no_outage_is_stuck()
    {
        var watch = new ProgressWatch(TimeSpan.FromSeconds(5));
        string At(int seconds, long snapshots, string? outage = null) =>
            watch.FindStuck(new() { SnapshotsIn = snapshots, Outage = outage }, TimeSpan.FromSeconds(seconds)) ?? "";

        Assert.Equal(["", "", "source", "", "", ""], (string[])[At(0, 1), At(4, 1), At(6, 1), At(7, 2), At(100, 2, "away"), At(101, 2)]);
    }

    [FactWith("systemd-analyze")]
    public void Systemd_accepts_the_unit_file()
    {
        // The check wants the program to exist.
        string unit = File.ReadAllText(Path.Combine(Needs.Repository, "examples", "arraypipe.service"))
            .Replace("/usr/local/bin/arraypipe", "/bin/true");
        Outcome outcome = _workspace.Run("systemd-analyze", "verify", _workspace.Write("arraypipe.service", unit)).Succeeded();
        Assert.DoesNotContain("arraypipe.service", outcome.Error);
    }

    private string Next()
    {
        byte[] message = new byte[4096];
        return Encoding.UTF8.GetString(message, 0, _manager.Receive(message));
    }

    private void SkipTo(string start)
    {
        for (int skipped = 0; !Next().StartsWith(start, StringComparison.Ordinal); skipped++)
            Assert.True(skipped < 2000, $"{start} never came.");
    }
}
