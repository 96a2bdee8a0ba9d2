using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>The lowest and the highest of some values.</summary>
internal struct Extremes()
{
    public double Low = double.PositiveInfinity;
    public double High = double.NegativeInfinity;

    public readonly double Range => High - Low;

    public readonly double Peak => Math.Max(-Low, High);

    [MethodImpl(Lanes.Inline)]
    public void Include(double value)
    {
        if (value < Low) Low = value;
        if (value > High) High = value;
    }

    public void Include(Extremes other)
    {
        Include(other.Low);
        Include(other.High);
    }

    [MethodImpl(Lanes.Inline)]
    public readonly bool Surrounds(double value) => value > Low && value < High;

    /// <summary>Includes a value that it does not surround, and tells whether it repeats an extreme, or lies far beyond one.</summary>
    public bool IsStruckBy(double value)
    {
        const double FarShare = 0.25;
        double beyond = Math.Max(Low - value, value - High);
        bool isStriking = Low < High && (beyond == 0 || beyond > FarShare * Range);
        Include(value);
        return isStriking;
    }
}
