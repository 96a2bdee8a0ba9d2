using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Health;
using Pipeline.Core.Observations;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Health;

public sealed class ChannelFaultTests
{
    [Theory]
    [InlineData(20000, 0, "snapshot 0 (0 s)")]
    [InlineData(20000, 10001, "snapshot 10001 (1.250125 s)")]
    [InlineData(20000, 19900, "snapshot 19900")]
    [InlineData(100, 50, "snapshot 50")]
    [InlineData(1, 0, "snapshot 0")]
    public void A_channel_of_zeros_is_named_with_the_time(int snapshots, int from, string time) =>
        Scene.Ordinary(snapshots).Change(2, (n, value) => n >= from ? 0 * value : value).Warnings()
            .AreOnly("dead-channel", "Channel 2 ", time);

    [Fact]
    public void A_channel_stuck_at_a_value_is_dead() =>
        Scene.Ordinary().Change(0, (n, value) => n >= 7000 ? new(-1, -1) : value).Warnings()
            .AreOnly("dead-channel", "Channel 0 ", "stuck", "7000");

    [Fact]
    public void A_dead_channel_is_named_beside_a_constant_carrier() =>
        new Scene(3000, 4).Wave(30, _ => 1).Change(3, (_, _) => 0).Warnings().AreOnly("dead-channel", "Channel 3 ");

    [Fact]
    public void A_warning_names_the_receivers_channel_and_the_element()
    {
        PipelinePlan plan = Scene.Ordinary().Change(4, (_, _) => 0).Plan();

        (plan with { Source = plan.Source! with { Channels = [0, 4, 3, 2, 1] } }).HealthWarnings()
            .AreOnly("dead-channel", "Channel 4 of the receiver (element 1)");
    }

    [Fact]
    public void A_tridipole_channel_is_dead_if_its_axis_is_live_elsewhere()
    {
        var array = new ArraySettings
        {
            Type = ArrayType.Linear,
            Elements = 3,
            SpacingWavelengths = 0.5,
            Element = new() { Type = ElementType.Tridipole },
        };
        Scene vertical = new Scene(5000, 9).Wave(50, Scene.Tone(0.01)).ChangeAll((_, m, value) => m % 3 == 2 ? value : 0);

        Assert.Empty(vertical.Warnings(array));
        vertical.Change(5, (_, _) => 0).Warnings(array).AreOnly("dead-channel", "Channel 5 (element 1, z)");
    }

    [Theory]
    [InlineData(20000, 1.7)]
    [InlineData(20000, 0.02)]
    [InlineData(200, 0.7)]
    public void A_clipped_channel_is_named(int snapshots, double limit) =>
        Scene.Ordinary(snapshots).Clip(1, limit).Warnings().AreOnly("clipped-channel", "Channel 1 ");

    [Theory]
    [InlineData(0.05, 0.01)]
    [InlineData(0.0003, 0.01)]
    [InlineData(0.0123, 0)]
    public void A_clipped_tone_is_named(double turns, double noise) =>
        new Scene(20000, 4).Wave(70, Scene.Tone(turns)).Noise(noise).Clip(3, 0.6).Warnings().AreOnly("clipped-channel", "Channel 3 ");

    [Fact]
    public void Clipping_shows_in_eight_bits_and_from_the_middle() =>
        Scene.Ordinary().Change(1, (n, value) => n > 12000 ? 5 * value : value).Clip(1, 4).Quantise(8, 4).Warnings()
            .AreOnly("clipped-channel", "Channel 1 ");

    [Theory]
    [InlineData(20000, 5)]
    [InlineData(100, 3)]
    [InlineData(3000, 40)]
    public void Two_identical_channels_are_both_named(int snapshots, int channels) =>
        Scene.Ordinary(snapshots, channels).Copy(0, 2).Warnings().AreOnly("duplicate-channel", "Channel 2 ", "channel 0");

    [Fact]
    public void A_copy_shows_under_a_jammer_of_60_dB() =>
        Scene.Ordinary().Wave(120, Scene.Tone(0.1, 300)).Copy(1, 3).Warnings().AreOnly("duplicate-channel", "Channel 3 ", "channel 1");

    [Theory]
    [InlineData(20000, 5, 3, 3, "3 samples late")]
    [InlineData(20000, 5, 0, 3, "3 samples late")]
    [InlineData(20000, 4, 3, -1, "1 sample early")]
    [InlineData(20000, 3, 1, 100, "100 samples late")]
    [InlineData(20000, 2, 1, 3, "3 samples late")]
    [InlineData(256, 8, 6, 3, "3 samples late")]
    public void A_channel_out_of_step_is_named_with_its_delay(int snapshots, int channels, int channel, int delay, string words) =>
        Scene.Ordinary(snapshots, channels).Delay(channel, delay).Warnings().AreOnly("delayed-channel", $"Channel {channel} ", words);

