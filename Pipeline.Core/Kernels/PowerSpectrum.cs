using FftFlat;

namespace Pipeline.Core.Kernels;

/// <summary>The spectrum that people are shown, in plots and on the dashboard.</summary>
internal static class PowerSpectrum
{
    /// <summary>The mean periodogram of half-overlapping segments. Blackman-Harris keeps a jammer's skirts 92 dB down.</summary>
    /// <param name="samples">Oldest first. Fewer than the bins are padded.</param>
    /// <param name="bins">A power of two.</param>
    /// <returns>Each bin's power, from minus half the rate upwards. A tone of amplitude 1 reads 0 dB.</returns>
    public static double[] LevelsDb(ReadOnlySpan<Complex> samples, int bins)
    {
        double[] window = BlackmanHarris(Math.Min(bins, samples.Length));
        double[] power = new double[bins];
        var fft = new FastFourierTransform(bins);
        var segment = new Complex[bins];
        int segments = 0;
        for (int start = samples.Length - window.Length; start >= 0; start -= bins / 2, segments++)
        {
            for (int n = 0; n < bins; n++) segment[n] = n < window.Length ? samples[start + n] * window[n] : 0;
            fft.Forward(segment);
            for (int bin = 0; bin < bins; bin++) power[bin] += segment[(bin + (bins / 2)) % bins].Power();
        }

        double scale = 1 / (segments * Math.Pow(window.Sum(), 2));
        return Array.ConvertAll(power, sum => Phasor.Decibels(sum * scale));
    }

    private static double[] BlackmanHarris(int length)
    {
        double[] window = new double[length];
        for (int n = 0; n < length; n++)
        {
            double angle = Math.Tau * (n + 0.5) / length;
            window[n] = 0.35875 - (0.48829 * Math.Cos(angle)) + (0.14128 * Math.Cos(2 * angle)) - (0.01168 * Math.Cos(3 * angle));
        }

        return window;
    }
}
