using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>Arithmetic in place on short complex vectors, such as weights. Their products are in <see cref="Phasor"/>.</summary>
internal static class Vectors
{
    /// <summary>‖v‖².</summary>
    public static double Power(ReadOnlySpan<Complex> vector) => Phasor.ConjugateDot(vector, vector).Real;

    public static void Conjugate(Span<Complex> vector)
    {
        foreach (ref Complex value in vector) value = Complex.Conjugate(value);
    }

    public static void Scale(Complex factor, Span<Complex> vector)
    {
        foreach (ref Complex value in vector) value *= factor;
    }

    /// <summary>sum += factor·vector.</summary>
    [MethodImpl(Lanes.Hot)]
    public static void AddScaled(Complex factor, ReadOnlySpan<Complex> vector, Span<Complex> sum)
    {
        for (int i = 0; i < vector.Length; i++) sum[i] += factor * vector[i];
    }

    /// <summary>productᵀ ← rowᵀ·M, for a square M; with none, a copy.</summary>
    public static void MultiplyRow(ReadOnlySpan<Complex> row, Complex[,]? matrix, Span<Complex> product)
    {
        for (int column = 0; column < row.Length; column++)
        {
            product[column] = matrix is null ? row[column] : 0;
            for (int i = 0; matrix is not null && i < row.Length; i++) product[column] += row[i] * matrix[i, column];
        }
    }

    /// <summary>Takes out of a vector its part along a unit vector.</summary>
    public static void RemoveAlong(ReadOnlySpan<Complex> unit, Span<Complex> vector) =>
        AddScaled(-Phasor.ConjugateDot(unit, vector), unit, vector);

    /// <summary>Scales a vector to unit length, unless it is zero, and returns the power that it had.</summary>
    public static double Normalize(Span<Complex> vector)
    {
        double power = Power(vector);
        if (power > 0) Scale(1 / Math.Sqrt(power), vector);
        return power;
    }
}
