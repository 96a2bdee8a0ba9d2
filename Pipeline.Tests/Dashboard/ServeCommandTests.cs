using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;

namespace Pipeline.Tests.Dashboard;

public sealed class ServeCommandTests : IDisposable
{
    private const string Beam = """{ "type": "fixed", "name": "beam", "azimuthDeg": 60 }""";
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [FactWith("curl", "env", Needs.NumPy)]
    public async Task Curl_steers_the_output_from_the_logged_snapshot_and_SIGTERM_leaves_whole_files_with_clients_connected()
    {
        _work.Write("pipeline.json",
            ServedRun.TwoTones(Beam, """{ "type": "file", "path": "y.npy" }, { "type": "log", "path": "log.jsonl" }"""));
        using var served = new ServedCommand(_work);
        long Count() => (long)JsonNode.Parse(served.Client.GetStringAsync("api/report").Result)!["snapshotsIn"]!;
        string Curl(string body) => _work.Run(
            "curl", "--noproxy", "*", "-so", "reply", "-w", "%{http_code}", "-X", "PATCH", "-d", body,
                $"{served.Address}api/stages/beam").Output;
        using Stream neverRead = await served.Client.GetStreamAsync("api/events");
        using var halfSent = new TcpClient(served.Address.Host, served.Address.Port);
        halfSent.GetStream().Write("PATCH /api/stages/beam HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n{"u8);

        Workspace.Until(() => Count() > 1000);
        Assert.Equal(["422", "200", "422"], new[] { 400, 120, -999 }.Select(deg => Curl($"{{\"azimuthDeg\": {deg}}}")).ToArray());
        long steered = Count();
        Workspace.Until(() => Count() > steered + 2000);
        _work.Signal(served.Process, "TERM");

        Assert.DoesNotContain("127.0.0.1", Workspace.Finish(served.Process).Succeeded().Output);
        JsonNode change = Assert.Single(_work.JsonLines("log.jsonl"), line => (string?)line["kind"] == "settings");
        _work.Python($"""
            import numpy as np
            y, at = abs(np.load('y.npy')), {change["snapshot"]}
            assert 1000 < at < len(y) - 1000, (at, len(y))
            assert np.allclose(y[:at], 1) and np.allclose(y[at:], 0.1)
            """);
    }

    [FactWith("env")]
    public void Health_fails_while_samples_stop_and_the_web_stack_takes_only_its_token_from_outside()
    {
        _work.Write("pipeline.json", ServedCommand.FromStandardInput);
        _work.Write("appsettings.json", "not JSON, so a host that read it would fail");
        using var served = new ServedCommand(
            _work, 0, options: [], "ARRAYPIPE_TOKEN=correct-horse", "ASPNETCORE_URLS=no-such-scheme://127.0.0.1:0")
        { IsFed = true };
        bool Is(HttpStatusCode status) => served.Client.GetAsync("healthz").Result.StatusCode == status;

        Assert.True(Is(HttpStatusCode.Unauthorized));
        served.Client.DefaultRequestHeaders.Authorization = new("Bearer", "correct-horse");
        foreach (bool isFed in new[] { true, false, true })
        {
            served.IsFed = isFed;
            Workspace.Until(() => Is(isFed ? HttpStatusCode.OK : HttpStatusCode.ServiceUnavailable));
        }
    }

    [TheoryWith("/proc/self/maps"), InlineData(false), InlineData(true)]
    public void The_web_stack_is_loaded_only_to_serve(bool serves)
    {
        _work.Write("pipeline.json", ServedRun.TwoTones(Beam, """{ "type": "file", "path": "y.cf32" }"""));
        using Process process = _work.Start("dotnet", [Workspace.Tool, "run", .. serves ? new[] { "--serve", "0" } : []]);
        Workspace.Until(() => File.Exists(_work["y.cf32"]) || process.HasExited);
        string mapped = File.ReadAllText($"/proc/{process.Id}/maps");
        _work.Signal(process, "TERM");

        Workspace.Finish(process).Succeeded();
        Assert.Equal(serves,
            System.Text.RegularExpressions.Regex.IsMatch(mapped, @"Microsoft\.AspNetCore|Microsoft\.Extensions|Prometheus"));
    }

    [Fact]
    public void A_port_in_use_is_refused_before_any_output_is_touched()
    {
        _work.Write("pipeline.json", ServedRun.TwoTones(Beam, """{ "type": "file", "path": "y.npy" }"""));
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();

        _work.ArrayPipe("run", "--serve", $"http://{taken.LocalEndpoint}").Refused($"{taken.LocalEndpoint}", "port 0");
        Assert.False(File.Exists(_work["y.npy"]));
    }
}
