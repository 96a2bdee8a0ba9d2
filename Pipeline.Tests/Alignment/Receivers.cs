using MathNet.Numerics.IntegralTransforms;

namespace Pipeline.Tests.Alignment;

/// <summary>What one receiver does to a signal.</summary>
internal readonly record struct Receiver(double Delay, double GainDb = 0, double PhaseDeg = 0)
{
    public Complex Gain => Complex.FromPolarCoordinates(Math.Pow(10, GainDb / 20), double.DegreesToRadians(PhaseDeg));
}

/// <summary>Recordings of one Gaussian signal, with delays made exactly by MathNet's transform.</summary>
internal static class Receivers
{
    public static readonly Receiver[] Five =
        [new(0), new(3301.37, 4, 130), new(-812.5, -6, -75), new(0.25, -20, 179), new(-8191.9, 1, 10)];

    /// <summary>Snapshots by channels. Each receiver's gain applies to its noise too.</summary>
    public static Complex[,] Record(Receiver[] receivers, int snapshots, double noise = 0, double band = 1, double center = 0, int seed = 1)
    {
        var random = new Random(seed);
        double spread = receivers.Max(receiver => receiver.Delay) - receivers.Min(receiver => receiver.Delay);
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(snapshots + spread));
        double[] turns = Fourier.FrequencyScale(size, 1);
        Complex[] spectrum = [.. turns.Select(f => Math.Abs(f - center) <= band / 2 ? Scene.Gaussian(random) / Math.Sqrt(band) : 0)];
        var x = new Complex[snapshots, receivers.Length];
        for (int m = 0; m < receivers.Length; m++)
        {
            Complex[] delayed = [.. spectrum.Zip(turns, (value, f) => value * Scene.Cis(-Math.Tau * f * receivers[m].Delay))];
            Fourier.Inverse(delayed);
            for (int n = 0; n < snapshots; n++) x[n, m] = receivers[m].Gain * (delayed[n] + (noise * Scene.Gaussian(random)));
        }

        return x;
    }

    /// <summary>The worst channel's difference from <paramref name="reference"/> over the middle 76% of the band.</summary>
    public static double DisagreementDb(this Complex[,] y, int start, int count, Func<int, int, Complex>? reference = null)
    {
        reference ??= (n, _) => y[n, 0];
        double InBand(Func<int, Complex> value)
        {
            Complex[] bins = [.. Enumerable.Range(0, count).Select(n => value(start + n) * (1 - Math.Cos(Math.Tau * n / count)))];
            Fourier.Forward(bins);
            double[] turns = Fourier.FrequencyScale(count, 1);
            return Scene.PowerDb(bins.Where((_, k) => Math.Abs(turns[k]) <= 0.38));
        }

        return Enumerable.Range(1, y.GetLength(1) - 1).Max(m => InBand(n => y[n, m] - reference(n, m))) - InBand(n => reference(n, 0));
    }

    public static Complex[,] ToMatrix(this IReadOnlyList<Complex> samples, int channels)
    {
        var y = new Complex[samples.Count / channels, channels];
        for (int i = 0; i < samples.Count; i++) y[i / channels, i % channels] = samples[i];
        return y;
    }
}
