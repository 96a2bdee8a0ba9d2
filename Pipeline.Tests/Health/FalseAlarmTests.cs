using System.Globalization;
using Pipeline.Core.Arrays;

namespace Pipeline.Tests.Health;

public sealed class FalseAlarmTests
{
    private static readonly double[] RoundAzimuthsDeg = [0, 30, 45, 60, 90, 120, 180];
    private static readonly double[] RoundTurns = [0, 0.25, 0.125, 0.1, 0.05, 0.01, 0.5];

    [Theory]
    [InlineData(90, 0.013)]
    [InlineData(60, 0.25)]
    [InlineData(0, 0)]
    [InlineData(45, 0.250001)]
    public void A_tone_with_no_noise_is_healthy_as_floats_and_as_integers(double azimuthDeg, double turns)
    {
        Scene Tone() => new Scene(6000, 7).Wave(azimuthDeg, Scene.Tone(turns));

        Assert.Empty(Tone().Warnings());
        Assert.Empty(Tone().Quantise(16, 8).Warnings());
        Assert.Empty(Tone().Quantise(8, 1.01).Warnings());
    }

    [Fact]
    public void Zeros_and_noise_alone_are_healthy()
    {
        Assert.Empty(new Scene(5000, 4).Warnings());
        Assert.Empty(new Scene(20000, 4).Noise(1).Warnings());
        Assert.Empty(new Scene(20000, 4).Noise(1).Quantise(8, 100).Warnings());
    }

    [Fact]
    public void A_moving_carrier_that_is_constant_at_the_origin_is_healthy() =>
        Assert.Empty(new Scene(20000, 4).Wave(20, _ => 1, degPerSnapshot: 0.005).Warnings());

    [Fact]
    public void Complex_sound_is_late_only_past_what_the_array_allows()
    {
        // 0.2 m of air is 4.7 samples.
        double[][] positions = [[0, 0], [0, 0.05], [0, 0.1], [0.18, 0]];
        var array = new ArraySettings { Type = ArrayType.Custom, PositionsMeters = positions, PropagationSpeed = 343 };

        Assert.Empty(Scene.Ordinary(channels: 4).Delay(3, 4).Warnings(array));
        Scene.Ordinary(channels: 4).Delay(3, 12).Warnings(array).AreOnly("delayed-channel", "Channel 3 ", "12 samples");
    }

    [Fact]
    public void Idle_channels_that_seldom_flicker_by_a_bit_are_healthy() =>
        Assert.Empty(new Scene(50000, 8).Noise(0.2).Quantise(8, 128).Warnings());

    [Fact]
    public void Random_healthy_scenes_raise_no_warning()
    {
        int scenes = int.Parse(Environment.GetEnvironmentVariable("ARRAYPIPE_HEALTH_SCENES") ?? "200", CultureInfo.InvariantCulture);

        string[] alarms = [.. Enumerable.Range(0, scenes)
            .SelectMany(seed => RandomScene(seed).Warnings().Take(1).Select(alarm => $"{seed}: {alarm.Message}"))];
        Assert.True(alarms.Length == 0, string.Join('\n', alarms));
    }

    /// <summary>One to four emitters of any kind, still, moving or blinking, at round and at arbitrary angles and frequencies.</summary>
    private static Scene RandomScene(int seed)
    {
        var random = new Random(seed);
        T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];
        var scene = new Scene(Pick(100, 700, 5000, 12000), random.Next(2, 9), seed) { RingRadius = Pick<double?>(null, null, 0.35, 0.6) };
        bool isRound = Pick(true, false);
        double total = 0;
        for (int emitters = random.Next(1, 5); emitters > 0; emitters--)
        {
            double turns = isRound ? Pick(RoundTurns) : Pick(1, 0.01, 0.0005) * (random.NextDouble() - 0.5);
            double amplitude = Pick(1, 1, 3, 30);
            int[] symbols = [.. Enumerable.Range(0, 3000).Select(_ => random.Next(4))];
            Func<int, Complex> waveform = random.Next(6) switch
            {
                0 => scene.Band(1),
                1 => scene.Band(Pick(0.5, 0.2, 0.1), turns),
                2 => n => Complex.FromPolarCoordinates(1, symbols[n / 4] * Math.PI / 2),
                _ => Scene.Tone(turns),
            };
            int blink = Pick(int.MaxValue, int.MaxValue, 100, 2500);
            double azimuthDeg = isRound ? Pick(RoundAzimuthsDeg) : 360 * random.NextDouble();
            double degPerSnapshot = Pick(0, 0, 0, 0.001, 0.01);
            scene.Wave(azimuthDeg, n => n / blink % 2 == 0 ? amplitude * waveform(n) : 0, degPerSnapshot);
            total += amplitude;
        }

        scene.Noise(Pick(0, 0, 0.01, 1));
        int bits = Pick(0, 0, 8, 16);
        return bits > 0 ? scene.Quantise(bits, 4 * (total + 1)) : scene;
    }
}
