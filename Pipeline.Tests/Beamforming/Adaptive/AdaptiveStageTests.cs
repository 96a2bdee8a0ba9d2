using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Adaptive;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Beamforming.Adaptive.Modulation;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming.Adaptive;

public class AdaptiveStageTests
{
    private static readonly AdaptiveSettings Beam = new() { AzimuthDeg = 70 };
    private static readonly Sender Jammer = new(130, 40, Noise);

    [Theory, InlineData(Fm), InlineData(Bursts), InlineData(Noise)]
    public void The_signal_comes_out_with_its_own_amplitude_and_phase_and_no_delay(Modulation modulation)
    {
        var scene = new RoughScene(Line(8), ArrayErrors.None, 70, new(70, 20, modulation), [Jammer], 20000);
        Complex[] y = scene.Adapted();
        Complex[] wanted = scene.Wanted[10000..];
        Complex gain = y[10000..].Zip(wanted, (a, b) => a * Complex.Conjugate(b)).Aggregate(Complex.Add)
            / wanted.Sum(s => s.Magnitude * s.Magnitude);
        Assert.InRange((gain / 10 - 1).Magnitude, 0, 0.02);
    }

    [Fact]
    public void Updates_make_no_clicks()
    {
        // The noise is 39 dB under the signal, so any step of gain or phase would stand out of it.
        var scene = new RoughScene(Line(8), ArrayErrors.Rough, 70, new(71, 30, Fm), [Jammer with { PowerDb = 50 }], 40000);
        Complex[] y = scene.Through(Beam with { MemorySnapshots = 2048 });
        Complex[] gains = [.. y.Zip(scene.Wanted, Complex.Divide).Skip(2048).Chunk(64)
            .Select(part => part.Aggregate(Complex.Add) / part.Length)];
        Assert.All(gains.Zip(gains.Skip(1)), pair => Assert.InRange((pair.Second / pair.First - 1).Magnitude, 0, 0.008));
    }

    [Theory, InlineData(1e-25), InlineData(1e25)]
    public void The_scale_of_the_input_changes_nothing(double scale)
    {
        var scene = new RoughScene(Ring(5, 0.4), ArrayErrors.Rough, 70, new(71, 10, Qpsk), [Jammer with { IsOn = n => n > 9000 }], 14000);
        Complex[] plain = scene.Adapted();
        for (int i = 0; i < scene.Samples.Length; i++) scene.Samples[i / 5, i % 5] *= scale;
        Scene.AssertNear(plain, scene.Adapted().Select(value => value / scale), 1e-2);
    }

    [Fact]
    public void Blocks_and_threads_change_nothing_while_the_scene_changes()
    {
        Sender[] jammers = [Jammer with { IsOn = n => n > 50000 }, new(20, 30, Am) { TravelDeg = 2 }];
        PipelinePlan plan = new RoughScene(Line(5), ArrayErrors.Rough, 70, new(71, 10, Bursts), jammers, 60000).Plan(Beam);
        Complex[] whole = [.. plan.Kept().Samples];
        Gen.Select(Gen.OneOf(Gen.Int[1, 40], Gen.Int[41, 9000]), Gen.Int[1, 4]).Check(
            (size, threads) => Assert.True(whole.SequenceEqual((plan with { BlockSnapshots = size, Threads = threads }).Kept().Samples)),
            cases: 6);
    }

    [Fact]
    public void Silence_does_not_undo_the_nulls()
    {
        var scene = new RoughScene(Line(4), ArrayErrors.Rough, 70, new(71, 10, Fm), [Jammer], 80000);
        Array.Clear(scene.Samples, 4 * 5000, 4 * 74500);
        Assert.InRange(scene.LossDb(scene.Adapted(), 79500..), -0.5, 0.5);
    }

    [Fact]
    public void Updates_allocate_nothing()
    {
        var scene = new RoughScene(Line(6), ArrayErrors.Crude, 70, new(71, 10, Qpsk), [Jammer, new(20, 30, Fm)], 4000);
        Block<float> block = scene.Samples.ToBlock<float>();
        Stage<float> stage = (Beam with { MemorySnapshots = 4000 })
            .Create<float>(block.Format, ComponentContext.Standalone("beam", new() { Array = Line(6) }));

        Assert.Equal(0, Allocation.Of(stage, block));
    }

    [Theory, InlineData(-3, Noise), InlineData(10, Qpsk), InlineData(30, Fm)]
    public void It_estimates_its_own_SINR(double powerDb, Modulation modulation)
    {
        var scene = new RoughScene(Line(8), ArrayErrors.Rough, 70, new(71, powerDb, modulation), [Jammer], 20000);
        (MemorySink sink, RunReport report) = scene.Plan(Beam).Collect();
        double trueDb = scene.BestDb - scene.LossDb(sink.Samples);
        Assert.Equal(trueDb, sink.Observations.OfType<WeightsObservation>().Last().SinrDb!.Value, 1.0);
        Assert.Equal(trueDb, report.Stages[0].Figures["sinrDb"], 1.0);
        Assert.Contains(sink.Observations.OfType<PatternObservation>().Last().NullsDeg, nullDeg => Math.Abs(nullDeg - 130) < 3);
    }

