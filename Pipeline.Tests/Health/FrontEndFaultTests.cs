using Pipeline.Core.Alignment;
using Pipeline.Core.Arrays;
using Pipeline.Core.Cleaning;
using Pipeline.Core.Engine;
using Pipeline.Core.Health;
using Pipeline.Core.Observations;
using Pipeline.Core.Tuning;
using Pipeline.Host.Running;
using Pipeline.Tests.Cleaning;

namespace Pipeline.Tests.Health;

/// <summary>The faults of arrays that are built from separate receivers, and the stages that mend them.</summary>
public sealed class FrontEndFaultTests
{
    private static readonly ArraySettings Ring = new() { Type = ArrayType.Circular, Elements = 5, RadiusWavelengths = 0.4 };

    [Theory]
    [InlineData(4000, 5, 2, 775, "775 samples late")]
    [InlineData(20_000, 2, 1, -150, "150 samples early")]
    [InlineData(60_000, 5, 0, 20_000, "20000 samples late")]
    [InlineData(200_000, 3, 1, 70_000, "70000 samples late")]
    public void A_long_lag_is_named_with_the_stage_that_mends_it(int snapshots, int channels, int channel, int delay, string lag) =>
        Scene.Ordinary(snapshots, channels).Delay(channel, delay).Warnings()
            .AreOnly("delayed-channel", $"Channel {channel} ", lag, "align");

    [Theory]
    [InlineData(3301, -812, 5000, 777)]
    [InlineData(9, -12, 30, 50)]
    public void Channels_that_are_all_out_of_step_are_all_named(params int[] delays)
    {
        Scene scene = Scene.Ordinary(40_000);
        for (int channel = 1; channel < 5; channel++) scene.Delay(channel, delays[channel - 1]);

        WarningObservation[] warnings = [.. scene.Warnings().OrderBy(warning => warning.Subject)];

        Assert.Equal(4, warnings.Length);
        Assert.All(warnings.Zip(delays), pair => Assert.Contains($"is {Math.Abs(pair.Second)} samples", pair.First.Message));
    }

    [Theory]
    [InlineData(5)]
    [InlineData(2)]
    public void A_slip_in_mid_stream_is_found_and_ends_when_the_channel_is_back(int channels)
    {
        Scene scene = Scene.Ordinary(100_000, channels);
        var before = (Complex[,])scene.Samples.Clone();

        WarningObservation[] warnings = scene.Change(1, (n, value) => n is > 30_000 and < 70_000 ? before[n - 2000, 1] : value).Warnings();

        warnings.AreOnly("delayed-channel", "2000 samples late");
        Assert.InRange(warnings[0].Snapshot, 30_000, 36_000);
        Assert.InRange(warnings[0].OverAtSnapshot!.Value, 70_000, 82_000);
    }

    [Theory]
    [InlineData("loud", 10)]
    [InlineData("loud", 1)]
    [InlineData("constant", 10)]
    [InlineData("both limits", 10)]
    public void Bursts_at_full_scale_are_found_between_the_windows(string kind, int bursts)
    {
        const double FullScale = 16;
        Complex Burst(Complex value) => kind switch
        {
            "loud" => 30 * value,
            "constant" => new(FullScale, FullScale),
            _ => FullScale * new Complex(Math.Sign(value.Real), Math.Sign(value.Imaginary)),
        };
        bool IsInBurst(int n) => n >= 200_000 - (20_000 * bursts) && n % 20_000 is >= 7300 and < 8300;

        WarningObservation[] warnings = Scene.Ordinary(200_000, 3).Change(1, (n, value) => IsInBurst(n) ? Burst(value) : value)
            .Clip(1, FullScale).Quantise(16, FullScale).Warnings();

        warnings.AreOnly("clipped-channel", "Channel 1 ");
        Assert.InRange(warnings[0].Snapshot % 20_000, 6300, 8300);
        Assert.Null(warnings[0].Recurrences);
    }

    [Fact]
    public void Clipping_is_found_when_an_offset_has_moved_the_limits_of_I() =>
        Scene.Ordinary().Clip(1, 0.6).Change(1, (_, value) => value - 0.004).Warnings().AreOnly("clipped-channel", "Channel 1 ");

    [Fact]
    public void Clipping_is_over_when_it_has_stayed_away()
    {
        Scene scene = Scene.Ordinary(80_000, 3).Change(1, (n, value) => n < 10_000 ? 10 * value : value).Clip(1, 8);
        (MemorySink sink, RunReport report) = scene.Plan().Collect();

        Assert.Contains("1 warning(s): clipped-channel (over)", RunSummary.Format(report));
        WarningOverObservation over = Assert.Single(sink.Observations.OfType<WarningOverObservation>());
        Assert.Equal(("clipped-channel", "1"), (over.Code, over.Subject));
        Assert.InRange(over.Snapshot, 10_000, 12_000);
        Assert.Equal(ChannelState.Ok, sink.Observations.OfType<HealthObservation>().Last().Channels[1].State);
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(5, true)]
    [InlineData(5, false)]
    public void A_channel_20_dB_down_noise_and_all_is_weak(int channels, bool isWide)
    {
        var scene = new Scene(5000, channels);
        scene.Wave(70, isWide ? scene.Band(1) : Scene.Tone(0.1)).Noise(0.1).Change(1, (_, value) => 0.1 * value);

        scene.Warnings().AreOnly("weak-channel", "Channel 1 is 20 dB weaker", "align");
    }

