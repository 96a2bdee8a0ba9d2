using System.Net;
using System.Text.Json.Nodes;

namespace Pipeline.Tests.Dashboard;

public sealed class SpectrumRouteTests : IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Theory, InlineData("single"), InlineData("double")]
    public async Task Each_point_shows_its_tones_at_their_frequencies_and_levels(string precision)
    {
        // Both tones lie on bins. A line of four that looks at 60° has a null at 120°.
        using ServedRun served = Serve($$"""
            "precision": "{{precision}}",
            "array": { "type": "linear", "elements": 4, "spacingWavelengths": 0.5 },
            "source": { "type": "simulator", "sampleRateHz": 64000, "realTime": true, "emitters": [
              { "azimuthDeg": 60, "offsetHz": 9000, "powerDb": -6 }, { "azimuthDeg": 120, "offsetHz": 6000, "powerDb": -20 }] },
            "stages": [{ "type": "tune", "offsetHz": 8000, "decimation": 4 }, { "type": "fixed", "name": "a/beam", "azimuthDeg": 60 }]
            """);
        Workspace.Until(() => served.Run.Report().Stages[1].Snapshots > 1000);

        JsonNode source = await served.Get("api/spectrum/source?channel=3");
        JsonNode tuned = await served.Get("api/spectrum/tune");
        JsonNode beam = await served.Get("api/spectrum/a%2Fbeam");

        Assert.Equal([-6, -20], [LevelAt(source, 9000), LevelAt(source, 6000)]);
        Assert.Equal([-6, -20], [LevelAt(tuned, 1000), LevelAt(tuned, -2000)]);
        Assert.Equal(-6, LevelAt(beam, 1000));
        Assert.InRange(LevelAt(beam, -2000), -400, -90);
        Assert.Equal((3, 4, 0), ((int)source["channel"]!, (int)source["channels"]!, (double)source["tunedHz"]!));
        Assert.Equal((0, 1, 8000), ((int)beam["channel"]!, (int)beam["channels"]!, (double)beam["tunedHz"]!));
    }

    [Fact]
    public async Task Audio_shows_only_its_positive_frequencies()
    {
        using ServedRun served = Serve("""
            "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 },
            "source": { "type": "simulator", "sampleRateHz": 24000, "realTime": true,
                        "emitters": [{ "azimuthDeg": 60, "waveform": "fm", "audioHz": 1500, "deviationHz": 3000 }] },
            "stages": [{ "type": "fixed", "azimuthDeg": 60 }, { "type": "demodulate", "audioRateHz": 12000 }]
            """);
        Workspace.Until(() => served.Run.Report().Stages[1].Snapshots > 4000);

        JsonNode audio = await served.Get("api/spectrum/demodulate");

        // The default deviation of 5000 Hz gives half of full scale, and a real tone has half its amplitude on either side.
        Assert.Equal(0, (double)audio["startHz"]!);
        Assert.Equal(20 * Math.Log10(0.5 * 3000 / 5000 / 2), LevelAt(audio, 1500), 0.3);
    }

    [Theory]
    [InlineData("api/spectrum/baem", HttpStatusCode.NotFound, "\"beam\"")]
    [InlineData("api/spectrum/source?channel=4", HttpStatusCode.BadRequest, "from 0 to 3")]
    [InlineData("api/spectrum/source?channel=-1", HttpStatusCode.BadRequest, "whole number")]
    public async Task A_wrong_name_or_channel_is_refused_with_the_fix(string route, HttpStatusCode status, string fix)
    {
        string settings = ServedRun.TwoTones("""{ "type": "fixed", "name": "beam", "azimuthDeg": 60 }""");
        using var served = new ServedRun(_work.Write("pipeline.json", settings));

        using HttpResponseMessage response = await served.Client.GetAsync(route);

        Assert.Equal(status, response.StatusCode);
        Assert.Contains(fix, (string)JsonNode.Parse(await response.Content.ReadAsStringAsync())!["detail"]!);
    }

    [Fact]
    public async Task With_no_samples_there_is_no_content()
    {
        using ServedRun served = Serve("""
            "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 },
            "source": { "type": "simulator", "snapshots": 1, "noisePowerDb": 0 },
            "stages": [{ "type": "fixed", "azimuthDeg": 60 }]
            """);
        Workspace.Until(() => served.Run.Report().Stages[0].Snapshots == 1);

        using HttpResponseMessage response = await served.Client.GetAsync("api/spectrum/source");

        Assert.Equal(HttpStatusCode.NoContent, response.StatusCode);
    }

    private static double LevelAt(JsonNode spectrum, double offsetHz) =>
        (double)spectrum["levelsDb"]![(int)Math.Round((offsetHz - (double)spectrum["startHz"]!) / (double)spectrum["stepHz"]!)]!;

    private ServedRun Serve(string settings) => new(_work.Write("pipeline.json", $"{{ {settings} }}"));
}
