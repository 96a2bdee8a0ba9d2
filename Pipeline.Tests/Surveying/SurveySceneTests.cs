using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Surveying;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Surveying;

/// <summary>What a survey lists, against scenes that share no code with it.</summary>
public class SurveySceneTests
{
    private static readonly Transmitter Weak = new(Mode.Qpsk, 61_000, 3000, 10, 200);

    [Theory, InlineData(1), InlineData(3), InlineData(4), InlineData(5)]
    public void A_crowded_second_on_a_rough_ring_is_listed_exactly(int seed) => AssertExact(Band.Crowded(seed));

    [Theory, InlineData(1, 1), InlineData(5, 8)]
    public void So_is_one_without_an_array(int channels, int seed)
    {
        Band band = Band.Crowded(seed, channels);
        IReadOnlyList<Signal> signals = (band.Plan() with { Array = null }).Signals();
        Assert.Empty(band.Faults(signals));
        Assert.All(signals, signal => Assert.Null(signal.AzimuthDeg));
    }

    [Theory, InlineData(1, 0.7), InlineData(2, 0.7), InlineData(5, 0.7), InlineData(16, 0.3)]
    public void Noise_alone_lists_nothing_on_a_sloping_floor_beside_a_DC_spike(int channels, double tilt) =>
        AssertExact(Narrow() with { Channels = channels, Tilt = tilt, Dc = 30 });

    [Fact]
    public void Noise_of_unequal_passbands_that_is_coupled_between_channels_lists_only_the_signal()
    {
        Complex[,] x = Narrow(Weak).Samples();
        for (int n = x.GetLength(0) - 1; n > 0; n--)
        {
            Complex[] row = x.Row(n);
            for (int m = 0; m < row.Length; m++) x[n, m] = row[m] + (0.15 * row[(m + 1) % row.Length]);
        }

        for (int n = x.GetLength(0) - 1; n > 0; n--)
        {
            x[n, 1] = 0.1 * (x[n, 1] + (0.4 * x[n - 1, 1]));
            x[n, 3] *= 5;
        }

        Assert.Equal(Weak.OffsetHz, Assert.Single(Narrow().Plan(x).Signals()).OffsetHz, 300.0);
    }

    [Theory, InlineData(5, 150_000), InlineData(1, 100_000), InlineData(5, 220_000)]
    public void One_emitter_is_one_signal_however_wide(int channels, double widthHz) =>
        AssertExact(Narrow(new Transmitter(Mode.Noise, 5000, widthHz, 20, 77)) with { Channels = channels });

    [Fact]
    public void A_narrow_signal_under_a_wide_one_is_found() => AssertExact(Narrow(new(Mode.Noise, 0, 180_000, 25, 77), Weak));

    [Fact]
    public void Three_on_one_frequency_are_three() =>
        AssertExact(Narrow(Weak, Weak with { AzimuthDeg = 80, SnrDb = 25 }, Weak with { AzimuthDeg = 320, SnrDb = 20 }));

    [Fact]
    public void Two_from_one_bearing_are_two() => AssertExact(Narrow(Weak, Weak with { OffsetHz = 68_000, SnrDb = 30 }));

    [Fact]
    public void Two_that_take_turns_on_one_frequency_are_two() =>
        AssertExact(Narrow(Weak with { StopSeconds = 0.4 }, Weak with { AzimuthDeg = 100, StartSeconds = 0.4 }));

    [Theory, InlineData(Mode.Am), InlineData(Mode.ToneFm)]
    public void Two_carriers_on_one_frequency_are_told_apart_by_their_sidebands(Mode mode) =>
        AssertExact(Narrow(new(mode, -30_000, 8000, 25, 40), new(mode, -30_000, 7000, 22, 160)));

    [Theory, InlineData(1), InlineData(5)]
    public void A_signal_across_the_DC_spike_is_measured_without_it(int channels) =>
        AssertExact(Narrow(Weak with { OffsetHz = 300 }) with { Channels = channels, Dc = 10 });

    /// <summary>The bins are 250 Hz wide here, so that each of these tones has the same phase in every frame.</summary>
    [Theory, InlineData(5, 250), InlineData(5, -1000), InlineData(1, 500)]
    public void A_steady_tone_in_the_middle_of_a_bin_near_0_Hz_is_not_taken_for_DC(int channels, double offsetHz)
    {
        Band band = Narrow(new Transmitter(Mode.Tone, offsetHz, 250, 20, 123)) with { Channels = channels, RateHz = 256_000, Dc = 10 };

        Assert.Equal(offsetHz, Assert.Single(band.Plan().Signals()).OffsetHz, 50.0);
    }

    [Fact]
    public void A_carrier_at_0_Hz_that_fits_a_direction_is_a_signal() =>
        AssertExact(Narrow(new Transmitter(Mode.Tone, 0, 500, 20, 123)) with { Dc = 0 });