    [Theory, InlineData(0), InlineData(10)]
    public void A_chosen_null_holds_from_the_first_snapshot_across_its_width(double widthDeg)
    {
        var scene = new RoughScene(Line(10), ArrayErrors.None, 70, new(71, 20, Fm), [Jammer], 6000);
        AdaptiveSettings settings = Beam with { Nulls = [new() { AzimuthDeg = 100, WidthDeg = widthDeg }] };
        Beamformer<double> beam = settings.CreateBeamformer<double>(scene.Array.Build());
        void AssertNulled()
        {
            double Gain(double azimuthDeg) =>
                beam.Weights().Zip(Scene.OnLine(10, azimuthDeg), Complex.Multiply).Aggregate(Complex.Add).Magnitude;
            Assert.InRange(Gain(100), 0, 1e-12);
            Assert.All(Enumerable.Range(-10, 21), step => Assert.InRange(Gain(100 + (widthDeg * step / 20)), 0, 0.01));
        }

        AssertNulled();
        var y = new Complex[6000];
        beam.Process(scene.Samples.Flat(), y);
        AssertNulled();
        Assert.InRange(scene.LossDb(y), -0.2, 1);
    }

    [Fact]
    public void Settings_that_cannot_work_are_refused()
    {
        string Refusal(AdaptiveSettings beam) =>
            Assert.ThrowsAny<SettingsException>(() => beam.CreateBeamformer<float>(AntennaArray.Line(4))).Message;
        Assert.Contains("also null the look direction", Refusal(Beam with { Nulls = [new() { AzimuthDeg = -70 }] }));
        Assert.Contains("degrees of freedom", Refusal(Beam with { Nulls = [new() { AzimuthDeg = 130, WidthDeg = 100 }] }));
        Assert.Contains("not both", Refusal(Beam with { MemorySnapshots = 100, MemorySeconds = 1 }));
        Assert.Contains("needs a sample rate", Refusal(Beam with { MemorySeconds = 1 }));
    }

    [Fact]
    public void Turned_to_another_source_it_gives_that_one_at_once()
    {
        var scene = new RoughScene(Line(6), ArrayErrors.Rough, 70, new(71, 15, Fm), [new(130, 30, Qpsk)], 9000);
        Beamformer<float> beam = (Beam with { AzimuthDeg = 130 }).CreateBeamformer<float>(scene.Array.Build());
        Complex[] x = scene.Samples.Flat();
        var y = new Complex[9000];
        beam.Process(x.AsSpan(0, 6 * 8000), y.AsSpan(0, 8000));
        beam.Steer(new(70));
        beam.Process(x.AsSpan(6 * 8000), y.AsSpan(8000));
        Assert.InRange(scene.LossDb(y, 8128..), -0.5, 0.5);
    }

    [Fact]
    public void A_change_of_settings_keeps_the_nulls_and_the_level()
    {
        var scene = new RoughScene(Line(6), ArrayErrors.Rough, 70, new(71, 25, Fm), [Jammer], 21000);
        Beamformer<float> before = Beam.CreateBeamformer<float>(scene.Array.Build());
        Beamformer<float> after = (Beam with { MemorySnapshots = 4000 }).CreateBeamformer<float>(scene.Array.Build());
        Complex[] x = scene.Samples.Flat();
        var y = new Complex[21000];
        before.Process(x.AsSpan(0, 6 * 20000), y.AsSpan(0, 20000));
        after.TakeOver(before);
        after.Process(x.AsSpan(6 * 20000), y.AsSpan(20000));
        Assert.InRange(scene.LossDb(y, 19000..), -0.5, 0.5);
    }

    [Fact]
    public void It_tracks_a_moving_signal_under_a_jammer()
    {
        EmitterSettings[] emitters = [Wave(40, 15, Waveform.Fm) with { AzimuthRateDegPerSecond = 5 }, Wave(220, 40)];
        StageSettings[] stages = [new DoaSettings { Snapshots = 500 }, Beam with { AzimuthDeg = 40, Track = "doa" }];
        MemorySink kept = Plan(Ring(8, 0.6), 120000, emitters, stages).Kept();
        Assert.Equal(100, kept.Observations.OfType<WeightsObservation>().Last().AzimuthDeg, 2.0);

        // An FM signal alone has a steady envelope, of 15 dB.
        Assert.All(kept.Samples.Skip(4096).Chunk(1000), part => Assert.Equal(15, Scene.PowerDb(part), 1.0));
    }

    [Fact]
    public void A_window_that_is_shortened_keeps_its_latest_snapshots_in_order() =>
        Gen.Select(Gen.Int[0, 200], Gen.Int[0, 70]).Check((added, kept) =>
        {
            var ramp = Planes<float>.Allocate(1, 200);
            for (int n = 0; n < 200; n++) ramp.Set(n, 0, n + 1);
            var window = new SnapshotWindow(1, 64);
            window.Add(ramp, 0, added);
            window.Shorten(kept);
            var copy = new SnapshotWindow(1, 64);
            copy.TakeOver(window);
            int expected = Math.Min(Math.Min(added, kept), 64);
            double[] held = copy.Samples.Re(0)[..copy.Held].ToArray();
            Assert.Equal(Enumerable.Range(added - expected + 1, expected), held.Select(value => (int)value));
        });
}
