using Pipeline.Core.Beamforming;
using static Pipeline.Tests.Beamforming.Adaptive.Modulation;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming.Adaptive;

/// <summary>How near the beam comes to the best weights, which the scenes work out from the truth.</summary>
public class AdaptiveLossTests
{
    private static readonly Sender Fm20 = new(71, 20, Fm);
    private static readonly Sender Jammer = new(130, 40, Noise);

    [Fact]
    public void On_random_rough_arrays_it_is_near_the_best_filter_and_never_behind_a_fixed_beam()
    {
        List<double> losses = [];
        for (int seed = 0; seed < 36; seed++)
        {
            int elements = 4 + (seed % 9);
            RoughScene scene = RoughScene.Draw(seed, elements, Math.Min(seed % 4, elements - 3), ArrayErrors.Rough, 20000);
            losses.Add(scene.LossDb(scene.Adapted()));
            Assert.True(losses[^1] < scene.LossDb(scene.Through(Beams.Named("fixed", scene.LookDeg))) + 1, scene.ToString());
        }

        losses.Sort();
        Assert.InRange(losses[losses.Count / 2], -0.1, 0.25);
        Assert.InRange(losses[losses.Count * 9 / 10], -0.1, 2);
    }

    [Fact]
    public void On_crude_arrays_of_two_to_four_elements_it_still_finds_its_signal()
    {
        double[] losses = [.. Enumerable.Range(0, 30)
            .Select(seed => RoughScene.Draw(seed, 2 + (seed % 3), jammers: 1, ArrayErrors.Crude, 20000))
            .Select(scene => scene.LossDb(scene.Adapted())).Order()];
        Assert.InRange(losses[losses.Length / 2], -0.1, 0.25);
        Assert.InRange(losses[losses.Length * 9 / 10], -0.1, 3);
    }

    [Theory, ClassData(typeof(EveryWidth))]
    public void Two_constant_envelopes_of_equal_power_are_told_apart(int bits, bool isDouble)
    {
        var scene = new RoughScene(Line(3), ArrayErrors.Crude, 45, new(44, 27, Fm), [new(122, 27, Fm)], 6001);
        Assert.InRange(scene.LossDb(Beams.Named("adaptive", 45).Apply(scene.Samples, isDouble, bits)), -0.3, 0.3);
    }

    [Theory, InlineData(24, 3), InlineData(64, 20), InlineData(256, 3)]
    public void A_large_array_keeps_a_signal_that_is_a_degree_off(int elements, int jammers)
    {
        Sender[] crowd = [.. Enumerable.Range(0, jammers).Select(k => Jammer with { AzimuthDeg = 90 + (3 * k) })];
        var scene = new RoughScene(Line(elements), ArrayErrors.Rough, 70, Fm20 with { PowerDb = 5 }, crowd, 4000);
        Assert.InRange(scene.LossDb(scene.Adapted()), -0.3, 0.5);
    }

    [Theory, InlineData(2), InlineData(5), InlineData(12)]
    public void A_few_hundred_snapshots_are_enough(int elements)
    {
        var scene = new RoughScene(Line(elements), ArrayErrors.Rough, 70, Fm20 with { PowerDb = 5 }, [Jammer], 300);
        Assert.InRange(scene.LossDb(scene.Adapted()), -1, 1.5);
    }

    [Theory, InlineData(-15, 0), InlineData(20, 2)]
    public void A_Gaussian_signal_is_kept_under_the_noise_or_on_an_exact_array(double powerDb, double offDeg)
    {
        var signal = new Sender(70 + offDeg, powerDb, Noise);
        var scene = new RoughScene(Ring(5, 0.35), ArrayErrors.None, 70, signal, [Jammer with { PowerDb = 25 }], 40000);
        Assert.InRange(scene.LossDb(scene.Adapted()), -0.5, 0.7);
    }

    [Fact]
    public void A_jammer_at_the_edge_of_the_main_beam_is_not_taken_for_a_signal_that_lies_under_the_noise()
    {
        var scene = new RoughScene(Line(8), ArrayErrors.Rough, 140, new(140, -12, Noise), [new(129, 45, Fm)], 20000);
        Assert.InRange(scene.LossDb(scene.Adapted()), -0.5, 1);
    }

    [Theory, InlineData(Fm), InlineData(Qpsk), InlineData(Noise)]
    public void With_next_to_no_noise_the_signal_is_still_kept(Modulation modulation)
    {
        var scene = new RoughScene(Line(7), ArrayErrors.Rough, 70, new(72, 110, modulation), [Jammer with { PowerDb = 130 }], 10000);
        Assert.InRange(scene.BestDb - scene.LossDb(scene.Adapted()), 30, 130);
    }

    [Fact]
    public void Two_real_signals_are_not_taken_for_one_complex_one()
    {
        for (int seed = 0; seed < 6; seed++)
        {
            var scene = new RoughScene(Line(4), ArrayErrors.Crude, 70, new(71, 15, Bpsk), [new(130, 17, Bpsk)], 10000, seed);
            Assert.InRange(scene.LossDb(scene.Adapted()), -0.3, 1);
        }
    }

