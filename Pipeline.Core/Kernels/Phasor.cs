using System.Runtime.CompilerServices;

namespace Pipeline.Core.Kernels;

/// <summary>Small pieces of complex arithmetic that array maths needs everywhere.</summary>
internal static class Phasor
{
    /// <summary>exp(j·2π·turns), exact at quarter turns and accurate for any number of whole ones.</summary>
    public static Complex OfTurns(double turns)
    {
        (double sin, double cos) = double.SinCosPi(2 * (turns - Math.Round(turns)));
        return new(cos, sin);
    }

    /// <summary>|z|².</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Power(this Complex z) => (z.Real * z.Real) + (z.Imaginary * z.Imaginary);

    /// <summary>z·factor. The operator for this checks for infinities, which makes it several times slower.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex Times(this Complex z, double factor) => new(z.Real * factor, z.Imaginary * factor);

    /// <summary>z/|z|, or 1 if z has no phase.</summary>
    public static Complex Unit(Complex z) => double.IsNormal(z.Power()) ? z / Math.Sqrt(z.Power()) : Complex.One;

    /// <summary>Σ a[i]·b[i], with no conjugate.</summary>
    public static Complex Dot(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        Complex sum = 0;
        for (int i = 0; i < a.Length; i++) sum += a[i] * b[i];
        return sum;
    }

    /// <summary>Σ conj(a[i])·b[i].</summary>
    public static Complex ConjugateDot(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        Complex sum = 0;
        for (int i = 0; i < a.Length; i++) sum += Complex.Conjugate(a[i]) * b[i];
        return sum;
    }

    /// <summary>A power ratio in dB, kept within ±400 so that silence stays a number.</summary>
    public static double Decibels(double powerRatio) => powerRatio > 0 ? Math.Clamp(10 * Math.Log10(powerRatio), -400, 400) : -400;
}