    [Theory]
    [InlineData(1, 1, 0)]
    [InlineData(0.25, 0.1, 0)]
    [InlineData(0.125, 0.03, 0)]
    [InlineData(1, 0.3, 100)]
    public void A_delay_shows_at_0_dB_in_a_narrower_band_and_under_a_strong_tone(double band, double noise, double tone)
    {
        var scene = new Scene(20000, 5);
        scene.Wave(70, scene.Band(band)).Wave(130, Scene.Tone(0.21, tone)).Noise(noise).Delay(2, 3);

        scene.Warnings().AreOnly("delayed-channel", "Channel 2 ", "3 samples late");
    }

    [Theory]
    [InlineData(5, 2, 90.0 / 360 / 20000, "phase has moved")]
    [InlineData(4, 0, 1e-4, "phase has moved")]
    [InlineData(3, 1, 1.3e-4, "phase has moved")]
    [InlineData(5, 4, 7e-4, "drifting")]
    [InlineData(5, 1, -32.0 / 1024, "-250 Hz")]
    public void A_drifting_channel_is_named(int channels, int channel, double turnsPerSnapshot, string words) =>
        Scene.Ordinary(channels == 3 ? 200000 : 20000, channels)
            .Change(channel, (n, value) => value * Scene.Tone(turnsPerSnapshot)(n)).Warnings()
            .AreOnly("drifting-channel", $"Channel {channel} ", words);

    [Fact]
    public void Several_faults_at_once_are_each_named_whatever_the_blocks()
    {
        Scene scene = Scene.Ordinary(9000, 8).Change(0, (n, value) => n > 4321 ? 0 : value).Clip(1, 0.5).Copy(2, 4).Delay(5, 3)
            .Change(6, (n, value) => value * Scene.Tone(1e-4)(n));
        string[] Run(int blockSnapshots)
        {
            var sink = new MemorySink();
            (scene.Plan() with { BlockSnapshots = blockSnapshots, Sinks = [sink] }).Run();
            return [.. sink.Observations.OfType<WarningObservation>().Select(warning => $"{warning}"),
                .. sink.Observations.OfType<HealthObservation>()
                    .Select(health => $"{health.Snapshot} {string.Join(' ', health.Channels)}")];
        }

        Assert.Equal(
            ["clipped-channel 1", "dead-channel 0", "delayed-channel 5", "drifting-channel 6", "duplicate-channel 4"],
            scene.Warnings().Select(warning => $"{warning.Code} {warning.Message.Split(' ')[1]}").Order());
        Assert.All([1, 37, 1000], size => Assert.Equal(Run(65536), Run(size)));
    }

    [Fact]
    public void Health_is_published_at_each_interval_and_a_channel_can_recover()
    {
        var sink = new MemorySink();
        Scene scene = new Scene(8000, 3).Wave(40, Scene.Tone(0.013, 0.1)).Change(1, (n, value) => n is > 2000 and < 5000 ? 0 : 10 * value);
        (scene.Plan() with { Sinks = [sink] }).Run();

        HealthObservation[] health = [.. sink.Observations.OfType<HealthObservation>()];
        Assert.Equal(Enumerable.Range(1, 15).Select(k => (533L * k) - 1), health.Select(observation => observation.Snapshot));
        Assert.Equal([-20, 0, -20], health[0].Channels.Select(channel => Math.Round(channel.LevelDb, 4) + 0));
        Assert.Equal(new(double.NegativeInfinity, ChannelState.Dead), health[7].Channels[1]);
        Assert.Equal(ChannelState.Ok, health[^1].Channels[1].State);
    }

    [Fact]
    public void Watching_allocates_nothing_even_with_faults_present()
    {
        Scene scene = Scene.Ordinary(4096, 8).Change(0, (_, _) => 0).Clip(1, 0.5).Copy(2, 4).Delay(5, 3);
        var block = new Block<float>(new(8, Scene.RateHz)) { Count = 4096 };
        scene.ChangeAll((n, m, value) => block[n, m] = value);
        var health = new ChannelHealth<float>(block.Format, ComponentContext.Standalone("source", new()));

        Assert.Equal(0, Allocation.Of(health.Watch, block, warmUpBlocks: 50));
    }
}
