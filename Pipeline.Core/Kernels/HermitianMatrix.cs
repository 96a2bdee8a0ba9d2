using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>Arithmetic on small covariances that are stored by rows.</summary>
internal static class HermitianMatrix
{
    public static double Trace(ReadOnlySpan<Complex> matrix, int size)
    {
        double trace = 0;
        for (int i = 0; i < size; i++) trace += matrix[i * (size + 1)].Real;
        return trace;
    }

    /// <summary>Whether it comes from samples that were neither all zero nor so large that their products overflowed.</summary>
    public static bool HasPower(ReadOnlySpan<Complex> matrix, int size) => Trace(matrix, size) is > 0 and < double.PositiveInfinity;

    /// <summary>Makes it the covariance that a silent channel would have given.</summary>
    public static void ClearChannel(Span<Complex> matrix, int size, int channel)
    {
        matrix.Slice(channel * size, size).Clear();
        for (int row = 0; row < size; row++) matrix[(row * size) + channel] = 0;
    }

    /// <summary>sum ← kept·sum + matrix.</summary>
    public static void Fade(Span<Complex> sum, double kept, ReadOnlySpan<Complex> matrix)
    {
        Span<double> parts = MemoryMarshal.Cast<Complex, double>(sum);
        TensorPrimitives.MultiplyAdd(parts, kept, MemoryMarshal.Cast<Complex, double>(matrix), parts);
    }

    /// <summary>product ← S·v. Returns vᴴ·S·v.</summary>
    [MethodImpl(Lanes.Hot)]
    public static double Multiply(ReadOnlySpan<Complex> matrix, ReadOnlySpan<Complex> vector, Span<Complex> product)
    {
        double form = 0;
        for (int row = 0; row < vector.Length; row++)
        {
            // An entry's two parts share a register, and are summed times the real and times the imaginary parts of v.
            ReadOnlySpan<Vector128<double>> entries =
                MemoryMarshal.Cast<Complex, Vector128<double>>(matrix).Slice(row * vector.Length, vector.Length);
            Vector128<double> timesRe = default, timesIm = default;
            for (int column = 0; column < vector.Length; column++)
            {
                timesRe += entries[column] * vector[column].Real;
                timesIm += entries[column] * vector[column].Imaginary;
            }

            var sum = new Complex(timesRe[0] - timesIm[1], timesRe[1] + timesIm[0]);
            product[row] = sum;
            form += (vector[row].Real * sum.Real) + (vector[row].Imaginary * sum.Imaginary);
        }

        return form;
    }

    /// <summary>S ← P·S·P + value·u·uᴴ with P = I − u·uᴴ: makes a unit vector u an eigenvector, and keeps S across it.</summary>
    public static void SetEigenvalue(Span<Complex> matrix, ReadOnlySpan<Complex> unit, double value, Span<Complex> scratch)
    {
        int size = unit.Length;
        double along = Multiply(matrix, unit, scratch) + value;
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < size; column++)
            {
                matrix[(row * size) + column] += (((along * unit[row]) - scratch[row]) * Complex.Conjugate(unit[column]))
                    - (unit[row] * Complex.Conjugate(scratch[column]));
            }
        }
    }
}
