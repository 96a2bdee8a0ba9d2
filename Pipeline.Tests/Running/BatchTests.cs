using System.Text.Json.Nodes;
using Pipeline.Core.Settings;
using Pipeline.Host.Running;

namespace Pipeline.Tests.Running;

public sealed class BatchTests : IDisposable
{
    private readonly Workspace _work = new();

    public BatchTests()
    {
        // With no stages, a cf32 recording comes out as it went in.
        foreach ((string name, int snapshots) in new[] { ("a.cf32", 10), ("b.cf32", 20), ("night/1/a.cf32", 30),
            ("night/2/a.cf32", 40) })
        {
            Directory.CreateDirectory(Path.GetDirectoryName(_work[name])!);
            File.WriteAllBytes(_work[name], [.. Enumerable.Repeat((byte)snapshots, 8 * snapshots)]);
        }

        Configure("out/{name}.cf32");
    }

    public void Dispose() => _work.Dispose();

    [Theory]
    [InlineData("--input", "a.cf32", "--input", "b.cf32")]
    [InlineData("--input", "a.cf32", "b.cf32", "pipeline.json")]
    [InlineData("pipeline.json", "--input", "?.cf32")]
    public void Each_recording_gets_its_own_output_and_all_one_report(params string[] arguments)
    {
        _work.ArrayPipe(["run", .. arguments, "--report", "report.json"]).Succeeded();

        Assert.All(["a.cf32", "b.cf32"], name =>
            Assert.Equal(File.ReadAllBytes(_work[name]), File.ReadAllBytes(_work[$"out/{name}"])));
        JsonNode report = _work.Json("report.json");
        Assert.Equal(30, (int)report["snapshotsIn"]!);
        Assert.Equal([10, 20], report["recordings"]!.AsArray().Select(recording => (int)recording!["snapshotsIn"]!));
    }

    [Fact]
    public void Without_a_placeholder_names_are_made_up_and_announced()
    {
        Configure("out/y.cf32");
        Assert.Contains("out/y-1-a.cf32", _work.ArrayPipe("run", "--input", "night/**/*.cf32").Succeeded().Error);
        Assert.Equal(File.ReadAllBytes(_work["night/2/a.cf32"]), File.ReadAllBytes(_work["out/y-2-a.cf32"]));
    }

    [Fact]
    public void One_recording_fills_the_placeholder_too()
    {
        _work.ArrayPipe("run", "--input", "b.cf32", "--report", "out/{name}.json").Succeeded();
        Assert.Equal(["b.cf32", "b.json"], Directory.GetFiles(_work["out"]).Select(Path.GetFileName).Order());
    }

    [Theory]
    [InlineData("out/{name}.cf32", "a.fc32", "would both write")]
    [InlineData("{name}.cf32", "b.cf32", "which is an input")]
    [InlineData("out/{name}.cf32", "missing.cf32", "does not exist")]
    [InlineData("-", "b.cf32", "standard output")]
    public void A_clash_or_a_bad_recording_is_refused_before_anything_is_written(string output, string second, string cause)
    {
        File.Copy(_work["a.cf32"], _work["a.fc32"]);
        Configure(output);
        var plan = Host.Settings.SettingsDocument.Read(_work["pipeline.json"]).Bind();
        var batch = new Batch(plan, [_work["a.cf32"], _work[second]], new("{}", _work["pipeline.json"]), null);

        Assert.Contains(cause, Assert.Throws<SettingsException>(() => new LocalBatchRunner(batch, new(), _ => { }, default)).Message);
        Assert.False(Directory.Exists(_work["out"]));
    }

    [Theory, InlineData("out/b-000002.cf32", true), InlineData("out/c-000002.cf32", false)]
    public void The_report_cannot_take_a_name_that_a_rotating_sink_has_yet_to_reach(string report, bool isRefused)
    {
        var document = Host.Settings.SettingsDocument.Read(_work["pipeline.json"]);
        document.Set("sinks[0].rotateMegabytes=0.0001");
        var batch = new Batch(document.Bind(), [_work["a.cf32"], _work["b.cf32"]], document, _work[report]);

        Exception? refusal = Record.Exception(() => batch.Check((item, _) => item));

        if (isRefused) Assert.Contains("and --report would both write", refusal?.Message);
        else Assert.Null(refusal);
    }

    [Fact]
    public void A_pattern_takes_a_SigMF_pair_once_and_passes_over_hidden_files()
    {
        foreach (string name in new[] { "x.sigmf-meta", "x.sigmf-data", "._x.sigmf-meta", "y.sigmf.gz" }) _work.Write(name, "");
        string[] found = InputList.Expand([_work["*.sigmf*"]]);

        Assert.Equal([_work["x.sigmf-meta"], _work["y.sigmf.gz"]], found);
        Assert.Equal(["x", "y"], InputList.Names(found));
        Assert.Contains("matches no file", Assert.Throws<SettingsException>(() => InputList.Expand([_work["*.wav"]])).Message);
    }

    private void Configure(string output) =>
        _work.Write("pipeline.json", $$"""{ "source": { "type": "file" }, "sinks": [{ "type": "file", "path": "{{output}}" }] }""");
}
