using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>Solves Hermitian positive-definite systems in place. MathNet's solver allocates, which the sample path may not.</summary>
internal static class Cholesky
{
    /// <summary>
    /// Replaces <paramref name="b"/> with A⁻¹·b. Only the lower triangle of A, stored by rows, is read; it is overwritten.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public static void Solve(Span<Complex> a, Span<Complex> b)
    {
        // A = L·Lᴴ. The diagonal keeps 1/L[i,i].
        int size = b.Length;
        for (int i = 0; i < size; i++)
        {
            Span<Complex> row = a.Slice(i * size, size);
            for (int j = 0; j < i; j++) row[j] = (row[j] - Phasor.ConjugateDot(a.Slice(j * size, j), row)) * a[j * (size + 1)].Real;
            row[i] = 1 / Math.Sqrt(Math.Max(row[i].Real - Phasor.ConjugateDot(row[..i], row).Real, 1e-16 * row[i].Real));
            b[i] = (b[i] - Phasor.Dot(row[..i], b)) * row[i].Real;
        }

        for (int i = size - 1; i >= 0; i--)
        {
            b[i] *= a[i * (size + 1)].Real;
            for (int j = 0; j < i; j++) b[j] -= Complex.Conjugate(a[(i * size) + j]) * b[i];
        }
    }
}
