using System.Net;
using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Host.Dashboard;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Dashboard;

/// <summary>A pipeline that runs and is served inside the test's process, on a free loopback port.</summary>
internal sealed class ServedRun : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _running;

    public ServedRun(string settingsPath, string? token = null, params string[] hosts)
    {
        Run = new(SettingsDocument.Read(settingsPath).Bind());
        Server = new(ServeSettings.Parse("127.0.0.1:0", token, hosts), Run);
        Client = ClientFor(Server.Address);
        _running = Run.RunAsync(_stop.Token);
        Workspace.Until(() => Run.Report().SnapshotsIn > 0 || _running.IsCompleted);
    }

    public PipelineRun Run { get; }

    public DashboardServer Server { get; }

    public HttpClient Client { get; }

    /// <summary>
    /// A line of four elements, with tones of amplitude 1 from 60° and 0.1 from 120°. A beam on either has a null on the other.
    /// </summary>
    public static string TwoTones(string stages, string sinks = "") => $$"""
        {
          "array": { "type": "linear", "elements": 4, "spacingWavelengths": 0.5 },
          "source": { "type": "simulator", "sampleRateHz": 4000, "realTime": true,
                      "emitters": [{ "azimuthDeg": 60 }, { "azimuthDeg": 120, "powerDb": -20 }] },
          "stages": [{{stages}}],
          "sinks": [{{sinks}}]
        }
        """;

    public static HttpClient ClientFor(Uri address) =>
        new(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 }) { BaseAddress = address };

    public async Task<JsonNode> Get(string path) => JsonNode.Parse(await Client.GetStringAsync(path))!;

    public async Task<(HttpStatusCode Status, JsonNode Body)> Patch(string stage, string body)
    {
        using HttpResponseMessage response =
            await Client.PatchAsync($"api/stages/{Uri.EscapeDataString(stage)}", new StringContent(body));
        return (response.StatusCode, JsonNode.Parse(await response.Content.ReadAsStringAsync())!);
    }

    public async IAsyncEnumerable<JsonNode> Events()
    {
        await using Stream stream = await Client.GetStreamAsync("api/events");
        await foreach (var item in System.Net.ServerSentEvents.SseParser.Create(stream).EnumerateAsync())
            yield return JsonNode.Parse(item.Data)!;
    }

    public void Dispose()
    {
        _stop.Cancel();
        _running.Wait();
        foreach (IDisposable part in new IDisposable[] { Server, Client, Run, _stop }) part.Dispose();
    }
}
