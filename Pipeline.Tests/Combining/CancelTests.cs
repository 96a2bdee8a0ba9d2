using Pipeline.Core.Beamforming;
using Pipeline.Core.Combining;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Tests.Beamforming;
using Pipeline.Tests.FilterBanks;
using Pipeline.Tests.Recording;
using static Pipeline.Tests.FilterBanks.WideScene;

namespace Pipeline.Tests.Combining;

public class CancelTests(Xunit.Abstractions.ITestOutputHelper log)
{
    private static readonly Complex NoiseStep = 0.8 * Scene.Cis(2);

    [Theory, InlineData(1, 0), InlineData(2, 3), InlineData(3, 1)]
    public void Two_jammers_through_different_filters_fall_to_the_Wiener_limit(int seed, int channel)
    {
        var random = new Random(seed);
        var scene = new WideScene(1 << 17, seed, Filtered(random, 4, taps: 6, db: 40), Filtered(random, 4, taps: 6, db: 40));
        double limitDb = 10 * Math.Log10(scene.MeanOverBand((_, covariance) => 1 / covariance.Inverse()[channel, channel].Real));
        double ExcessDb(int subbands) => -limitDb + Scene.PowerDb(
            scene.Plan(new CancelSettings { Subbands = subbands, Channel = channel }).Kept().Samples.Skip(1 << 16).SkipLast(1024));

        double splitDb = ExcessDb(256);
        double wholeDb = ExcessDb(1);
        log.WriteLine($"{splitDb:0.00} dB; {wholeDb:0.0} dB without sub-bands");
        Assert.InRange(splitDb, -0.1, 0.5);
        Assert.InRange(wholeDb, 20, 50);
    }

    [Theory, InlineData(1), InlineData(64)]
    public void Local_noise_30_dB_over_a_signal_goes_with_two_antennas_at_unknown_places(int subbands)
    {
        var scene = new WideScene(1 << 16, 1, _ => [Amplitude(10), Amplitude(10)], _ => [Amplitude(40), Amplitude(40) * NoiseStep]);
        (MemorySink sink, RunReport report) = scene.Plan(new CancelSettings { Subbands = subbands }).Collect();

        Assert.InRange(scene.LossDb(sink.Samples), -0.2, 0.7);
        Assert.Empty(report.Warnings);
        CombinerObservation last = sink.Observations.OfType<CombinerObservation>().Last();
        Scene.AssertNear([1, -1 / NoiseStep], last.Weights, 0.02);
        Assert.Equal(40, last.InputDb, 3.0);
        Assert.InRange(report.Stages[0].Figures["suppressionDb"], 18, 26);
        SpectrumObservation spectrum = sink.Observations.OfType<SpectrumObservation>().Last();
        Assert.InRange(spectrum.InputDb.Average() - spectrum.OutputDb.Average(), 8, 26);
    }

    [Fact]
    public void Without_subbands_the_weights_are_the_least_squares_ones_and_nothing_is_held_back()
    {
        var random = new Random(1);
        var scene = new WideScene(1 << 14, 1, Filtered(random, 3, 1, 20), Filtered(random, 3, 1, 10));
        (MemorySink sink, RunReport report) = scene.Plan(new CancelSettings { Channel = 1, MemorySnapshots = 1L << 39 }).Collect();
        var others = MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseOfColumnArrays(scene.Channels[0], scene.Channels[2]);
        var fit = others.Solve(MathNet.Numerics.LinearAlgebra.CreateVector.Dense(scene.Channels[1]));

        Scene.AssertNear([-fit[0], 1, -fit[1]], sink.Observations.OfType<CombinerObservation>().Last().Weights, 1e-3);
        Assert.Equal(0, report.Stages[0].HeldSnapshots);
    }

    [Theory, InlineData(1, 1024), InlineData(64, 4096)]
    public void A_jammer_that_starts_late_is_cancelled_promptly(int subbands, int settling)
    {
        const int Start = 50_000;
        Complex[,] x = Scene.Mix(Start + settling + 2048, 2, 1, 1, ([1, NoiseStep], Jammer(seed: 2, n => n >= Start)));
        IReadOnlyList<Complex> y = Playing(Columns(x), new CancelSettings { Subbands = subbands }).Kept().Samples;

        // The jammer is 40 dB over the noise, and cancelling it leaves 1 + 1/0.8², or 4.1 dB.
        Assert.InRange(Scene.PowerDb(y.Skip(Start + settling).Take(1024)), 3.5, 5.5);
    }

