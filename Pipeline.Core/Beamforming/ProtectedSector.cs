using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Beamforming;

/// <summary>The weights that a wave from near the look direction responds to.</summary>
internal static class ProtectedSector
{
    private const int Dimensions = 3;
    private const int Samples = 41;
    private const double RankTolerance = 1e-9;

    /// <summary>The projector off the three leading eigenvectors of Σ a*·aᵀ over azimuths within the sector.</summary>
    public static Complex[,] Complement(AntennaArray array, Direction look, double halfWidthDeg)
    {
        int elements = array.ElementCount;
        if (elements <= Dimensions)
        {
            throw new SettingsException(
                $"protectDeg takes {Dimensions} of the array's {elements} degrees of freedom, and leaves none for a null; "
                + "remove it, or use fixed.");
        }

        IEnumerable<Complex[]> waves = Enumerable.Range(0, Samples)
            .Select(i => halfWidthDeg * ((2.0 * i / (Samples - 1)) - 1))
            .Select(offsetDeg => array.Steering(look with { AzimuthDeg = look.AzimuthDeg + offsetDeg }));
        var svd = Matrix<Complex>.Build.DenseOfColumnArrays(waves).Conjugate().Svd();
        int rank = svd.S.Count(value => value.Real > RankTolerance * svd.S[0].Real);
        Matrix<Complex> leading = svd.U.SubMatrix(0, elements, 0, Math.Min(Dimensions, rank));
        return (Matrix<Complex>.Build.DenseIdentity(elements) - (leading * leading.ConjugateTranspose())).ToArray();
    }
}
