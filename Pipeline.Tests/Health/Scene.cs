using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Health;

/// <summary>Array samples made from first principles, to which a test adds waves, noise and faults.</summary>
internal sealed class Scene(int snapshots, int channels, int seed = 1)
{
    public const double RateHz = 8000;

    public Random Random { get; } = new(seed);

    public Complex[,] Samples { get; } = new Complex[snapshots, channels];

    /// <summary>The radius of a ring in wavelengths, or null for a line at half a wavelength.</summary>
    public double? RingRadius { get; init; }

    public static Func<int, Complex> Tone(double turnsPerSnapshot, double amplitude = 1) =>
        n => Complex.FromPolarCoordinates(amplitude, Math.Tau * turnsPerSnapshot * n);

    /// <summary>A wide signal at 10 dB over the noise of healthy channels.</summary>
    public static Scene Ordinary(int snapshots = 20000, int channels = 5, int seed = 1)
    {
        var scene = new Scene(snapshots, channels, seed);
        return scene.Wave(70, scene.Band(1)).Noise(0.3);
    }

    /// <summary>Gaussian noise of unit power, as the moving average that leaves about this share of the band.</summary>
    public Func<int, Complex> Band(double share, double centerTurns = 0)
    {
        int taps = (int)Math.Round(1 / share);
        Complex[] white = [.. Enumerable.Range(0, snapshots + taps).Select(_ => Gaussian())];
        Func<int, Complex> carrier = Tone(centerTurns);
        return n =>
        {
            Complex sum = 0;
            foreach (Complex value in white.AsSpan(n, taps)) sum += value;
            return sum / Math.Sqrt(taps) * carrier(n);
        };
    }

    public Scene Wave(double azimuthDeg, Func<int, Complex> waveform, double degPerSnapshot = 0)
    {
        var steering = new Complex[channels];
        for (int n = 0; n < snapshots; n++)
        {
            if (n == 0 || degPerSnapshot != 0) Steer(azimuthDeg + (degPerSnapshot * n), steering);
            Complex value = waveform(n);
            for (int m = 0; m < channels; m++) Samples[n, m] += value * steering[m];
        }

        return this;
    }

    public Scene Noise(double amplitude) => ChangeAll((_, _, value) => value + (amplitude * Gaussian()));

    /// <summary>Rounds to integers of so many bits over ±<paramref name="fullScale"/>.</summary>
    public Scene Quantise(int bits, double fullScale)
    {
        double Round(double value) => Math.ScaleB(Math.Round(Math.ScaleB(value / fullScale, bits - 1)), 1 - bits);
        return ChangeAll((_, _, value) => new(Round(value.Real), Round(value.Imaginary)));
    }

    public Scene ChangeAll(Func<int, int, Complex, Complex> change)
    {
        for (int n = snapshots - 1; n >= 0; n--)
        {
            for (int m = 0; m < channels; m++) Samples[n, m] = change(n, m, Samples[n, m]);
        }

        return this;
    }

    public Scene Change(int channel, Func<int, Complex, Complex> change)
    {
        for (int n = snapshots - 1; n >= 0; n--) Samples[n, channel] = change(n, Samples[n, channel]);
        return this;
    }

    public Scene Clip(int channel, double limit) =>
        Change(channel, (_, value) => new(Math.Clamp(value.Real, -limit, limit), Math.Clamp(value.Imaginary, -limit, limit)));

    public Scene Copy(int from, int to) => Change(to, (n, _) => Samples[n, from]);

    public Scene Delay(int channel, int samples)
    {
        var before = (Complex[,])Samples.Clone();
        return Change(channel, (n, _) => before[(n - samples + snapshots) % snapshots, channel]);
    }

    public PipelinePlan Plan(ArraySettings? array = null) =>
        new() { Source = new MemorySource(Samples, RateHz), Array = array, Threads = 1, Precision = Precision.Single };

    public WarningObservation[] Warnings(ArraySettings? array = null) => Plan(array).HealthWarnings();

    private void Steer(double azimuthDeg, Complex[] steering)
    {
        double halfTurns = azimuthDeg / 180;
        for (int m = 0; m < channels; m++)
        {
            double path = RingRadius is { } radius
                ? radius * double.CosPi(halfTurns - (2.0 * m / channels))
                : 0.5 * m * double.CosPi(halfTurns);
            steering[m] = Complex.FromPolarCoordinates(1, Math.Tau * path);
        }
    }

    private Complex Gaussian() => Support.Scene.Gaussian(Random);
}

internal static class HealthRuns
{
    public static WarningObservation[] HealthWarnings(this PipelinePlan plan) =>
        [.. plan.Run().Warnings.Where(warning => warning.Code.Split('-') is [_, "channel" or "offset" or "image"])];

    /// <summary>Exactly one warning, with this code and each of the words.</summary>
    public static void AreOnly(this WarningObservation[] warnings, string code, params string[] words)
    {
        WarningObservation warning = Assert.Single(warnings);
        Assert.Equal(code, warning.Code);
        Assert.All(words, word => Assert.Contains(word, warning.Message));
    }
}
