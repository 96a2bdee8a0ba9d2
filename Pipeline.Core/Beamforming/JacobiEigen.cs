using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>Eigenpairs of a Hermitian matrix by cyclic Jacobi rotations. Unlike a library's, it allocates nothing.</summary>
internal static class JacobiEigen
{
    private const int MostSweeps = 30;

    /// <param name="matrix">n by n, by rows. Its diagonal becomes the eigenvalues, in no order.</param>
    /// <param name="vectors">Row k becomes eₖᴴ.</param>
    /// <param name="n">The size.</param>
    [MethodImpl(Lanes.Hot)]
    public static void Solve(Span<Complex> matrix, Span<Complex> vectors, int n)
    {
        vectors.Clear();
        double trace = 0;
        for (int i = 0; i < n; i++) (vectors[i * (n + 1)], trace) = (1, trace + matrix[i * (n + 1)].Real);
        bool turned = true;
        for (int sweep = 0; sweep < MostSweeps && turned; sweep++)
        {
            turned = false;
            for (int p = 0; p < n; p++)
            {
                for (int q = p + 1; q < n; q++)
                {
                    Complex off = matrix[(p * n) + q];
                    double size = Math.Sqrt(off.Power()), first = matrix[p * (n + 1)].Real, second = matrix[q * (n + 1)].Real;
                    if (!(size > (1e-15 * trace) + (1e-6 * Math.Min(first, second)))) continue;
                    double cotangent = (second - first) / (2 * size);
                    double tangent = double.CopySign(1, cotangent) / (Math.Abs(cotangent) + Math.Sqrt(1 + (cotangent * cotangent)));
                    double cos = 1 / Math.Sqrt(1 + (tangent * tangent));
                    Complex sin = off * (tangent * cos / size);
                    Rotate(matrix.Slice(p * n, n), matrix.Slice(q * n, n), cos, sin);
                    Rotate(vectors.Slice(p * n, n), vectors.Slice(q * n, n), cos, sin);
                    (matrix[p * (n + 1)], matrix[q * (n + 1)]) = (first - (tangent * size), second + (tangent * size));
                    matrix[(p * n) + q] = matrix[(q * n) + p] = 0;
                    for (int k = 0; k < n; k++)
                        (matrix[(k * n) + p], matrix[(k * n) + q]) = (Complex.Conjugate(matrix[(p * n) + k]), Complex.Conjugate(matrix[(q * n) + k]));
                    turned = true;
                }
            }
        }
    }

    [MethodImpl(Lanes.Inline)]
    private static void Rotate(Span<Complex> upper, Span<Complex> lower, double cos, Complex sin)
    {
        for (int k = 0; k < upper.Length; k++)
            (upper[k], lower[k]) = ((cos * upper[k]) - (sin * lower[k]), (Complex.Conjugate(sin) * upper[k]) + (cos * lower[k]));
    }
}
