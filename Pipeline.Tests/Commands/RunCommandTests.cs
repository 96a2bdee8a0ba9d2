using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Pipeline.Tests.Commands;

public sealed class RunCommandTests : IDisposable
{
    private const string Settings = """
        { "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 },
          "source": { "type": "file", "path": "x.csv" },
          "stages": [{ "type": "decouple" }, { "type": "fixed", "name": "beam", "azimuthDeg": 90 }],
          "sinks": [{ "type": "file", "path": "y.csv" }] }
        """;

    private readonly Workspace _folder = new();

    [Fact]
    public void The_default_template_runs_at_once_and_shows_its_error()
    {
        _folder.ArrayPipe("init").Succeeded();
        Assert.Contains("error against the simulator's truth", _folder.ArrayPipe("run", "--report", "r.json").Succeeded().Output);
        JsonNode report = _folder.Json("r.json");
        Assert.Equal((200000, 0, 0), ((int)report["snapshotsIn"]!, (int)report["gaps"]!, report["warnings"]!.AsArray().Count));
        Assert.InRange((double)report["stages"]![1]!["figures"]!["errorDb"]!, -400, -150);
        _folder.ArrayPipe("init").Refused("exists already", "--force");
    }

    [Theory]
    [InlineData("--set", "beam.azimuth=3", "stages[1].azimuth", "\"azimuthDeg\"")]
    [InlineData("--set", "array.elements=5", "2 channel", "5 elements")]
    [InlineData("--set", "decouple.couplingMatrix=three.csv", "3 x 3", "2 x 2")]
    [InlineData("--set", "decouple.couplingMatrix=singular.csv", "singular.csv", "condition number")]
    [InlineData("--set", "sinks[0].path=x.csv", "x.csv", "input")]
    [InlineData("--report", "pipeline.json", "pipeline.json", "input")]
    [InlineData("--input", "absent.npy", "absent.npy", "error")]
    [InlineData("--nonsense", "x", "--nonsense", "--help")]
    public void A_mistake_exits_2_with_its_cause_and_touches_nothing(string option, string value, string word, string otherWord)
    {
        (string Name, string Text)[] files =
        [
            ("pipeline.json", Settings), ("x.csv", "1+1j,1+1j\n"), ("y.csv", "precious"),
            ("three.csv", "1,0,0\n0,1,0\n0,0,1\n"), ("singular.csv", "1,1\n1,1.000000001\n"),
        ];
        foreach ((string name, string text) in files) _folder.Write(name, text);
        _folder.ArrayPipe("run", option, value).Refused(word, otherWord);
        Assert.All(files, file => Assert.Equal(file.Text, File.ReadAllText(_folder[file.Name])));
    }

    [Fact]
    public void Another_recording_is_not_read_with_the_raw_format_of_the_first_and_doubtful_pairs_are_warned_of()
    {
        _folder.Write("x.csv", "1+1j,2+2j,3+3j,4+4j\n5+5j,6+6j,7+7j,8+8j\n");
        _folder.Write("pipeline.json", """
            { "source": { "type": "file", "path": "x.csv", "sampleRateHz": 8000 },
              "sinks": [{ "type": "file", "path": "x.sigmf-meta" }, { "type": "file", "path": "x.wav" }] }
            """);
        _folder.ArrayPipe("run").Succeeded();
        _folder.Write("pipeline.json", """{ "source": { "type": "file", "path": "x.sigmf-meta", "format": "cf32" } }""");

        _folder.ArrayPipe("run").Refused("SigMF metadata", "source.format");
        Assert.StartsWith("2 snapshots", _folder.ArrayPipe("run", "--input", "x.sigmf-meta").Succeeded().Output);
        Assert.Contains("source.iq", _folder.ArrayPipe("run", "--input", "x.wav", "--set", "source.channels=[0,2]").Succeeded().Error);
    }

    [TheoryWith("sh"), InlineData("TERM"), InlineData("INT")]
    public void A_signal_drains_an_endless_run_and_exits_0(string signal)
    {
        _folder.Write("pipeline.json", Settings);

        // A process started in the background inherits an ignored SIGINT; env restores it.
        using Process run = _folder.Start("env", "--default-signal=INT", "dotnet", Workspace.Tool, "run", "--report", "r.json",
            "--set", """source={"type":"simulator","sampleRateHz":8000,"realTime":true,"noisePowerDb":0}""",
            "--set", "sinks.0.path=y.cf32");
        Workspace.Until(() => run.HasExited || new FileInfo(_folder["y.cf32"]) is { Exists: true, Length: > 0 });
        _folder.Signal(run, signal);
        Workspace.Finish(run).Succeeded();
        Assert.Equal(8 * (long)_folder.Json("r.json")["snapshotsIn"]!, new FileInfo(_folder["y.cf32"]).Length);
    }

    public void Dispose() => _folder.Dispose();
}
