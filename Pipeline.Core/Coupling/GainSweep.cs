using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Coupling;

/// <summary>The gain and phase of each receiver channel across its band, where filters and cables make them vary.</summary>
/// <param name="SampleRateHz">Of the recording that they were measured on, or 0 if it stated none.</param>
/// <param name="Frequencies">Ascending, in cycles per snapshot of that recording, from the frequency that the receiver is tuned to.</param>
/// <param name="Gains">At each frequency, one per channel.</param>
internal sealed record GainSweep(double SampleRateHz, double[] Frequencies, Complex[][] Gains)
{
    /// <summary>How far a channel's gain varies over the frequencies up to <paramref name="edge"/> each way.</summary>
    public double RippleDb(int channel, double edge)
    {
        double[] powers = [.. Gains.Where((_, i) => Math.Abs(Frequencies[i]) <= edge).Select(gains => gains[channel].Power())];
        return powers.Length == 0 ? 0 : Phasor.Decibels(powers.Max() / powers.Min());
    }

    /// <summary>How late a channel is, by the median slope of its phase.</summary>
    public double DelaySnapshots(int channel) => Enumerable.Range(1, Frequencies.Length - 1)
        .Select(i => (Gains[i - 1][channel] / Gains[i][channel]).Phase / (Math.Tau * (Frequencies[i] - Frequencies[i - 1])))
        .Median();

    /// <summary>The diagonal matrix of gains. Past either end of the sweep it stays as it is there.</summary>
    public Matrix<Complex> At(double frequency)
    {
        int found = Array.BinarySearch(Frequencies, frequency);
        int above = found >= 0 ? found : ~found;
        if (above == 0 || above == Frequencies.Length)
            return Matrix<Complex>.Build.DenseOfDiagonalArray(above == 0 ? Gains[0] : Gains[^1]);

        // Decibels and phase go along straight lines, which follows a delay exactly.
        double share = (frequency - Frequencies[above - 1]) / (Frequencies[above] - Frequencies[above - 1]);
        return Matrix<Complex>.Build.DenseOfDiagonalArray(
            [.. Gains[above - 1].Zip(Gains[above], (from, to) => from * Complex.Pow(to / from, share))]);
    }
}
