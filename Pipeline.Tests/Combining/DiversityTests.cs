using Pipeline.Core.Combining;
using Pipeline.Core.Engine;
using Pipeline.Tests.Beamforming;
using Pipeline.Tests.FilterBanks;
using static Pipeline.Tests.FilterBanks.WideScene;

namespace Pipeline.Tests.Combining;

public class DiversityTests(Xunit.Abstractions.ITestOutputHelper log)
{
    private const int Snapshots = 1 << 17;
    private const int Settling = 1 << 14;

    [Theory]
    [InlineData(2, 10, 1e-4, 1), InlineData(4, 20, 1e-4, 1), InlineData(4, -5, 1e-5, 1)]
    [InlineData(8, 0, 3e-5, 1), InlineData(3, 10, 3e-4, 1)]
    [InlineData(2, 10, 1e-4, 32), InlineData(4, 0, 1e-5, 64), InlineData(4, 10, 2e-5, 256)]
    public void Under_Rayleigh_fading_the_channels_SNRs_add_up_with_no_steps_of_phase(
        int channels, double snrDb, double doppler, int subbands)
    {
        var random = new Random(channels);
        Func<int, Complex>[] gains = [.. Enumerable.Range(0, channels).Select(_ => Rayleigh(random, Amplitude(snrDb), doppler))];
        Outcome outcome = Combine(gains, [.. gains.Select(_ => 1.0)], subbands, stretch: snrDb < 5 ? 2048 : 128);

        Assert.InRange(outcome.LossDb, -0.2, 1);
        Assert.InRange(outcome.LargestStepDeg, 0, 30);
    }

    [Theory, InlineData(1), InlineData(16)]
    public void Two_antennas_whose_relative_phase_turns_give_a_level_signal(int subbands)
    {
        Outcome outcome = Combine([_ => 30, n => 30 * Scene.Cis(n * Math.Tau / 20_000)], [1, 1], subbands, stretch: 64);

        Assert.InRange(outcome.DipDb, 0, 0.3);
        Assert.InRange(outcome.LargestStepDeg, 0, 2);
    }

    /// <summary>Weights that took the noise to be equal would lose 2 dB or more in each of these.</summary>
    [Theory, InlineData(2, 1e-4, 1), InlineData(3, 0, 1), InlineData(3, 0, 32), InlineData(2, 1e-4, 16)]
    public void A_receiver_with_less_gain_still_adds_its_whole_SNR(int channels, double doppler, int subbands)
    {
        var random = new Random(1);
        double[] receivers = [1, .. Enumerable.Repeat(0.2, channels - 1)];
        Func<int, Complex>[] gains = [.. receivers.Select(gain => doppler > 0 ? Rayleigh(random, 3 * gain, doppler) : _ => 3 * gain)];

        Assert.InRange(Combine(gains, receivers, subbands, stretch: 128).LossDb, -0.2, 0.7);
    }

    [Theory, InlineData(1, 10, 1), InlineData(32, 10, 1), InlineData(1, 1, 0.3), InlineData(32, 1.5, 0.3), InlineData(1, 0, 3)]
    public void A_steady_signal_that_is_weaker_on_one_antenna_is_not_taken_for_unequal_noise(int subbands, double first, double second) =>
        Assert.InRange(Combine([_ => first, _ => second], [1, 1], subbands, stretch: 2048).LossDb, -0.2, 0.5);

    [Theory, InlineData(0), InlineData(0.1), InlineData(3)]
    public void A_first_channel_that_hears_only_its_own_noise_is_left_out(double noise) =>
        Assert.InRange(Combine([_ => 0, _ => 3, _ => -3], [noise, 1, 1], subbands: 1, stretch: 2048).LossDb, -0.2, 0.3);

