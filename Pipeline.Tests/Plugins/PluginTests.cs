using System.Diagnostics;
using System.Net;
using Pipeline.Tests.Cluster;
using Pipeline.Tests.Dashboard;

namespace Pipeline.Tests.Plugins;

/// <summary>Plug-ins belong to a process, so these tests run the real command.</summary>
public sealed class PluginTests : IClassFixture<BuiltPlugins>, IClassFixture<Chromium>, IDisposable
{
    private readonly Workspace _work = new();
    private readonly BuiltPlugins _plugins;
    private readonly Chromium _chromium;

    public PluginTests(BuiltPlugins plugins, Chromium chromium)
    {
        _plugins = plugins;
        _chromium = chromium;
        _work.Write("in.csv", "1+0j\n2+0j\n3+0j\n");
        _work.Write("pipeline.json", """
            { "source": { "type": "file", "path": "in.csv" }, "stages": [{ "type": "gain", "gainDb": 20 }],
              "sinks": [{ "type": "file", "path": "out.csv" }, { "type": "log", "path": "log.jsonl", "kinds": ["gain"] }] }
            """);
    }

    public void Dispose() => _work.Dispose();

    [Fact]
    public void The_example_scales_samples_and_logs_its_observation()
    {
        _work.ArrayPipe("run", "--plugin", _plugins.Gain, "--plugin", _plugins.Gain).Succeeded();

        Assert.Equal(30, Files.Replay.Of(_work["out.csv"])[2][0].Real, 1e-12);
        Assert.Equal(10, (double)Assert.Single(_work.JsonLines("log.jsonl"))["factor"]!, 1e-12);
    }

    [Fact]
    public void A_source_and_a_sink_work_beside_another_plugin_with_their_own_version_of_a_library()
    {
        _work.Write("kit.json", """
            { "source": { "type": "level", "snapshots": 4, "step": 0.1, "offsets": [1, 2] }, "stages": [{ "type": "gain", "gainDb": 20 }],
              "sinks": [{ "type": "sum", "path": "sum.txt" }] }
            """);
        string[] run = ["run", "kit.json", "--plugin", _plugins.Kit, "--plugin", _plugins.Gain];

        _work.ArrayPipe(run).Succeeded();

        Assert.Equal("400", File.ReadAllText(_work["sum.txt"]));
        _work.ArrayPipe([.. run, "--set", "sinks[0].path=kit.json"]).Refused("is an input");
        _work.ArrayPipe([.. run, "--report", Path.Combine(Path.GetDirectoryName(_plugins.Kit)!, "MathNet.Numerics.dll")])
            .Refused("is an input");
    }

    [Fact]
    public void Its_settings_are_checked_and_explained_like_any_other()
    {
        _work.ArrayPipe("check", "--plugin", _plugins.Gain, "--set", "gain.gainDb=101").Refused("gainDb is 101", "from -100 to 100");
        Assert.Contains("Below zero, it attenuates.", _work.ArrayPipe("schema", "--plugin", _plugins.Gain).Succeeded().Output);
    }

    [Fact]
    public void Settings_cannot_name_code()
    {
        File.Copy(_plugins.Gain, _work["GainPlugin.dll"]);
        _work.ArrayPipe("run").Refused("\"gain\", which is unknown", "--plugin");
        _work.ArrayPipe("run", "--set", "plugin=GainPlugin.dll", "--set", "stages=[]").Refused("plugin is not a setting");
    }

    [Fact]
    public void A_type_that_is_taken_is_refused()
    {
        File.Copy(_plugins.Gain, _work["Copy.dll"]);
        string source = File.ReadAllText(Path.Combine(BuiltPlugins.Example, "Gain.cs"));
        UserCode.Compile(_work["Tune.dll"], source.Replace("Component(\"gain\"", "Component(\"Tune\""));

        _work.ArrayPipe("check", "--plugin", _plugins.Gain, "--plugin", "Copy.dll").Refused("Copy.dll", "\"gain\"", "GainPlugin.dll");
        _work.ArrayPipe("check", "--plugin", "Tune.dll").Refused("Tune.dll", "\"Tune\" is built in");
    }

    [Theory]
    [InlineData(true, "report.json", 2), InlineData(false, "report.json", 1), InlineData(true, "{name}.json", 2)]
    public void A_run_that_fails_in_any_way_writes_its_report(bool refuses, string report, int exitCode)
    {
        _work.Write("report.csv", "0+0j\n0+0j\n");
        string stages = $$"""stages=[{ "type": "trip", "refuses": {{(refuses ? "true" : "false")}} }]""";
        string[] inputs = report.Contains('{') ? ["in.csv", "report.csv"] : ["report.csv"];

        Outcome outcome = _work.ArrayPipe(
            ["run", "--plugin", _plugins.Kit, "--set", stages, "--set", "sinks=[]", "--report", report, "--input", .. inputs]);

        Assert.Equal(exitCode, outcome.ExitCode);
        Assert.Contains("It is silent.", (string?)_work.Json("report.json")["error"]);
        if (inputs.Length > 1) Assert.Null(_work.Json("in.json")["error"]);
    }

    [FactWith(Chromium.Program)]
    public async Task The_dashboard_patches_it_and_shows_its_observations()
    {
        _work.Write("pipeline.json", """
            { "source": { "type": "stream", "url": "-", "streamChannels": 2 }, "stages": [{ "type": "gain" }] }
            """);
        using var served = new ServedCommand(_work, options: ["--plugin", _plugins.Gain]) { IsFed = true };
        using var tooMuch = new StringContent("""{ "gainDb": 101 }""", null, "application/merge-patch+json");
        Assert.Equal(HttpStatusCode.UnprocessableEntity, (await served.Client.PatchAsync("api/stages/gain", tooMuch)).StatusCode);
        await using Tab tab = await _chromium.Open(served.Address);

        await tab.Page.Locator("[name=gainDb]").FillAsync("6");
        await tab.Page.Locator(".settings .primary").ClickAsync();

        await tab.Expect(".plugins td:last-child").ToHaveTextAsync("1.9953");
        Assert.Empty(tab.Faults);
    }

    [FactWith(TestCluster.Server)]
    public void A_worker_runs_it_only_with_the_same_build_on_its_own_command_line()
    {
        using var cluster = new TestCluster(_work);
        cluster.StartServer("-js");
        string source = File.ReadAllText(Path.Combine(BuiltPlugins.Example, "Gain.cs"));
        string other = UserCode.Compile(_work["other/GainPlugin.dll"], source.Replace("/ 20", "/ 10"));
        Outcome SubmitTo(params string[] options)
        {
            Process worker = cluster.ArrayPipe(["worker", "--cluster", cluster.Url, "--root", _work.Folder, .. options]);
            Outcome outcome = _work.ArrayPipe("run", "--plugin", _plugins.Gain, "--cluster", cluster.Url, "--wait-seconds", "200");
            _work.Signal(worker, "TERM");
            worker.WaitForExit();
            return outcome;
        }

        SubmitTo().Refused("\"gain\", which is unknown", "workers");
        SubmitTo("--plugin", other).Refused("another build");
        SubmitTo("--plugin", _plugins.Gain).Succeeded();

        Assert.Equal(30, Files.Replay.Of(_work["out.csv"])[2][0].Real, 1e-12);
    }
}