    [Fact]
    public void Two_real_tones_that_repeat_exactly_are_told_apart()
    {
        Complex[] Rough(double azimuthDeg) =>
            [.. Scene.OnLine(9, azimuthDeg, 0.3).Select((value, m) => value * Scene.Cis(0.2 * Math.Sin(m * m)))];
        const double Wanted = Math.Tau * 3 / 80;
        const double Other = Math.Tau * 4 / 80;
        Complex[,] x = Scene.Mix(
            8000, 9, 0, 0, (Rough(45), n => 2 * Math.Cos(Wanted * (n % 80))), (Rough(120), n => 2 * Math.Cos(Other * (n % 80))));
        Complex[] y = Beams.Named("adaptive", 45).Apply(x, isDouble: false, array: Line(9, 0.3).Build());
        Assert.Equal(0, y.ToneDb(Wanted, 4000), 0.5);
        Assert.InRange(y.ToneDb(Other, 4000), -400, -70);
    }

    [Fact]
    public void An_echo_is_gathered()
    {
        var scene = new RoughScene(Line(8), ArrayErrors.Rough, 70, Fm20 with { Echo = (20, 0.9) }, [Jammer], 10000);
        Assert.InRange(scene.LossDb(scene.Adapted()), -0.2, 0.2);
    }

    [Theory, InlineData(2, 40), InlineData(5, 15), InlineData(8, 50)]
    public void A_jammer_that_starts_after_a_long_calm_is_nulled_within_4096_snapshots(int elements, double powerDb)
    {
        const int Start = 150_000;
        Sender late = Jammer with { PowerDb = powerDb, IsOn = n => n >= Start };
        var scene = new RoughScene(Line(elements), ArrayErrors.Rough, 70, Fm20, [late], Start + 6000);
        Assert.InRange(scene.LossDb(scene.Adapted(), (Start + 4096)..), -0.3, 1);
    }

    [Fact]
    public void Two_elements_move_their_one_null_to_a_new_jammer()
    {
        const int Change = 40000;
        Sender[] jammers =
            [Jammer with { IsOn = n => n < Change }, Jammer with { AzimuthDeg = 105, PowerDb = 50, IsOn = n => n >= Change }];
        var scene = new RoughScene(Line(2), ArrayErrors.Rough, 70, Fm20 with { PowerDb = 10 }, jammers, Change + 6000);
        Assert.InRange(scene.LossDb(scene.Adapted(), (Change + 4096)..), -0.3, 1);
    }

    [Fact]
    public void A_strong_signal_that_starts_late_is_not_taken_for_a_jammer()
    {
        var scene = new RoughScene(Ring(5, 0.35), ArrayErrors.Rough, 70, Fm20 with { IsOn = n => n >= 30000 }, [Jammer], 40000);
        double offsetDb = -Scene.PowerDb(scene.Wanted[34096..]);
        Assert.InRange(scene.LossDb(scene.Adapted(), 34096..) + offsetDb, -0.3, 0.5);
    }

    [Fact]
    public void A_moving_jammer_is_followed_and_a_short_memory_follows_a_fast_one()
    {
        RoughScene Moving(double travelDeg) =>
            new(Ring(5, 0.35), ArrayErrors.Rough, 70, Fm20, [Jammer with { TravelDeg = travelDeg }], 80000);
        RoughScene slow = Moving(1);
        Assert.InRange(slow.LossDb(slow.Adapted()), 0, 2.5);

        RoughScene fast = Moving(90);
        double chosenDb = fast.LossDb(fast.Through(new AdaptiveSettings { AzimuthDeg = 70, MemorySnapshots = 256 }));
        Assert.InRange(chosenDb, 0, fast.LossDb(fast.Adapted()) - 3);
    }

    [Fact]
    public void A_long_memory_keeps_the_null_of_a_jammer_that_pauses()
    {
        const int Return = 200_000;
        Sender pausing = Jammer with { IsOn = n => n is < 120_000 or >= Return };
        var scene = new RoughScene(Line(4), ArrayErrors.Rough, 70, Fm20, [pausing], Return + 200);
        Assert.InRange(scene.LossDb(scene.Through(new AdaptiveSettings { AzimuthDeg = 70, MemorySnapshots = 400_000 }), Return..), -1, 1);
    }

    [Theory, InlineData(0), InlineData(0.1)]
    public void A_dead_or_weak_channel_costs_no_more_than_its_share(double gain)
    {
        var scene = new RoughScene(Ring(5, 0.4), ArrayErrors.Rough, 70, Fm20, [Jammer], 10000);
        for (int n = 0; n < 10000; n++) scene.Samples[n, 2] *= gain;
        Assert.InRange(scene.LossDb(scene.Adapted()), -0.2, gain == 0 ? 2 : 0.2);
    }

    [Fact]
    public void A_gain_that_steps_on_all_channels_does_not_make_noise_pass_for_the_signal()
    {
        var scene = new RoughScene(Line(6), ArrayErrors.Rough, 70, new(71, 25, Noise), [], 20000);
        for (int n = 0; n < 20000; n++)
        {
            double gain = n / 1500 % 3 == 0 ? 2 : 0.5;
            scene.Wanted[n] *= gain;
            for (int m = 0; m < 6; m++) scene.Samples[n, m] *= gain;
        }

        Assert.InRange(scene.LossDb(scene.Adapted()) - Scene.PowerDb(scene.Wanted[10000..]), -2, 2);
    }
}