    [Fact]
    public void An_unplugged_antenna_is_weak()
    {
        var scene = new Scene(5000, 5);

        scene.Wave(70, scene.Band(0.5)).Change(3, (_, _) => 0).Noise(0.1).Warnings().AreOnly("weak-channel", "Channel 3 ");
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(5, false)]
    [InlineData(5, true)]
    public void An_antenna_in_the_null_of_an_echo_is_healthy(int channels, bool isWide)
    {
        var scene = new Scene(5000, channels);
        Func<int, Complex> signal = isWide ? scene.Band(1) : Scene.Tone(0.1);

        Assert.Empty(scene.Wave(70, signal).Wave(95, n => -0.95 * signal(n)).Noise(0.03).Warnings());
    }

    [Fact]
    public void A_bad_contact_between_two_windows_is_found_and_ends()
    {
        WarningObservation[] warnings =
            Scene.Ordinary(200_000, 3).Change(2, (n, value) => n is > 150_000 and < 158_000 ? 0.1 * value : value).Warnings();

        warnings.AreOnly("weak-channel", "Channel 2 ");
        Assert.InRange(warnings[0].Snapshot, 150_000, 155_000);
        Assert.InRange(warnings[0].OverAtSnapshot!.Value, 158_000, 163_000);
    }

    [Fact]
    public void A_fault_that_keeps_returning_soon_stands()
    {
        WarningObservation[] warnings = Scene.Ordinary(50_000, 3).Change(2, (n, value) => n % 4000 >= 2000 ? 0 : value).Warnings();

        warnings.AreOnly("dead-channel");
        Assert.Equal(1, warnings[0].Recurrences);
        Assert.Null(warnings[0].OverAtSnapshot);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_DC_offset_is_one_warning_with_or_without_the_array(bool knowsArray)
    {
        Scene Shifted(Func<int, Complex> offset) => OnRing(4096).ChangeAll((_, m, value) => value + offset(m));
        ArraySettings? array = knowsArray ? Ring : null;

        Shifted(_ => 2).Warnings(array).AreOnly("dc-offset", "Channels 0, 1, 2, 3, 4 have", "+6 dB", "clean");
        Shifted(m => m == 3 ? new Complex(0, 0.3) : 0).Warnings(array).AreOnly("dc-offset", "Channel 3 has");
        Assert.Empty(OnRing(20_000).Wave(200, _ => 2).Warnings(array));
    }

    [Fact]
    public void A_DC_offset_that_comes_and_goes_is_timed()
    {
        WarningObservation[] warnings =
            OnRing(100_000).ChangeAll((n, _, value) => n is > 20_000 and < 50_000 ? value + 1 : value).Warnings();

        warnings.AreOnly("dc-offset");
        Assert.InRange(warnings[0].Snapshot, 16_000, 25_000);
        Assert.InRange(warnings[0].OverAtSnapshot!.Value, 50_000, 75_000);
    }

    [Fact]
    public void An_image_is_named_with_its_level()
    {
        Scene Tone() => new Scene(4096, 5) { RingRadius = 0.4 }.Wave(70, Scene.Tone(0.07)).Noise(0.1);

        Tone().ChangeAll((_, _, value) => CleanTests.Unbalanced(value, 0.5, 3)).Warnings()
            .AreOnly("iq-image", "0, 1, 2, 3, 4", "-28 dB", "clean");
        Tone().Change(2, (_, value) => CleanTests.Unbalanced(value)).Warnings().AreOnly("iq-image", "Channel 2 has", "-24 dB");
    }

    [Fact]
    public void BPSK_at_the_centre_and_tones_that_mirror_each_other_are_no_image()
    {
        var random = new Random(1);

        Assert.Empty(OnRing(20_000).Wave(130, _ => random.Next(2) - 0.5).Warnings());
        Assert.Empty(new Scene(20_000, 5).Wave(70, Scene.Tone(0.1)).Wave(150, Scene.Tone(-0.1, 0.05)).Noise(0.1).Warnings());
    }

    [Fact]
    public void What_the_pipeline_mends_is_not_warned_of()
    {
        PipelinePlan plan = OnRing(20_000).Delay(1, 775).Change(1, (n, value) => n < 775 ? 0 : value).Change(2, (_, value) => 0.1 * value)
            .ChangeAll((n, m, value) => m == 1 && n < 775 ? 0 : CleanTests.Unbalanced(value) + 0.5).Plan();
        string Codes(params StageSettings[] stages) =>
            string.Join(' ', (plan with { Stages = stages }).HealthWarnings().Select(warning => warning.Code).Order());

        Assert.Equal("dc-offset dead-channel delayed-channel iq-image weak-channel", Codes());
        Assert.Equal("", Codes(new CleanSettings(), new AlignSettings()));
        Assert.Equal("dc-offset", Codes(new CleanSettings { Dc = false }, new AlignSettings()));
        Assert.Equal("iq-image", Codes(new TuneSettings { OffsetHz = 2000, Decimation = 4 }, new CleanSettings(), new AlignSettings()));
    }

    private static Scene OnRing(int snapshots)
    {
        var scene = new Scene(snapshots, 5) { RingRadius = 0.4 };
        return scene.Wave(70, scene.Band(1)).Noise(0.1);
    }
}
