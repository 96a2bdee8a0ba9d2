using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;

namespace Pipeline.Hardware.Simulation;

/// <summary>The array's coupling for one emitter, as a short filter whose taps are matrices: C(f) = Σ Bₜ·exp(−j2π·f·delayₜ).</summary>
/// <param name="Taps">Each with its matrix B by rows.</param>
internal sealed record CouplingFilter(CouplingFilter.Tap[] Taps)
{
    /// <summary>Coupling is as good as constant over the first of these shares of the carrier, and linear over the second.</summary>
    private const double ConstantShare = 1e-4, LinearShare = 0.005;
    private const int MostTaps = 11;

    /// <summary>Keeps the taps small, so that the edge of a burst, which spills out of the band, is not magnified.</summary>
    private const double Ridge = 1e-4;

    /// <summary>The same matrix at every frequency.</summary>
    public static CouplingFilter Flat(Matrix<Complex> coupling) => new([new(0, coupling.ToRowMajorArray())]);

    /// <summary>The least-squares fit to the array's coupling over a band of offsets from its working frequency.</summary>
    public static CouplingFilter Fit(AntennaArray array, double elevationDeg, double lowHz, double highHz)
    {
        var sweep = new CouplingSweep(array, elevationDeg, lowHz, highHz);
        double widthHz = highHz - lowHz;
        double share = widthHz / array.FrequencyHz;
        Matrix<Complex> middle = sweep.At((lowHz + highHz) / 2);
        if (share < ConstantShare) return Flat(middle);

        // Taps twice as close as the band needs leave the response free outside it, so that a few fit well inside.
        int taps = share < LinearShare ? 3 : MostTaps;
        int points = 3 * taps;
        double[] delaysSeconds = [.. Enumerable.Range(-(taps / 2), taps).Select(tap => tap / (2 * widthHz))];
        double[] offsetsHz = [.. Enumerable.Range(0, points).Select(point => lowHz + (widthHz * point / (points - 1)))];
        var phases = Matrix<Complex>.Build.Dense(points, taps, (point, tap) => Phasor.OfTurns(-offsetsHz[point] * delaysSeconds[tap]));
        var changes = Matrix<Complex>.Build.DenseOfRowArrays(offsetsHz.Select(hz => (sweep.At(hz) - middle).ToRowMajorArray()));
        Matrix<Complex> fitted = (phases.ConjugateTransposeThisAndMultiply(phases) + Matrix<Complex>.Build.DenseDiagonal(taps, Ridge))
            .Solve(phases.ConjugateTransposeThisAndMultiply(changes));
        fitted.SetRow(taps / 2, [.. fitted.Row(taps / 2).Zip(middle.ToRowMajorArray(), Complex.Add)]);
        return new([.. delaysSeconds.Zip(fitted.ToRowArrays(), (delay, matrix) => new Tap(delay, matrix))]);
    }

    /// <summary>What one channel gets of a wave at one frequency, given what uncoupled channels would.</summary>
    public Complex Couple(int channel, Complex[] ideal, double offsetHz)
    {
        Complex sum = 0;
        foreach (Tap tap in Taps) sum += tap.Couple(channel, ideal) * Phasor.OfTurns(-offsetHz * tap.DelaySeconds);
        return sum;
    }

    internal readonly record struct Tap(double DelaySeconds, Complex[] Matrix)
    {
        public Complex Couple(int channel, ReadOnlySpan<Complex> ideal) =>
            Phasor.Dot(Matrix.AsSpan(channel * ideal.Length, ideal.Length), ideal);
    }
}
