using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>Eigenvalues and eigenvectors by Jacobi rotations. MathNet's solver allocates, which the sample path may not.</summary>
internal sealed class HermitianEigen(int size)
{
    private const int MostSweeps = 40;

    private readonly Complex[] _a = new Complex[size * size], _vectors = new Complex[size * size];
    private readonly int[] _order = new int[size];

    /// <summary>The largest first.</summary>
    public double[] Values { get; } = new double[size];

    /// <summary>The unit eigenvector of <see cref="Values"/>[k].</summary>
    public ReadOnlySpan<Complex> Vector(int k) => _vectors.AsSpan(_order[k] * size, size);

    /// <param name="matrix">By rows, positive semi-definite, and with entries of about 1.</param>
    public void Solve(ReadOnlySpan<Complex> matrix)
    {
        matrix.CopyTo(_a);
        Array.Clear(_vectors);
        double trace = 0;
        for (int i = 0; i < size; i++) (_vectors[i * (size + 1)], trace) = (1, trace + _a[i * (size + 1)].Real);
        for (int sweep = 0, rotations = 1; sweep < MostSweeps && rotations > 0; sweep++)
        {
            rotations = 0;
            for (int p = 0; p < size; p++)
            {
                for (int q = p + 1; q < size; q++)
                {
                    if (_a[(p * size) + q].Power() <= 1e-30 * trace * trace) continue;
                    Rotate(p, q);
                    rotations++;
                }
            }
        }

        for (int i = 0; i < size; i++) (_order[i], Values[i]) = (i, _a[i * (size + 1)].Real);
        Array.Sort(Values, _order);
        Array.Reverse(Values);
        Array.Reverse(_order);
    }

    /// <summary>A ← Jᴴ·A·J with J = [c, s; −s*, c] on p and q, which zeroes A[p,q].</summary>
    [MethodImpl(Lanes.Hot)]
    private void Rotate(int p, int q)
    {
        Span<Complex> rowP = _a.AsSpan(p * size, size), rowQ = _a.AsSpan(q * size, size);
        Span<Complex> vectorP = _vectors.AsSpan(p * size, size), vectorQ = _vectors.AsSpan(q * size, size);
        double pp = rowP[p].Real, qq = rowQ[q].Real, off = Math.Sqrt(rowP[q].Power()), ratio = (qq - pp) / (2 * off);
        double tangent = double.CopySign(1, ratio) / (Math.Abs(ratio) + Math.Sqrt(1 + (ratio * ratio)));
        double c = 1 / Math.Sqrt(1 + (tangent * tangent));
        Complex s = rowP[q] * (tangent * c / off), conjugate = Complex.Conjugate(s);
        for (int i = 0; i < size; i++)
        {
            (rowP[i], rowQ[i]) = ((c * rowP[i]) - (s * rowQ[i]), (conjugate * rowP[i]) + (c * rowQ[i]));
            (vectorP[i], vectorQ[i]) = ((c * vectorP[i]) - (conjugate * vectorQ[i]), (s * vectorP[i]) + (c * vectorQ[i]));
        }

        rowP[p] = pp - (tangent * off);
        rowP[q] = 0;
        rowQ[p] = 0;
        rowQ[q] = qq + (tangent * off);
        for (int i = 0; i < size; i++)
            (_a[(i * size) + p], _a[(i * size) + q]) = (Complex.Conjugate(rowP[i]), Complex.Conjugate(rowQ[i]));
    }
}
