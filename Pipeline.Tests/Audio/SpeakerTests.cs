using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Pipeline.Tests.Audio;

/// <summary>The real command, with a script named aplay as the only program on its PATH.</summary>
public sealed class SpeakerTests : IDisposable
{
    private const string Shell = "/bin/sh";

    private readonly Workspace _work = new();

    public SpeakerTests() => _work.Write("pipeline.json", """
        { "array": { "type": "linear", "elements": 1, "spacingWavelengths": 0.5 },
          "source": { "type": "simulator", "sampleRateHz": 48000, "snapshots": 96000,
                      "emitters": [ { "azimuthDeg": 0, "waveform": "fm" } ] },
          "stages": [ { "type": "demodulate", "audioRateHz": 32000, "gainDb": 12 } ],
          "sinks": [ { "type": "speaker", "device": "plughw:1,0 $HOME" }, { "type": "file", "path": "audio.cf32" } ] }
        """);

    [FactWith(Shell)]
    public void Aplay_gets_the_format_the_device_as_typed_and_every_sample_clipped_to_16_bits()
    {
        StandIn("""printf '%s\n' "$@" > arguments; exec /bin/cat > played""");
        Workspace.Finish(Start()).Succeeded();
        Assert.Equal(
            ["-q", "-t", "raw", "-f", "S16_LE", "-c", "1", "-r", "32000", "--device=plughw:1,0 $HOME"],
            File.ReadAllLines(_work["arguments"]));
        short[] played = MemoryMarshal.Cast<byte, short>(File.ReadAllBytes(_work["played"])).ToArray();
        float[] written = MemoryMarshal.Cast<byte, float>(File.ReadAllBytes(_work["audio.cf32"])).ToArray();
        Assert.Equal(64000, played.Length);
        Assert.Contains(short.MaxValue, played);
        for (int n = 0; n < played.Length; n++) Assert.Equal(Math.Clamp(written[2 * n] * 32768.0, -32768, 32767), played[n], 0.51);
    }

    [FactWith(Shell)]
    public void A_missing_aplay_is_refused_before_any_file_is_written()
    {
        Workspace.Finish(Start()).Refused("aplay", "alsa-utils");
        Assert.False(File.Exists(_work["audio.cf32"]));
    }

    [FactWith(Shell)]
    public void Samples_that_are_not_audio_are_refused() => Workspace.Finish(Start("--set", "stages=[]")).Refused("demodulate");

    [FactWith(Shell)]
    public void When_aplay_fails_the_run_fails_with_its_words()
    {
        StandIn("echo 'audio open error: Device or resource busy' >&2; exit 1");
        Outcome outcome = Workspace.Finish(Start());
        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("Device or resource busy", outcome.Error);
        Assert.DoesNotContain("   at ", outcome.Error);
    }

    [FactWith(Shell)]
    public void A_stop_signal_that_also_ends_aplay_is_no_failure()
    {
        StandIn("/usr/bin/head -c 1000 > played; kill -TERM $PPID; exit 1");
        Workspace.Finish(Start("--set", "source.snapshots=1000000000")).Succeeded();
    }

    public void Dispose() => _work.Dispose();

    private void StandIn(string script) => _work.Run("chmod", "+x", _work.Write("aplay", $"#!{Shell}\n{script}\n")).Succeeded();

    private Process Start(params string[] more) =>
        _work.Start("env", [$"PATH={_work.Folder}", Needs.Find("dotnet")!, Workspace.Tool, "run", .. more]);
}