    [Theory, InlineData(1), InlineData(16)]
    public void Hold_spares_a_strong_signal_even_through_a_retune_and_clearing_it_resumes_learning(int subbands)
    {
        const int Part = 16384;
        var free = new CancelSettings { Subbands = subbands, MemorySnapshots = 2048 };
        Func<int, Complex> signal = Jammer(seed: 3, n => n >= Part + 1000);
        Complex[,] x = Scene.Mix(4 * Part, 2, 1, 1, ([1, NoiseStep], Jammer(seed: 2, n => n < Part + 500)), ([1, -NoiseStep], signal));
        PipelineRun? run = null;
        var sink = new MemorySink();
        PipelinePlan plan = Playing(
            Columns(x), free, new Segment(Part), new Segment(Part) { Before = () => run!.Update("cancel", free with { Hold = true }) },
            new Segment(Part) { FrequencyHz = 7e6 }, new Segment(Part) { Before = () => run!.Update("cancel", free) });
        using (run = new(plan with { Sinks = [sink] })) Assert.Empty(run.Run(default).Warnings);

        // The held weights, 1 and −1/step, double the signal.
        Assert.Equal(46, Scene.PowerDb(sink.Samples.Skip(2 * Part).Take(Part - 100)), 0.3);
        Assert.InRange(Scene.PowerDb(sink.Samples.TakeLast(2000).SkipLast(100)), 3, 6);
    }

    [Theory, InlineData(1), InlineData(16)]
    public void Holding_before_anything_is_learnt_passes_the_channel_on_and_says_so_until_it_is_cleared(int subbands)
    {
        var held = new CancelSettings { Subbands = subbands, Channel = 1, Hold = true };
        Complex[][] x = Columns(Scene.Noise(140_000, 2));
        PipelineRun? run = null;
        var sink = new MemorySink();
        PipelinePlan plan = Playing(
            x, held, new Segment(2000), new Segment(138_000) { Before = () => run!.Update("cancel", held with { Hold = false }) });
        using (run = new(plan with { Sinks = [sink] }))
        {
            WarningObservation warning = Assert.Single(run.Run(default).Warnings);
            Assert.Equal("nothing-held", warning.Code);
            Assert.NotNull(warning.OverAtSnapshot);
        }

        Scene.AssertNear(x[1].Take(1500), sink.Samples.Take(1500), 2e-3);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(32)]
    public void A_listening_channel_that_is_stuck_at_one_value_changes_little_and_makes_no_burst(int subbands)
    {
        Complex[][] x = Columns(Scene.Noise(20_000, 2));
        Array.Fill(x[1], new(0.37, -0.11));

        IReadOnlyList<Complex> y = Playing(x, new CancelSettings { Subbands = subbands }).Kept().Samples;

        Assert.Equal(0, Scene.PowerDb(y), 0.5);
    }

    [Theory, InlineData(1, 16), InlineData(1, null), InlineData(32, null)]
    public void A_jammer_with_no_noise_goes_on_many_channels_whose_sums_all_round_alike(int subbands, int? memory)
    {
        Complex[][] x = Columns(Scene.Mix(12_000, 9, 0, 1, (Scene.OnLine(9, 47), n => 3.3 * Scene.Cis(0.1 * Math.Tau * n))));

        IReadOnlyList<Complex> y = Playing(x, new CancelSettings { Subbands = subbands, MemorySnapshots = memory }).Kept().Samples;

        Assert.All(y.Skip(4000).SkipLast(200).Chunk(500), part => Assert.InRange(Scene.PowerDb(part), double.NegativeInfinity, -50));
    }

    [Fact]
    public void Settings_that_do_not_suit_the_input_are_refused_with_the_fix()
    {
        string Refusal(int channels, CancelSettings settings) =>
            Assert.Throws<SettingsException>(() => Playing(Columns(Scene.Noise(1, channels)), settings).Go()).Message;

        Assert.Contains("two channels or more", Refusal(1, new()));
        Assert.Contains("channels 0 to 1", Refusal(2, new() { Channel = 2 }));
        Assert.Contains("a power of two from 1 to 4096", Refusal(2, new() { Subbands = 100 }));
        Assert.Contains("with 64 channels it must be at most 1024", Refusal(64, new() { Subbands = 2048 }));
        Assert.Contains("not both", Refusal(2, new() { MemorySeconds = 1, MemorySnapshots = 1000 }));
    }

    private static Func<int, Complex> Jammer(int seed, Func<int, bool> isOn)
    {
        var random = new Random(seed);
        return n => isOn(n) ? 100 * Scene.Gaussian(random) : 0;
    }
}
