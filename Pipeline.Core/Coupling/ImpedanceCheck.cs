using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;

namespace Pipeline.Core.Coupling;

/// <summary>Antennas are reciprocal and passive, so impedances that are not show a fault of the measurement or of its export.</summary>
internal static class ImpedanceCheck
{
    /// <summary>What an analyser's noise and drift can account for, as shares of a typical self-impedance.</summary>
    private const double AllowedAsymmetry = 0.02, AllowedNegativeResistance = 0.005;

    /// <summary>A path this much weaker than its reverse was not measured at all, provided that the reverse was.</summary>
    private const double Unmeasured = 1e-4;

    /// <summary>The largest change between neighbouring frequencies that a straight line follows well.</summary>
    private const double FineStep = 0.2;

    /// <summary>Warnings, as code and message, about the array's Touchstone data at its working frequency.</summary>
    public static IEnumerable<(string Code, string Message)> Warnings(AntennaArray array)
    {
        if (array.Settings.Touchstone is not { } table) yield break;
        Matrix<Complex> z = table.At(array.FrequencyHz);
        string name = $"array.touchstone {table.Path}".TrimEnd();
        double typicalOhms = z.FrobeniusNorm() / Math.Sqrt(z.RowCount);
        double asymmetryOhms = (z - z.Transpose()).Enumerate().Max(Complex.Abs);
        if (UndrivenPort(z, typicalOhms) is { } port)
        {
            yield return ("not-reciprocal",
                $"{name} is not reciprocal, as passive antennas are: nothing comes from port {port + 1}, though signals reach it. "
                + "A one-path analyser leaves S12 and S22 at zero like this, and coupling taken from it bends bearings and beams. "
                + "Measure again with the ports swapped and merge the two; or, if the antennas are alike, copy S21 to S12 and S11 to S22.");
        }
        else if (asymmetryOhms > AllowedAsymmetry * typicalOhms)
        {
            yield return ("not-reciprocal", FormattableString.Invariant(
                $"{name} is not reciprocal, as passive antennas are: Z differs from its transpose by up to {asymmetryOhms:G3} Ω. ")
                + "Check the analyser's calibration, and for amplifiers in the path.");
        }

        double leastOhms = LeastResistance(z);
        if (leastOhms < -AllowedNegativeResistance * typicalOhms)
        {
            yield return ("not-passive", FormattableString.Invariant($"{name} is not passive: it has a resistance of {leastOhms:G3} Ω. ")
                + "Check the option line (RI, MA or DB) and the analyser's calibration.");
        }

        double step = table.StepAround(array.FrequencyHz);
        if (step > FineStep)
        {
            yield return ("coarse-sweep", FormattableString.Invariant(
                $"{name} changes by {step:0%} between the two nearest frequencies, so interpolation is rough. Sweep more finely."));
        }
    }

    /// <summary>The first port that hears the others, and that none of them hears.</summary>
    private static int? UndrivenPort(Matrix<Complex> z, double typicalOhms)
    {
        for (int port = 0; port < z.RowCount; port++)
        {
            double Strongest(IEnumerable<Complex> line) => line.Select((ohms, other) => other == port ? 0 : ohms.Magnitude).Max();
            double heardOhms = Strongest(z.Row(port));
            if (heardOhms > Unmeasured * typicalOhms && Strongest(z.Column(port)) < Unmeasured * heardOhms) return port;
        }

        return null;
    }

    /// <summary>The least eigenvalue of (Z + Zᴴ)/2: the least singular value of a copy shifted to be positive, less the shift.</summary>
    private static double LeastResistance(Matrix<Complex> z)
    {
        double shift = z.FrobeniusNorm();
        Matrix<Complex> shifted = ((z + z.ConjugateTranspose()) / 2) + (Matrix<Complex>.Build.DenseIdentity(z.RowCount) * shift);
        return shifted.Svd(computeVectors: false).S[^1].Real - shift;
    }
}
