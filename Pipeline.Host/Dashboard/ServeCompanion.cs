using System.CommandLine;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.RadarSimulation;
using Pipeline.Host.Dashboard;
using Pipeline.Host.Running;
using Pipeline.Host.Terminal;

[assembly: RunCompanion(typeof(ServeCompanion))]

namespace Pipeline.Host.Dashboard;

/// <summary><c>run --serve</c>. Every run constructs it, so it names no type of the web stack.</summary>
internal sealed class ServeCompanion : IRunCompanion
{
    private readonly Option<string> _serve = new("--serve")
    {
        Description = "Serve the dashboard, the control API and metrics, such as at http://127.0.0.1:8080. Port 0 picks a free one",
        HelpName = "URL",
    };

    private readonly Option<string> _token = new("--serve-token")
    {
        Description =
            $"The secret that clients must send; needed on any address but loopback. Or set {ServeSettings.TokenVariable}",
        HelpName = "TOKEN",
    };

    private readonly Option<string[]> _hosts = new("--serve-host")
    {
        Description = "A further host name that clients may reach it by, such as a proxy's. May be repeated",
        HelpName = "NAME",
    };

    public IEnumerable<Option> Options => [_serve, _token, _hosts];

    public PipelinePlan Adapt(ParseResult parsed, PipelinePlan plan) =>
        parsed.GetValue(_serve) is not null && plan.Source is RadarSimulatorSettings scene ? plan with { Source = scene.Served() } : plan;

    public IDisposable? Start(ParseResult parsed, PipelineRun run)
    {
        if (parsed.GetValue(_serve) is { } url) return Serve(url, parsed, run);
        return parsed.GetResult(_token) is null && parsed.GetResult(_hosts) is null
            ? null
            : throw new SettingsException(
                "--serve-token and --serve-host need --serve; add it, as in --serve http://127.0.0.1:8080.");
    }

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    private DashboardServer Serve(string url, ParseResult parsed, PipelineRun run)
    {
        string? inherited = Environment.GetEnvironmentVariable(ServeSettings.TokenVariable);
        string? token = parsed.GetValue(_token) ?? (string.IsNullOrEmpty(inherited) ? null : inherited);
        var server = new DashboardServer(ServeSettings.Parse(url, token, parsed.GetValue(_hosts) ?? []), run);
        Messages.Note($"Dashboard: {server.Address}{(token is null ? "" : " (it asks for the token)")}");
        return server;
    }
}
