using System.Net;
using System.Text.Json.Nodes;

namespace Pipeline.Tests.Dashboard;

public sealed class LatestRouteTests : IDisposable
{
    private readonly Workspace _work = new();
    private readonly ServedRun _served;

    public LatestRouteTests() => _served = new(_work.Write("pipeline.json", ServedRun.TwoTones("""
        { "type": "fixed", "name": "east", "azimuthDeg": 60 },
        { "type": "fixed", "name": "west", "input": "source", "azimuthDeg": 120 }
        """)));

    public void Dispose()
    {
        _served.Dispose();
        _work.Dispose();
    }

    [Fact]
    public async Task The_first_request_gets_an_observation_and_later_ones_get_newer()
    {
        JsonNode first = await _served.Get("api/latest/weights?stage=west");
        Assert.Equal("weights", (string?)first["kind"]);
        Assert.Equal(120, (double)first["azimuthDeg"]!);
        Assert.Equal(60, (double)(await _served.Get("api/latest/weights?stage=east"))["azimuthDeg"]!);
        Workspace.Until(() => (long)_served.Get("api/latest/weights").Result["snapshot"]! > (long)first["snapshot"]!);
    }

    [Fact]
    public async Task An_alignment_that_was_measured_before_anyone_asked_is_found()
    {
        const int MeasuredBy = 8192;
        using var served = new ServedRun(_work.Write("aligned.json", """
            {
              "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 },
              "source": { "type": "simulator", "sampleRateHz": 40000, "realTime": true, "delaySnapshots": [0, 7],
                          "emitters": [{ "azimuthDeg": 90, "waveform": "noise" }] },
              "stages": [{ "type": "align", "snapshots": 4096, "maxDelaySnapshots": 100 }]
            }
            """));
        Workspace.Until(() => (long)served.Get("api/report").Result["stages"]![0]!["snapshots"]! > MeasuredBy);

        JsonNode found = await served.Get("api/latest/alignment");

        Assert.Equal("alignment", (string?)found["kind"]);
        Assert.Equal(7, (double)found["channels"]![1]!["delaySnapshots"]!, 0.01);
    }

    [Theory]
    [InlineData("wieghts", "Did you mean \"weights\"")]
    [InlineData("detections", "has come yet")]
    public async Task A_misspelt_kind_and_one_that_no_stage_makes_are_not_found(string kind, string cause)
    {
        using HttpResponseMessage response = await _served.Client.GetAsync($"api/latest/{kind}");
        Assert.Equal(HttpStatusCode.NotFound, response.StatusCode);
        Assert.Contains(cause, (string?)JsonNode.Parse(await response.Content.ReadAsStringAsync())!["detail"]);
    }
}
