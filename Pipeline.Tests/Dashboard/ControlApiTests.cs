using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;
using Json.Schema;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;

namespace Pipeline.Tests.Dashboard;

public sealed class ControlApiTests : IDisposable
{
    private readonly Workspace _work = new();
    private readonly ServedRun _served;

    public ControlApiTests()
    {
        _work.Write("c.txt", "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
        _served = new(_work.Write("pipeline.json", ServedRun.TwoTones("""
            { "type": "decouple", "couplingMatrix": "c.txt" },
            { "type": "applebaum", "name": "beam", "azimuthDeg": 60, "timeConstantSnapshots": 500,
              "taper": { "type": "taylor", "sidelobeDb": 25 } },
            { "type": "fixed", "name": "a/b %2F?é", "input": "source", "azimuthDeg": 10 }
            """)));
    }

    private ApplebaumSettings Beam => (ApplebaumSettings)_served.Run.SettingsOf("beam")!;

    public void Dispose()
    {
        _served.Dispose();
        _work.Dispose();
    }

    [Fact]
    public async Task What_is_read_can_be_sent_back_unchanged_and_no_file_is_read_again()
    {
        CouplingMatrix loaded = ((DecoupleSettings)_served.Run.SettingsOf("decouple")!).CouplingMatrix!;
        File.Delete(_work["c.txt"]);
        JsonArray stages = (await _served.Get("api/stages")).AsArray();

        Assert.Equal(["decouple", "beam", "a/b %2F?é"], stages.Select(stage => (string?)stage!["name"]));
        foreach (JsonNode stage in stages.OfType<JsonNode>())
        {
            (HttpStatusCode status, JsonNode body) = await _served.Patch((string)stage["name"]!, stage.ToJsonString());
            Assert.Equal((HttpStatusCode.OK, stage.ToJsonString()), (status, body.ToJsonString()));
        }

        Assert.Same(loaded, ((DecoupleSettings)_served.Run.SettingsOf("decouple")!).CouplingMatrix);
    }

    [Fact]
    public async Task A_patch_merges_at_every_depth_and_null_restores_the_default()
    {
        ApplebaumSettings before = Beam;
        await _served.Patch("beam", """{ "AzimuthDeg": 75.5, "taper": { "nbar": 3 }, "timeConstantSnapshots": null }""");

        Assert.Equal(
            before with { AzimuthDeg = 75.5, Taper = before.Taper! with { Nbar = 3 }, TimeConstantSnapshots = null }, Beam);
        Assert.Equal(75.5, (double)(await _served.Get("api/stages/beam"))["azimuthDeg"]!);
    }

    [Theory]
    [InlineData("""{"azimuthDeg": 400}""", 422, "from -360 to 360")]
    [InlineData("""{"azimuthDeg": 70, "loopGain": -1}""", 422, "loopGain is -1")]
    [InlineData("""{"azimuthDeg": "70"}""", 422, "without quotes")]
    [InlineData("""{"azimuthDeg": 1e999}""", 422, "must be a number")]
    [InlineData("""{"azimuthDeg": null}""", 422, "missing")]
    [InlineData("""{"azimuthDegs": null}""", 422, "azimuthDeg")]
    [InlineData("""{"timeConstantSeconds": 1}""", 422, "not both")]
    [InlineData("""{"type": "fixed"}""", 422, "type cannot change")]
    [InlineData("""{"Name": "other"}""", 422, "name cannot change")]
    [InlineData("""{"input": "source"}""", 422, "input cannot change")]
    [InlineData("""{"azimuthDeg": 7""", 400, "not valid JSON")]
    [InlineData("""{"azimuthDeg": 70, "azimuthDeg": 80}""", 400, "twice")]
    [InlineData("azimuthDeg=70", 400, "not valid JSON")]
    [InlineData("[]", 400, "JSON object")]
    [InlineData("null", 400, "JSON object")]
    [InlineData("", 400, "not valid JSON")]
    public async Task A_bad_patch_is_refused_with_its_cause_and_changes_nothing(string patch, int expected, string cause)
    {
        ApplebaumSettings before = Beam;
        (HttpStatusCode status, JsonNode body) = await _served.Patch("beam", patch);

        Assert.Equal(expected, (int)status);
        Assert.Contains(cause, (string?)body["detail"]);
        Assert.Same(before, Beam);
    }

    [Fact]
    public async Task A_key_that_names_a_file_gets_the_same_refusal_whether_or_not_the_file_exists()
    {
        File.Copy(_work["c.txt"], _work["good.txt"]);
        foreach (string? path in new[] { _work["good.txt"], _work["absent.txt"], null })
        {
            (HttpStatusCode status, JsonNode body) =
                await _served.Patch("decouple", new JsonObject { ["CouplingMATRIX"] = path }.ToJsonString());
            Assert.Equal(422, (int)status);
            Assert.StartsWith("couplingMatrix: the API cannot name a file.", (string?)body["detail"]);
        }

        Assert.Equal(_work["c.txt"], (string?)(await _served.Get("api/stages/decouple"))["couplingMatrix"]);
    }

    [Fact]
    public async Task Patches_of_different_keys_at_once_all_take_effect()
    {
        var control = new Host.Dashboard.StageControl(_served.Run);
        await Task.WhenAll(new[] { "azimuthDeg", "elevationDeg", "loopGain" }.Select(key => Task.Factory.StartNew(
            () =>
            {
                for (int value = 1; value <= 60; value++)
                {
                    control.Patch("beam", new(new() { PropertyNameCaseInsensitive = true }) { [key] = value });
                    Assert.Equal(value, (double)control.Settings("beam")[key]!);
                }
            },
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));

        Assert.Equal((60, 60, 60), (Beam.AzimuthDeg, Beam.ElevationDeg, Beam.LoopGain));
    }

    [Theory, InlineData("utf-8"), InlineData("utf-16")]
    public async Task A_body_saved_with_a_byte_order_mark_reads_the_same(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        var body = new ByteArrayContent([.. encoding.Preamble, .. encoding.GetBytes("{\"azimuthDeg\": 33}\r\n")]);
        (await _served.Client.PatchAsync("api/stages/beam", body)).EnsureSuccessStatusCode();

        Assert.Equal(33, Beam.AzimuthDeg);
    }

    [Fact]
    public async Task A_long_body_an_unknown_stage_and_a_wrong_method_each_get_their_status()
    {
        using var request = new HttpRequestMessage(HttpMethod.Patch, "api/stages/beam") { Headers = { ExpectContinue = true } };
        request.Content = new StringContent("{\"azimuthDeg\": 1}".PadRight(70_000));
        (HttpStatusCode status, JsonNode body) = await _served.Patch("baem", "{}");

        Assert.Equal(413, (int)(await _served.Client.SendAsync(request)).StatusCode);
        Assert.Equal(404, (int)status);
        Assert.Contains("beam", (string?)body["detail"]);
        Assert.Equal(405, (int)(await _served.Client.DeleteAsync("api/stages/beam")).StatusCode);
        Assert.Equal(60, Beam.AzimuthDeg);
    }

    [Fact]
    public Task Any_mutation_of_a_patch_is_applied_or_refused_and_the_run_goes_on()
    {
        const string Valid =
            """{"azimuthDeg":70.5,"mode":"block","blockSnapshots":64,"taper":{"type":"chebyshev"},"protectDeg":2}""";
        return Gen.Select(Gen.Int[0, Valid.Length - 1], Gen.Int[0, 1], Gen.Char["{}[]\",:-.e09\\nt\0é "]).CheckAsync(
            async (at, cut, letter) =>
            {
                ApplebaumSettings before = Beam;
                (HttpStatusCode status, _) = await _served.Patch("beam", Valid.Remove(at, cut).Insert(at, $"{letter}"));
                Assert.Contains((int)status, new[] { 200, 400, 422 });
                Assert.Equal(status != HttpStatusCode.OK, ReferenceEquals(before, Beam));
                Assert.Null(_served.Run.Report().Outage);
            },
            cases: 300);
    }

    [Fact]
    public async Task The_OpenAPI_document_lists_routes_that_answer_and_schemas_that_fit()
    {
        JsonNode document = await _served.Get("openapi.json");
        bool Fits(string schema, string json)
        {
            var root = new JsonObject
            {
                ["$ref"] = $"#/$defs/{schema}",
                ["$defs"] = document["components"]!["schemas"]!.DeepClone()
            };
            return JsonSchema.FromText(root.ToJsonString().Replace("components/schemas", "$defs")).Evaluate(
                JsonElement.Parse(json)).IsValid;
        }

        foreach ((string path, _) in document["paths"]!.AsObject())
        {
            string route = path.Replace("{name}", "beam").Replace("{kind}", "weights").Replace("{part}", "source");
            using HttpResponseMessage response = await _served.Client.GetAsync(route, HttpCompletionOption.ResponseHeadersRead);
            Assert.True(response.IsSuccessStatusCode, path);
        }

        Assert.True(Fits("Settings", await _served.Client.GetStringAsync("api/stages/beam")));
        Assert.True(Fits("Patch", """{"loopGain": null, "mode": null, "taper": {"nbar": 3}}"""));
        Assert.False(Fits("Patch", """{"azimuthDeg": 400}"""));
        Assert.True(Fits("Problem", (await _served.Patch("beam", "[]")).Body.ToJsonString()));
    }
}
