using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Commands;

/// <summary>No command writes over a file that its settings or flags read, under any name.</summary>
public sealed class OutputGuardTests : IDisposable
{
    private const string Array = """
        "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5, "element": { "type": "dipole" } }
        """;

    private readonly Workspace _work = new();

    public OutputGuardTests()
    {
        var random = new Random(1);
        float[] samples = [.. Enumerable.Range(0, 2 * 400).SelectMany(_ => (float[])[1, 0.01f * random.NextSingle()])];
        File.WriteAllBytes(_work["in.sigmf-data"], System.Runtime.InteropServices.MemoryMarshal.AsBytes(samples.AsSpan()));
        _work.Write("in.sigmf-meta", """
            { "global": { "core:datatype": "cf32_le", "core:num_channels": 2, "core:sample_rate": 8000, "core:version": "1.2.0" },
              "captures": [], "annotations": [] }
            """);
        _work.Write("G.csv", "1,0\n0,1\n");
        _work.Write("pilots.csv", "azimuthDeg,ch0,ch1\n90,1+0j,1+0.1j\n");
        _work.Write("bare.json", $"{{ {Array} }}");
        _work.Write("pipeline.json", $$"""
            { {{Array}}, "source": { "type": "file", "path": "in.sigmf-meta" },
              "stages": [{ "type": "decouple", "couplingMatrix": "G.csv" }, { "type": "fixed", "azimuthDeg": 90 }] }
            """);
    }

    public void Dispose() => _work.Dispose();

    [TheoryWith("ln")]
    [InlineData("in.sigmf-data", "x.json", "run --report x.json")]
    [InlineData("in.sigmf-data", "in.json", "run --report {name}.json")]
    [InlineData("pipeline.json", "x.jsonl", """run --set sinks=[{"type":"log","path":"x.jsonl"}]""")]
    [InlineData("in.sigmf-data", "x.csv", "pattern --out x.csv")]
    [InlineData("in.sigmf-meta", "x.png", "latency --plot x.png")]
    [InlineData("in.sigmf-data", "x.svg", "tolerance --design-db 30 --target-db 20 --plot x.svg")]
    [InlineData("G.csv", "x.csv", "coupling --out x.csv")]
    [InlineData("pilots.csv", "x.npy.json", "calibrate --observations pilots.csv --out x.npy")]
    [InlineData("in.sigmf-data", "x.npy", "calibrate bare.json --observations in.sigmf-meta --azimuth-deg 90 --out x.npy")]
    public void A_command_refuses_a_hard_link_to_what_it_reads(string input, string link, string command)
    {
        _work.Run("ln", input, link).Succeeded();
        byte[] before = File.ReadAllBytes(_work[input]);

        _work.ArrayPipe(command.Split(' ')).Refused(link, "is an input", input);

        Assert.Equal(before, File.ReadAllBytes(_work[link]));
    }

    [TheoryWith("ln")]
    [InlineData("in.sigmf-data", "x.cf32", "x.cf32", null), InlineData("in.sigmf-meta", "x.sigmf-data", "x.sigmf-meta", null)]
    [InlineData("in.sigmf-data", "x-000007.npy", "x.npy", 0.001)]
    public void A_sink_is_refused_whichever_of_its_files_is_a_link(string input, string link, string path, double? rotateSeconds)
    {
        foreach (string kind in (string[])["-f", "-sf"])
        {
            _work.Run("ln", kind, input, link).Succeeded();
            var sink = new FileSinkSettings { Path = _work[path], RotateSeconds = rotateSeconds };
            Assert.Contains($"{link}, which is an input", Assert.Throws<SettingsException>(() => Prepare(sink)).Message);
            File.Delete(_work[link]);
        }
    }

    [FactWith("ln")]
    public void Two_sinks_cannot_share_a_file_but_a_copy_is_another_file()
    {
        File.Copy(_work["in.sigmf-data"], _work["a.cf32"]);
        File.Copy(_work["in.sigmf-data"], _work["b.cf32"]);
        _work.Run("ln", "a.cf32", "c.cf32").Succeeded();

        Prepare(Sink("a.cf32"), Sink("b.cf32"));
        Assert.Contains("would both write", Assert.Throws<SettingsException>(() => Prepare(Sink("a.cf32"), Sink("c.cf32"))).Message);
    }

    [Fact]
    public void A_rotating_sink_claims_the_names_that_it_has_yet_to_reach()
    {
        FileSinkSettings rotating = Sink("x.cf32") with { RotateSeconds = 0.001 };

        Prepare(rotating, Sink("x-000002.npy"), Sink("x-2.cf32"));
        Assert.Contains("would both write", Assert.Throws<SettingsException>(() => Prepare(rotating, Sink("x-000002.cf32"))).Message);
    }

    [TheoryWith("sh")]
    [InlineData("""--set 'source={"type":"stream","url":"-"}' --report in.sigmf-data < in.sigmf-data""", "standard input")]
    [InlineData("""--set 'sinks=[{"type":"file","path":"-"}]' >> in.sigmf-data""", "Standard output is redirected")]
    [InlineData("""--set 'sinks=[{"type":"file","path":"-"},{"type":"file","path":"x.cf32"}]' > x.cf32""", "would both write")]
    [InlineData("1<> in.sigmf-data", "Standard output is redirected")]
    public void A_redirected_stream_counts_as_its_file(string words, string cause)
    {
        byte[] before = File.ReadAllBytes(_work["in.sigmf-data"]);
        Shell($"run {words}").Refused(cause);
        Assert.Equal(before, File.ReadAllBytes(_work["in.sigmf-data"]));
    }

    [FactWith("sh")]
    public void A_filter_between_two_other_files_runs()
    {
        Shell("""run --set 'source={"type":"stream","url":"-"}' --set 'sinks=[{"type":"file","path":"-"}]' < in.sigmf-data > x.cf32""")
            .Succeeded();
        Assert.Equal(400 * 8, new FileInfo(_work["x.cf32"]).Length);
    }

    [Fact]
    public void A_matrix_that_the_settings_use_can_be_made_again_and_its_record_is_then_guarded()
    {
        _work.ArrayPipe("calibrate", "--observations", "pilots.csv", "--out", "G.csv").Succeeded();
        _work.ArrayPipe("coupling", "--coupling-matrix", "G.csv").Succeeded();
        _work.ArrayPipe("run", "--report", "G.csv.json").Refused("is an input");
    }

    private Outcome Shell(string words) => _work.Run("sh", "-c", $"dotnet \"$0\" {words}", Workspace.Tool);

    private FileSinkSettings Sink(string name) => new() { Path = _work[name] };

    private void Prepare(params SinkSettings[] sinks) =>
        new PipelineRun(new() { Source = new FileSourceSettings { Path = _work["in.sigmf-meta"] }, Sinks = sinks }).Dispose();
}
