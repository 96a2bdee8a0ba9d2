using System.Text.Json.Nodes;

namespace Pipeline.Tests.Receivers.Soapy;

/// <summary>The scripted driver, compiled once for all the tests that load it into the real library.</summary>
public sealed class ScriptedDriver : IDisposable
{
    private readonly Workspace _workspace = new();

    public string Build()
    {
        string source = Path.Combine(Needs.Repository, "Pipeline.Tests", "Receivers", "Soapy", "scripted_driver.cpp");
        if (!File.Exists(_workspace["scripted.so"]))
            _workspace.Run("g++", "-shared", "-fPIC", source, "-o", "scripted.so", "-lSoapySDR").Succeeded();
        return _workspace["scripted.so"];
    }

    public void Dispose() => _workspace.Dispose();
}

public sealed class SoapySourceTests(ScriptedDriver driver) : IClassFixture<ScriptedDriver>, IDisposable
{
    private const string Headers = "/usr/include/SoapySDR/Device.hpp";

    private readonly Workspace _workspace = new();

    public void Dispose() => _workspace.Dispose();

    [FactWith("g++", Headers)]
    public void It_streams_through_partial_reads_timeouts_and_overflows_from_a_timed_start()
    {
        Outcome outcome = Stream("clock=1,script=100 1 timeout timeout 899 overflow300 overflow200 500 skip50 100", "snapshots=1600",
            "gainDb=20", "clockSource=external");

        Assert.Contains("the device runs at 2000000", outcome.Succeeded().Error);
        Assert.Equal(LiveRun.Bytes([.. LiveRun.Ramp(0, 1000, 2), .. LiveRun.Ramp(1500, 500, 2), .. LiveRun.Ramp(2050, 100, 2)]),
            File.ReadAllBytes(_workspace["out.cf32"]));
        JsonNode report = _workspace.Json("report.json");
        Assert.Equal((2, 550, 2e6), ((int)report["gaps"]!, (int)report["lostSnapshots"]!, (double)report["sampleRateHz"]!));
        Assert.Equal(
            ["clock external", "gain 0 20", "gain 1 20", "setup CF32 2", "activate 4 5100000000", "deactivate", "close", "unmake"],
            File.ReadAllLines(_workspace["calls.txt"]));
    }

    [FactWith("g++", Headers)]
    public void A_stream_error_and_a_silence_each_reopen_the_device_as_one_gap()
    {
        string silence = string.Concat(Enumerable.Repeat("timeout ", 20));
        Outcome outcome = Stream($"script=100 error 100 {silence}100", "snapshots=300", "timeoutSeconds=0.3");

        Assert.Contains("untimed-start", outcome.Succeeded().Error);
        Assert.Equal(LiveRun.Bytes(LiveRun.Ramp(0, 300, 2)), File.ReadAllBytes(_workspace["out.cf32"]));
        Assert.Equal(2, (int)_workspace.Json("report.json")["gaps"]!);
        Assert.True(File.ReadAllLines(_workspace["calls.txt"]).Count(call => call == "activate 0 0") >= 3);
    }

    [FactWith("g++", Headers)]
    public void A_stamp_that_never_changes_is_no_stamp_and_stream_arguments_and_gains_reach_the_driver()
    {
        Stream("clock=frozen,script=100 100 100 overflow50 100 100", "snapshots=500",
            "streamArgs=meta=meta, alignPhase=true", "gainsDb=[10,13.5]").Succeeded();

        JsonNode report = _workspace.Json("report.json");
        Assert.Equal((1, 0), ((int)report["gaps"]!, (int)report["lostSnapshots"]!));
        Assert.Equal(
            ["gain 0 10", "gain 1 13.5", "setup CF32 2 alignPhase:true meta:meta"], File.ReadLines(_workspace["calls.txt"]).Take(3));
    }

    [FactWith("g++", Headers)]
    public void Channels_that_need_a_stream_each_stay_in_step_also_when_one_overflows()
    {
        Outcome outcome = Stream("apart=1,script=100 timeout 50 overflow1000 100,again=30 70", "snapshots=250");

        Assert.Contains("an align stage", outcome.Succeeded().Error);
        Assert.Equal(LiveRun.Bytes([.. LiveRun.Ramp(0, 150, 2), .. LiveRun.Ramp(1000, 100, 2)]), File.ReadAllBytes(_workspace["out.cf32"]));
        Assert.Equal(1, (int)_workspace.Json("report.json")["gaps"]!);
        Assert.Equal(4, File.ReadLines(_workspace["calls.txt"]).Count(call => call == "close"));
    }

    [TheoryWith("g++", Headers), InlineData("frequencyHz=7e9", "above 6 GHz"), InlineData("streamChannels=4", "has 3 receive channel(s)")]
    [InlineData("streamArgs=unheard=1", "source.streamArgs: no such option"), InlineData("gainsDb=[1]", "2 channel(s) are opened")]
    public void What_the_device_cannot_do_is_refused_in_its_own_words(string setting, string words)
    {
        Stream("script=1", setting).Refused(words);
        Assert.False(File.Exists(_workspace["out.cf32"]));
    }

    [FactWith("env")]
    public void Without_the_library_the_error_says_what_to_install() =>
        Run($"ARRAYPIPE_SOAPYSDR={_workspace["absent.so"]}", "script=1", []).Refused("apt-get install libsoapysdr0.8");

    private Outcome Stream(string arguments, params string[] settings) =>
        Run($"SOAPY_SDR_PLUGIN_PATH={driver.Build()}", arguments, settings);

    /// <summary>SOAPY_SDR_ROOT keeps the drivers of real radios from being loaded.</summary>
    private Outcome Run(string variable, string arguments, string[] settings)
    {
        _workspace.Write("pipeline.json", $$"""
            {
              "source": { "type": "soapy", "device": "driver=scripted,log=calls.txt,{{arguments}}", "sampleRateHz": 2.1e6, "frequencyHz": 1e8, "streamChannels": 2 },
              "sinks": [{ "type": "file", "path": "out.cf32" }]
            }
            """);
        return _workspace.Run("env",
        [
            variable, $"SOAPY_SDR_ROOT={_workspace.Folder}", "dotnet", Workspace.Tool, "run", "--report", "report.json",
            .. settings.SelectMany(setting => (string[])["--set", $"source.{setting}"]),
        ]);
    }
}
