using System.Text.Json.Nodes;

namespace Pipeline.Tests.Commands;

/// <summary>Every command that reads a recording takes the keys that <c>run</c> takes.</summary>
public sealed class RecordingOptionsTests : IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Theory, InlineData("survey"), InlineData("pattern", "--out", "x.csv")]
    public void A_command_that_reads_the_source_reads_a_simulated_radar(params string[] command)
    {
        _work.Write("radar.json", """
            { "array": { "type": "linear", "elements": 2, "spacingMeters": 21, "frequencyHz": 7e6 }, "radar": { "sweeps": 16 },
              "source": { "type": "radar-simulator", "snapshots": 20000, "noisePowerDb": 0 } }
            """);
        Assert.DoesNotContain("radar", _work.ArrayPipe([.. command, "radar.json"]).Succeeded().Error);
    }

    [Fact]
    public void Inspect_takes_any_key_of_the_file_source()
    {
        _work.Write("blocks.txt", "6 1 8 0\n-6 -1 -8 0\n");

        string json = _work.ArrayPipe("inspect", "blocks.txt", "--json", "--set", "source.iqLayout=blocks").Succeeded().Output;

        Assert.Equal([20, 0], JsonNode.Parse(json)!["levels"]!.AsArray().Select(level => Math.Round((double)level!["levelDb"]!, 6)));
        _work.ArrayPipe("inspect", "blocks.txt", "--set", "source.iqLayot=blocks").Refused("iqLayout");
    }

    [Theory, InlineData("check", "250 snapshots"), InlineData("pattern", "look")]
    public void A_command_that_reads_the_source_takes_a_raw_recording_in_its_place(string command, string shown)
    {
        byte[] samples = new byte[1000];
        new Random(1).NextBytes(samples);
        File.WriteAllBytes(_work["capture.dat"], samples);
        _work.Write("pipeline.json", """
            { "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 },
              "stages": [{ "type": "applebaum", "azimuthDeg": 90 }] }
            """);

        Assert.Contains(shown, _work.ArrayPipe(command, "--input", "capture.dat", "--set", "source.format=cu8").Succeeded().Output);
    }
}