    [Fact]
    public void With_subbands_echoes_that_differ_by_antenna_add_up_into_a_signal_that_is_not_smeared()
    {
        var scene = new WideScene(1 << 16, 1, Filtered(new Random(1), 4, taps: 6, db: 10));
        double bestDb = 10 * Math.Log10(scene.MeanOverBand((_, covariance) => covariance.Trace().Real - 4));
        double LossDb(int subbands) => bestDb - SinrDb(
            scene.Plan(new DiversitySettings { Subbands = subbands }).Kept().Samples, scene.Wanted, 50_000, 8192, reach: 10);

        double splitDb = LossDb(128);
        double wholeDb = LossDb(1);
        log.WriteLine($"{splitDb:0.00} dB; {wholeDb:0.0} dB without sub-bands");
        Assert.InRange(splitDb, -0.4, 0.7);
        Assert.InRange(wholeDb, 3, 20);
    }

    /// <summary>Clarke's model: paths from all round, each with its own Doppler shift.</summary>
    private static Func<int, Complex> Rayleigh(Random random, double amplitude, double doppler)
    {
        const int Paths = 12;
        var gains = new Complex[Snapshots];
        for (int path = 0; path < Paths; path++)
        {
            Complex turn = Scene.Cis(Math.Tau * doppler * Math.Cos(Math.Tau * random.NextDouble()));
            Complex wave = amplitude / Math.Sqrt(Paths) * Scene.Cis(Math.Tau * random.NextDouble());
            for (int n = 0; n < Snapshots; n++, wave *= turn) gains[n] += wave;
        }

        return n => gains[n];
    }

    /// <summary>Sends QPSK through the gains, and fits the output's own gain in each short stretch.</summary>
    private Outcome Combine(Func<int, Complex>[] gains, double[] noise, int subbands, int stretch)
    {
        var random = new Random(7);
        Complex[] signal = [.. Enumerable.Range(0, Snapshots).Select(_ => Scene.Cis(Math.PI / 2 * random.Next(4)))];
        Complex[][] x =
            [.. gains.Select((gain, m) => signal.Select((s, n) => (gain(n) * s) + (noise[m] * Scene.Gaussian(random))).ToArray())];
        (MemorySink sink, RunReport report) = Playing(x, new DiversitySettings { Subbands = subbands }).Collect();
        Assert.DoesNotContain(report.Warnings, warning => warning.Stage == "diversity");

        var fitted = new List<Complex>();
        var lossesDb = new List<double>();
        for (int start = Settling; start + stretch < Snapshots - 1024; start += stretch)
        {
            Complex[] seen = [.. Enumerable.Range(start, stretch).Select(n => sink.Samples[n] / signal[n])];
            Complex gain = seen.Aggregate(Complex.Add) / stretch;
            double residueDb = Scene.PowerDb(seen.Zip(seen.Skip(1), Complex.Subtract)) - (10 * Math.Log10(2));
            double best = gains.Zip(noise).Where(c => c.Second > 0)
                .Sum(c => Math.Pow(c.First(start + (stretch / 2)).Magnitude / c.Second, 2));
            fitted.Add(gain);
            lossesDb.Add((10 * Math.Log10(best)) - (Scene.PowerDb([gain]) - residueDb));
        }

        var outcome = new Outcome(
            lossesDb.Average(),
            fitted.Zip(fitted.Skip(1), (a, b) => Math.Abs(double.RadiansToDegrees((b / a).Phase))).Max(),
            20 * Math.Log10(fitted.Max(gain => gain.Magnitude) / fitted.Min(gain => gain.Magnitude)));
        log.WriteLine($"{outcome}");
        return outcome;
    }

    /// <param name="LossDb">The mean shortfall of the output's SNR against the sum of the channels'.</param>
    /// <param name="LargestStepDeg">Of the signal's phase, from one stretch to the next.</param>
    /// <param name="DipDb">From the signal's strongest stretch to its weakest.</param>
    private sealed record Outcome(double LossDb, double LargestStepDeg, double DipDb);
}
