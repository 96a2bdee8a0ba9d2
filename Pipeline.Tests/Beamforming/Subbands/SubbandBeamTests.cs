using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Subbands;
using Pipeline.Core.Coupling;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Simulation;
using Pipeline.Tests.FilterBanks;
using Pipeline.Tests.Recording;
using static Pipeline.Tests.Beamforming.Staging;
using static Pipeline.Tests.FilterBanks.WideScene;

namespace Pipeline.Tests.Beamforming.Subbands;

public class SubbandBeamTests(Xunit.Abstractions.ITestOutputHelper log)
{
    private const int Elements = 6;
    private static readonly AdaptiveSettings Adaptive = new() { AzimuthDeg = 70, Subbands = 128 };
    private static readonly FixedSettings Fixed = new() { AzimuthDeg = 70, Subbands = 128 };

    /// <summary>At 1 MS/s, the band is half as wide as this carrier.</summary>
    private static readonly ArraySettings WideLine = Line(Elements) with { FrequencyHz = 2e6 };

    [Fact]
    public void On_a_band_half_as_wide_as_its_carrier_both_beams_keep_their_signal_whole()
    {
        var scene = new WideScene(1 << 16, 1, OnLine(Elements, 20, 0, 0.5), OnLine(Elements, 80, 40, 0.5), OnLine(Elements, 105, 30, 0.5));

        // The bin at the band's edge holds both of its ends, and cannot be right for both: a white signal errs by −27 dB.
        var alone = new WideScene(1 << 14, 1, OnLine(Elements, 20, 10, 0.5));

        Assert.InRange(LossDb(scene, Adaptive with { AzimuthDeg = 20 }, WideLine), -0.2, 1);
        Assert.InRange(LossDb(alone, Fixed with { AzimuthDeg = 20 }, WideLine), -0.3, 1);
        Assert.InRange(LossDb(alone, Fixed with { AzimuthDeg = 20, Subbands = 1 }, WideLine), 1, 30);
    }

    /// <summary>One jammer's wave has 73% in common with the signal's at the band's lower edge, and the other's 86% at the upper.</summary>
    [Theory, InlineData(90, 110, 1.4), InlineData(20, 127, 0.5)]
    public void A_jammer_that_resembles_the_signal_in_some_bins_is_nulled_too(double lookDeg, double jammerDeg, double bandOverCarrier)
    {
        var scene = new WideScene(
            1 << 16, 1, OnLine(Elements, lookDeg, -10, bandOverCarrier), OnLine(Elements, jammerDeg, 30, bandOverCarrier));
        ArraySettings line = WideLine with { FrequencyHz = 1e6 / bandOverCarrier };

        Assert.InRange(LossDb(scene, Adaptive with { AzimuthDeg = lookDeg }, line), -0.3, 1.5);
    }

    [Fact]
    public void More_stations_than_elements_are_all_nulled()
    {
        IEnumerable<Response> stations = Enumerable.Range(0, 10).Select(k => (Response)(frequency =>
            (int)(10 * (frequency + 0.5)) == k ? OnLine(Elements, 105 + (6 * k), 40)(frequency) : new Complex[Elements]));
        var scene = new WideScene(1 << 16, 1, [OnLine(Elements, 70, 0), .. stations]);

        Assert.InRange(LossDb(scene, Adaptive, Line(Elements)), -0.2, 1);
    }

    /// <summary>Errors of 1 dB and 10° on each channel, and a bearing 2° off. The textbook's weights lose 10 to 60 dB here.</summary>
    [Theory, InlineData(0, 40, 1), InlineData(10, 40, 2), InlineData(30, -100, 1), InlineData(30, 5, 3), InlineData(30, 40, 15)]
    public void On_a_rough_array_no_bin_cancels_its_own_signal(double signalDb, double jammerDb, double mostLossDb)
    {
        var random = new Random(3);
        Complex[] errors = [.. Enumerable.Range(0, Elements).Select(_ => Complex.Exp(Roughness(random)))];
        Response Rough(Response ideal) => frequency => [.. ideal(frequency).Zip(errors, Complex.Multiply)];
        var scene = new WideScene(1 << 15, 1, Rough(OnLine(Elements, 72, signalDb)), Rough(OnLine(Elements, 130, jammerDb)));

        Assert.InRange(LossDb(scene, Adaptive with { Subbands = 32 }, Line(Elements)), -0.3, mostLossDb);
    }

    [Theory, InlineData(0), InlineData(0.03)]
    public void A_dead_or_weak_channel_costs_only_its_share(double gain)
    {
        var scene = new WideScene(1 << 15, 1, OnLine(Elements, 70, -5), OnLine(Elements, 130, 30));
        foreach (ref Complex value in scene.Channels[2].AsSpan()) value *= gain;

        // Five elements of six have 0.8 dB less gain.
        Assert.InRange(LossDb(scene, Adaptive with { Subbands = 32 }, Line(Elements)), 0.3, 1.6);
    }

