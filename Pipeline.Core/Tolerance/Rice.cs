using MathNet.Numerics;
using MathNet.Numerics.Integration;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Tolerance;

/// <summary>The distribution of |s + n|, where s is a steady amplitude and n is circular complex Gaussian.</summary>
internal static class Rice
{
    /// <summary>Further than so many deviations from s, the density is nothing.</summary>
    private const double ReachDeviations = 9;

    private const int QuadratureOrder = 128;
    private const double RootPrecision = 1e-10;

    /// <summary>P(|s + n| ≤ level), for n of the given variance.</summary>
    public static double Probability(double steady, double variance, double level)
    {
        // Across the disc the integral is an erf. Along it, x = level·sin θ smooths the rim.
        double reach = ReachDeviations * Math.Sqrt(variance / 2);
        double Angle(double x) => Math.Asin(Math.Clamp(x / level, -1, 1));
        double Slice(double angle)
        {
            double x = level * Math.Sin(angle);
            double height = level * Math.Cos(angle);
            return Math.Exp(-Math.Pow(x - steady, 2) / variance) * SpecialFunctions.Erf(height / Math.Sqrt(variance)) * height;
        }

        return GaussLegendreRule.Integrate(Slice, Angle(steady - reach), Angle(steady + reach), QuadratureOrder)
            / Math.Sqrt(Math.PI * variance);
    }

    /// <summary>The level that is kept to with a probability from 0.5 up.</summary>
    public static double Level(double steady, double variance, double probability)
    {
        const double MostDeviations = 6;
        double LevelAt(double deviations) => steady + (deviations * Math.Sqrt(variance));
        double Excess(double deviations) => Probability(steady, variance, LevelAt(deviations)) - probability;
        return LevelAt(Bisection.Root(Excess, 0, MostDeviations, RootPrecision));
    }

    /// <summary>The variance at which a level above <paramref name="steady"/> is kept to with a probability from 0.5 up.</summary>
    public static double Variance(double steady, double level, double probability)
    {
        // At the least deviation the level is all but certain to be kept to, and at the greatest it is kept to less than half the time.
        double leastDeviation = (level - steady) / 7;
        double greatestDeviation = 2 * level;
        double Shortfall(double logVariance) => probability - Probability(steady, Math.Exp(logVariance), level);
        return Math.Exp(Bisection.Root(Shortfall, 2 * Math.Log(leastDeviation), 2 * Math.Log(greatestDeviation), RootPrecision));
    }
}
