using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>Counts powers by their binary exponent, which gives their quantiles to within a factor of two, with no sorting.</summary>
internal sealed class PowerHistogram
{
    private const int Exponents = 2048, Bias = 1023, FractionBits = 52;

    /// <summary>Powers this many halvings under the highest add nothing to a sum.</summary>
    private const int CountingExponents = 64;

    private readonly int[] _counts = new int[Exponents];
    private int _total, _highest;

    [MethodImpl(Lanes.Hot)]
    public void Count(ReadOnlySpan<Complex> values)
    {
        Array.Clear(_counts);
        foreach (Complex value in values) _counts[(BitConverter.DoubleToInt64Bits(value.Power()) >>> FractionBits) & (Exponents - 1)]++;
        _total = values.Length;
        _highest = _counts.AsSpan().LastIndexOfAnyExcept(0);
    }

    /// <summary>The least power of two that less than this share of the values exceeds.</summary>
    public double Exceeded(double byShare)
    {
        int exponent = _highest;
        for (int above = _counts[exponent]; above < byShare * _total; above += _counts[exponent]) exponent--;
        return Top(exponent);
    }

    /// <summary>How much of the total power is left if no value may have more than <paramref name="limit"/>.</summary>
    public double ShareUnder(double limit)
    {
        double left = 0, whole = 0;
        for (int exponent = Math.Max(0, _highest - CountingExponents); exponent <= _highest; exponent++)
        {
            left += _counts[exponent] * Math.Min(limit, Top(exponent));
            whole += _counts[exponent] * Top(exponent);
        }

        return left / whole;
    }

    private static double Top(int exponent) => Math.ScaleB(2, exponent - Bias);
}
