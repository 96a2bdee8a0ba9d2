namespace Pipeline.Tests.Commands;

public sealed class CheckCommandTests : IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Fact]
    public void A_radar_waveform_is_checked_without_a_source()
    {
        _work.Write("radar.json", """
            { "array": { "type": "linear", "elements": 2, "spacingMeters": 21, "frequencyHz": 7e6 }, "radar": { "offsetsHz": [0, 256] } }
            """);
        Assert.Contains("is valid", _work.ArrayPipe("check", "radar.json").Succeeded().Output);
        _work.ArrayPipe("check", "radar.json", "--set", "radar.offsetsHz=[0,8]").Refused("radar.offsetsHz", "8 Hz apart");
    }

    /// <summary>The warm process has loaded this assembly, but not xunit, and so cannot load all its types.</summary>
    [Fact]
    public void A_log_s_kinds_are_checked_beside_an_assembly_whose_dependencies_are_absent()
    {
        _work.Write("pipeline.json", """
            { "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 }, "source": { "type": "simulator" },
              "sinks": [{ "type": "log", "path": "log.jsonl", "kinds": ["health"] }] }
            """);
        _work.ArrayPipe("check").Succeeded();
        _work.ArrayPipe("check", "--set", """sinks[0].kinds=["helth"]""").Refused("helth", "health");
    }

    [Fact]
    public void A_stage_that_holds_samples_back_shows_for_how_long()
    {
        _work.Write("pipeline.json", """
            { "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 },
              "source": { "type": "simulator", "sampleRateHz": 8000 },
              "stages": [{ "type": "align", "snapshots": 2000, "maxDelaySnapshots": 100 }, { "type": "fixed", "azimuthDeg": 90 }] }
            """);
        string[] lines = _work.ArrayPipe("check").Succeeded().Output.Split('\n');
        Assert.Matches(@"^align .* up to 2,000 snapshots \(250 ms\) late", Assert.Single(lines, line => line.Contains(" late")));
    }
}