    [Theory, InlineData(1), InlineData(4)]
    public void With_nothing_to_adapt_to_both_beams_give_their_signal_back(int elements)
    {
        Complex[] signal = Scene.Noise(20_000, 1).Flat();
        Complex[][] x = [.. Scene.OnLine(elements, 70).Select(phase => Array.ConvertAll(signal, value => value * phase))];
        foreach (BeamSettings beam in new BeamSettings[] { Fixed, Adaptive })
        {
            IReadOnlyList<Complex> y = (Playing(x, beam) with { Array = Line(elements) }).Kept().Samples;
            Assert.Equal(signal.Length, y.Count);
            Assert.InRange(Scene.PowerDb(y.Zip(signal, Complex.Subtract)), -200, -66);
        }
    }

    [Fact]
    public void Chosen_nulls_and_learnt_ones_hold_at_every_frequency_as_the_observations_show()
    {
        var scene = new WideScene(1 << 15, 1, OnLine(Elements, 70, 0, 0.5), OnLine(Elements, 130, 40, 0.5));
        AdaptiveSettings beam =
            Adaptive with { Subbands = 64, Nulls = [new() { AzimuthDeg = 30 }, new() { AzimuthDeg = 100, WidthDeg = 4 }] };
        (MemorySink sink, RunReport report) = (scene.Plan(beam) with { Array = WideLine }).Collect();
        BandPatternObservation band = sink.Observations.OfType<BandPatternObservation>().Last();

        Assert.Equal((64, -500e3, 1e6 / 64), (band.GainsDb.Count, band.StartHz, band.StepHz));
        Assert.All(band.GainsDb, row =>
        {
            double At(double azimuthDeg) => row[(int)(azimuthDeg / band.StepDeg)];
            Assert.Equal(0, At(70), 1e-6);
            Assert.InRange(Math.Max(At(30), At(100)), -400, -200);
            Assert.InRange(Math.Max(At(98), At(102)), -400, -35);
            Assert.InRange(At(130), -400, -40);
        });
        PatternObservation pattern = sink.Observations.OfType<PatternObservation>().Last();
        Assert.Equal(band.GainsDb[32][65], pattern.AdaptedDb[260], 1e-6);
        Assert.Contains(pattern.NullsDeg, azimuthDeg => Math.Abs(azimuthDeg - 130) < 1);
        Assert.Equal(256, report.Stages[0].HeldSnapshots);
        Assert.InRange(report.Stages[0].Figures["suppressionDb"], 20, 40);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Microphones_are_steered_rightly_as_they_are_and_after_tune(bool tunes)
    {
        const double RateHz = 16000;
        const double SpacingMeters = 0.04;
        const double SpeedOfSound = 343;
        double[] tonesHz = [1100, 2030, 2950];
        double Heard(long n, int m, double azimuthDeg, double detuneHz) => tonesHz.Sum(hz =>
            Math.Cos(Math.Tau * (hz + detuneHz) * ((n / RateHz) + (m * SpacingMeters * double.CosPi(azimuthDeg / 180) / SpeedOfSound))));
        Complex[,] noise = Scene.Noise(48_000, Elements);
        IReadOnlyList<Complex> Output(Func<long, int, Complex> value, params StageSettings[] beam) => new PipelinePlan
        {
            Array = new() { Type = ArrayType.Linear, Elements = Elements, SpacingMeters = SpacingMeters, PropagationSpeed = SpeedOfSound },
            Source = new Script(new(Elements, RateHz) { IsReal = true }, new Segment(48_000)) { Signal = value },
            Stages = tunes ? [new TuneSettings { OffsetHz = 2000, Decimation = 4 }, .. beam] : beam,
        }.Kept().Samples;
        Complex[] atOrigin = [.. Output((n, m) => Heard(n, m, 30, 0)).Where((_, i) => i % Elements == 0)];
        double ErrorDb(IReadOnlyList<Complex> y) =>
            Scene.PowerDb(y.Zip(atOrigin, Complex.Subtract).Skip(y.Count / 2).SkipLast(1024)) - Scene.PowerDb(atOrigin);

        double fixedDb = ErrorDb(Output((n, m) => Heard(n, m, 30, 0), Fixed with { AzimuthDeg = 30 }));
        double adaptiveDb = ErrorDb(Output(
            (n, m) => Heard(n, m, 30, 0) + (10 * Heard(n, m, 120, 13)) + (0.03 * noise[n, m]), Adaptive with { AzimuthDeg = 30 }));
        log.WriteLine($"{fixedDb:0.0} dB fixed, {adaptiveDb:0.0} dB adaptive");
        Assert.InRange(fixedDb, -200, -40);
        Assert.InRange(adaptiveDb, -200, -20);
    }

    [FactWith(Needs.Shared)]
    public void A_recorded_talker_is_kept_by_the_adaptive_beam()
    {
        const double Half = 0.02285;
        IReadOnlyList<Complex> Output(BeamSettings beam) => new PipelinePlan
        {
            Array = new()
            {
                Type = ArrayType.Custom,
                PropagationSpeed = 343,
                PositionsMeters = [[Half, Half], [-Half, Half], [-Half, -Half], [Half, -Half]],
            },
            Source = new FileSourceSettings { Path = Needs.SharedPath("recordings", "respeaker", "a180e19_3_1b6ede00.wav") },
            Stages = [beam with { AzimuthDeg = 180, ElevationDeg = 20 }],
        }.Kept().Samples;
        IReadOnlyList<Complex> conventional = Output(Fixed);

        Assert.InRange(Scene.PowerDb(conventional.Zip(Output(Adaptive), Complex.Subtract)) - Scene.PowerDb(conventional), -100, -20);
    }

    [Fact]
    public void A_fixed_beam_that_folds_its_decoupling_gives_what_it_gives_without()
    {
        ArraySettings wires = Line(4) with { FrequencyHz = 1e5, Element = new() { Type = ElementType.Dipole } };
        PipelinePlan plan = Plan(wires, 5000, [Wave(70, 10), Wave(120, 20)], new DecoupleSettings(), Fixed);
        (MemorySink folded, RunReport foldedReport) = plan.Collect();
        (MemorySink apart, RunReport apartReport) = (plan with { Sinks = [new MemorySink { Input = "decouple" }] }).Collect();

        Scene.AssertNear(apart.Samples, folded.Samples, 1e-4);
        Assert.Equal(apartReport.Stages[1].Figures["suppressionDb"], foldedReport.Stages[1].Figures["suppressionDb"], 1e-3);
        Assert.Equal(
            apart.Observations.OfType<WeightsObservation>().Last().Weights,
            folded.Observations.OfType<WeightsObservation>().Last().Weights);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_beam_tracks_a_moving_signal_however_the_stream_is_cut(bool adapts)
    {
        BeamSettings beam = adapts ? Adaptive with { Subbands = 8, MemorySnapshots = 1000 } : Fixed with { Subbands = 8 };
        EmitterSettings[] emitters = [Wave(40, 5) with { AzimuthRateDegPerSecond = 20 }, Wave(220, adapts ? 30 : 0)];
        PipelinePlan plan = Plan(
            Ring(8, 0.6) with { FrequencyHz = 1e8 }, 30000, emitters,
            new DoaSettings { Snapshots = 500 }, beam with { AzimuthDeg = 40, Track = "doa" });
        (MemorySink sink, RunReport report) = plan.Collect();

        Assert.Equal(100, report.Stages[1].Figures["lastAzimuthDeg"], 2.0);
        Assert.InRange(report.Stages[1].Figures["lossDb"], -0.5, 2);
        Scene.AssertSame(sink.Samples, (plan with { BlockSnapshots = 37 }).Kept().Samples);
    }

    [Fact]
    public void A_patch_turns_the_beam_at_once_and_keeps_its_nulls()
    {
        const int Turn = 20_000;
        var scene = new WideScene(1 << 15, 1, OnLine(Elements, 50, 0), OnLine(Elements, 130, 40));
        AdaptiveSettings beam = Adaptive with { AzimuthDeg = 90, Subbands = 64 };
        PipelineRun? run = null;
        var sink = new MemorySink();
        PipelinePlan plan = scene.Plan(
            beam, new Segment(Turn), new Segment(4000) { Before = () => run!.Update("adaptive", beam with { AzimuthDeg = 50 }) });
        using (run = new(plan with { Array = Line(Elements), Sinks = [sink] })) run.Run(default);

        Assert.InRange(SinrDb(sink.Samples, scene.Wanted, Turn - 2000, 1500), -60, -10);
        Assert.InRange(SinrDb(sink.Samples, scene.Wanted, Turn, 1500), 6.5, 8.3);
    }

    [Fact]
    public void Subbands_that_can_do_nothing_are_pointed_out()
    {
        Assert.Equal(["subbands-unused"], Plan(Line(4), 1000, [], Fixed).Go().Codes());
        Assert.Empty(Plan(Line(4) with { FrequencyHz = 1e5 }, 1000, [], Fixed).Go().Codes());
        Assert.Contains(
            "only in a pipeline", Assert.Throws<SettingsException>(() => Fixed.CreateBeamformer<float>(AntennaArray.Line(4))).Message);
    }

    /// <summary>The logarithm of a gain with deviations of 1 dB and 10°.</summary>
    private static Complex Roughness(Random random)
    {
        Complex draw = Math.Sqrt(2) * Scene.Gaussian(random);
        return new(draw.Real * Math.Log(Amplitude(1)), draw.Imaginary * double.DegreesToRadians(10));
    }

    private double LossDb(WideScene scene, BeamSettings beam, ArraySettings array)
    {
        double lossDb = scene.LossDb((scene.Plan(beam) with { Array = array }).Kept().Samples);
        log.WriteLine($"{lossDb:0.00} dB lost");
        return lossDb;
    }
}