    [Fact]
    public void An_emitter_that_comes_back_is_one_signal_with_its_bursts_counted()
    {
        Transmitter[] bursts =
            [.. ((double[])[0.1, 0.3, 0.8]).Select(start => Weak with { StartSeconds = start, StopSeconds = start + 0.1 })];
        Signal signal = Assert.Single(Narrow(bursts).Plan().Signals());
        Assert.Equal(3, signal.Bursts);
        Assert.Equal(0.3, signal.OnAirSeconds, 0.03);
        Assert.Equal(0.9, signal.StopSeconds, 0.02);
    }

    [Theory, InlineData(1), InlineData(5)]
    public void Signals_without_any_noise_are_listed_exactly(int channels)
    {
        Transmitter[] tones = [new(Mode.Tone, 20_100, 500, 20, 10), new(Mode.Tone, -70_000, 500, 0, 250)];
        Band band = Narrow(tones) with { Channels = channels, Noise = 0, Dc = 0 };
        Assert.Equal([-70, 20], band.Plan().Signals().Select(signal => Math.Round(signal.OffsetHz / 1000)));
    }

    [Fact]
    public void A_dead_channel_and_a_copied_one_invent_nothing()
    {
        Complex[,] x = Narrow(Weak).Samples();
        for (int n = 0; n < x.GetLength(0); n++)
        {
            x[n, 0] = 0;
            x[n, 4] = x[n, 2];
        }

        Assert.Single(Narrow().Plan(x).Signals());
    }

    [Fact]
    public void Real_sound_has_its_bearings_at_each_tones_own_frequency()
    {
        const double RateHz = 16_000;
        const double RadiusMeters = 0.06;
        const double Speed = 343;
        (double Hz, double Deg)[] tones = [(700, 50), (2300, 215)];
        var random = new Random(1);
        double Lead(int m, double deg) => RadiusMeters * Math.Cos((deg * Math.PI / 180) - (Math.Tau * m / 6)) / Speed;
        var source = new Script(new(6, RateHz) { IsReal = true }, new Segment(32_000))
        {
            Signal = (n, m) => 0.5 + (0.1 * Scene.Gaussian(random))
                + tones.Sum(tone => Math.Cos(Math.Tau * tone.Hz * ((n / RateHz) + Lead(m, tone.Deg)))),
        };
        var array = new ArraySettings { Type = ArrayType.Circular, Elements = 6, RadiusMeters = RadiusMeters, PropagationSpeed = Speed };
        IReadOnlyList<Signal> signals = (source.Into() with { Array = array, Stages = [new SurveySettings()] }).Signals();
        Assert.Equal(tones.Select(tone => tone.Hz), signals.Select(signal => signal.FrequencyHz!.Value), (a, b) => Math.Abs(a - b) < 25);
        Assert.Equal(tones.Select(tone => tone.Deg), signals.Select(signal => signal.AzimuthDeg!.Value), (a, b) => Math.Abs(a - b) < 1);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Swapped_cables_are_warned_of_and_a_healthy_ring_is_not(bool isSwapped)
    {
        PipelinePlan plan = Narrow(Weak with { SnrDb = 25 }, new(Mode.Fm, -40_000, 8000, 25, 70)).Plan();
        (plan with { Source = plan.Source! with { Channels = isSwapped ? [0, 2, 1, 3, 4] : null } }).Observe(out RunReport report);
        Assert.Equal(isSwapped, report.Warnings.Any(warning => warning.Code == "array-mismatch"));
    }

    /// <summary>The threshold is meant for one in 10⁸, which no test can count. The worst of 1500 shows where the tail lies.</summary>
    [Theory, InlineData(2, 32), InlineData(5, 32), InlineData(5, 160)]
    public void Noise_stays_well_under_the_threshold_but_not_needlessly_far(int size, int looks)
    {
        var random = new Random(size + looks);
        var eigen = new HermitianEigen(size);
        double most = 0;
        for (int trial = 0; trial < 1500; trial++)
        {
            var covariance = new Complex[size * size];
            for (int look = 0; look < looks; look++)
                Signature.AddWave(covariance, 1.0 / looks, [.. Enumerable.Range(0, size).Select(_ => Scene.Gaussian(random))]);
            eigen.Solve(covariance);
            most = Math.Max(most, eigen.Values[0] / eigen.Values[1..].Average());
        }

        Assert.InRange(Math.Log(most) / Math.Log(SignalSpace.Threshold(size, looks)), 0.55, 0.85);
    }

    private static Band Narrow(params Transmitter[] transmitters) => new(transmitters) { RateHz = 250_000 };

    private static void AssertExact(Band band)
    {
        List<string> faults = band.Faults(band.Plan().Signals());
        Assert.True(faults.Count == 0, string.Join('\n', faults));
    }
}
