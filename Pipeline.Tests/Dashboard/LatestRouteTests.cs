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
