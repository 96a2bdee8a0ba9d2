using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Demodulation;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.Recording;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Settings;
using Pipeline.Tests.Files;

namespace Pipeline.Tests.Compatibility;

/// <summary>What version 1 wrote must open in every later one, so these fixtures are never edited or written again.</summary>
public sealed class Version1Tests
{
    [Theory, InlineData("ramp.sigmf-meta"), InlineData("ramp.wav"), InlineData("ramp.npy"), InlineData("ramp.csv")]
    public void A_recording_keeps_its_samples(string name)
    {
        var replay = Replay.Of(Fixture(name), elements: 2);
        Assert.Equal((2, 8), replay.Size);
        for (int n = 0; n < 8; n++) Assert.Equal([new((n + 1) / 16.0, -0.25), new(-(n + 1) / 32.0, 0.5)], replay[n]);
        Assert.Empty(replay.Warnings);
    }

    [Fact]
    public void A_WAV_file_keeps_its_rate() => Assert.Equal(8000, Replay.Of(Fixture("ramp.wav"), elements: 2).Format.SampleRateHz);

    [Fact]
    public void A_SigMF_recording_keeps_its_tuning_time_and_gap()
    {
        var replay = Replay.Of(Fixture("ramp.sigmf-meta"));
        Assert.Equal((8000, 433e6), (replay.Format.SampleRateHz, replay.Format.CenterFrequencyHz));
        Assert.Equal(new DateTime(2024, 5, 1, 12, 0, 0, DateTimeKind.Utc), replay.Stamps[0].Time);
        Assert.Equal([(5, 80)], replay.Stamps.Where(stamp => stamp.GapBefore).Select(stamp => (stamp.Index, stamp.Lost)));
    }

    [Fact]
    public void Settings_keep_their_meaning()
    {
        PipelinePlan plan = SettingsDocument.Read(Fixture("settings.json")).Bind();
        Assert.Equal(
            new ArraySettings
            {
                Type = ArrayType.Linear,
                Elements = 4,
                SpacingMeters = 0.3,
                FrequencyHz = 433e6,
                Element = new()
                {
                    Type = ElementType.Dipole,
                    LengthWavelengths = 0.48,
                    RadiusWavelengths = 0.002,
                    LoadOhms = 75,
                    Modes = 3,
                },
            },
            plan.Array);
        SimulatorSettings source = Assert.IsType<SimulatorSettings>(plan.Source);
        Assert.Equal((96000, -20, 7), (source.SampleRateHz, source.NoisePowerDb, source.Seed));
        Assert.Equal(
            [
                new() { AzimuthDeg = 60, PowerDb = 3, Waveform = Waveform.Fm, AudioHz = 800, DeviationHz = 2500, OffsetHz = 12000 },
                new()
                {
                    AzimuthDeg = 120,
                    PowerDb = 20,
                    Waveform = Waveform.Noise,
                    StartSeconds = 0.01,
                    BlinkSeconds = 0.02,
                    BlinkDuty = 0.75,
                },
            ],
            source.Emitters);
        Assert.Equal(new TuneSettings { Name = "band", OffsetHz = 12000, Decimation = 2 }, plan.Stages[1]);
        Assert.Equal(new DoaSettings { Name = "bearings", Method = DoaMethod.Music, Sources = 2, Snapshots = 1200 }, plan.Stages[2]);
        Assert.Equal(
            new FixedSettings { Input = "band", AzimuthDeg = 61, Taper = new() { Type = TaperType.Chebyshev, SidelobeDb = 25 } },
            plan.Stages[3]);
        Assert.Equal(new ForwardSettings { Input = "band", AzimuthDeg = 62 }, plan.Stages[4]);
        ApplebaumSettings beam = Assert.IsType<ApplebaumSettings>(plan.Stages[5]);
        Assert.Equal(
            (ApplebaumMode.Block, 200, 2, 1, 3), (beam.Mode, beam.BlockSnapshots, beam.LoopGain, beam.ReferencePower, beam.ProtectDeg));
        Assert.Equal(new DemodulateSettings { Name = "audio", Mode = Modulation.Fm, AudioRateHz = 8000 }, plan.Stages[6]);
        Assert.Equal(
            new FileSinkSettings { Input = "audio", Path = Fixture("audio.wav"), Overwrite = true, ReserveMegabytes = 1 }, plan.Sinks[0]);
    }

    [Fact]
    public void Settings_still_run()
    {
        using var work = new Workspace();
        File.Copy(Fixture("settings.json"), work["settings.json"]);
        Assert.Equal(9600, SettingsDocument.Read(work["settings.json"]).Bind().Collect().Report.SnapshotsIn);
        Assert.Equal(4, work.JsonLines("log.jsonl").Count(line => (string?)line["kind"] == "bearings"));
        Assert.Equal(8000, Replay.Of(work["audio.wav"]).Format.SampleRateHz);
    }

    [Theory, InlineData("ring.sigmf-meta"), InlineData("ring.cf32"), InlineData("ring.npy"), InlineData("ring.wav")]
    public void A_stored_recording_and_matrix_give_the_same_beam(string recording)
    {
        var settings = SettingsDocument.Read(Fixture("replay/replay.json"));
        settings.UseRecording(Fixture("replay/" + recording));
        var beam = new MemorySink();
        using var run = new PipelineRun(settings.Bind() with { Sinks = [beam] });

        RunReport report = run.Run(CancellationToken.None);

        var stored = Replay.Of(Fixture("replay/beam.csv"), elements: 1);
        Assert.Equal(24, beam.Samples.Count);
        Assert.All(beam.Samples, (sample, n) => Assert.Equal(0, (sample - stored[n][0]).Magnitude, 1e-9));
        Assert.DoesNotContain(report.Warnings, warning => warning.Stage == "decouple");
    }

    internal static string Fixture(string name) =>
        Path.Combine(Needs.Repository, "Pipeline.Tests", "Compatibility", "Fixtures", "v1", name);
}
