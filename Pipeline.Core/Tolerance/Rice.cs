using MathNet.Numerics;
using MathNet.Numerics.Integration;

namespace Pipeline.Core.Tolerance;

/// <summary>The distribution of |s + n|, where s is a steady amplitude and n is circular complex Gaussian.</summary>
internal static class Rice
{
    /// <summary>P(|s + n| ≤ level), for n of the given variance.</summary>
    public static double Probability(double steady, double variance, double level)
    {
        // Across the disc the integral is an erf. Along it, x = level·sin θ smooths the rim, and only 9 deviations about s count.
        double deviation = Math.Sqrt(variance / 2);
        double Angle(double x) => Math.Asin(Math.Clamp(x / level, -1, 1));
        double Slice(double angle)
        {
            double x = level * Math.Sin(angle);
            double height = level * Math.Cos(angle);
            return Math.Exp(-Math.Pow(x - steady, 2) / variance) * SpecialFunctions.Erf(height / Math.Sqrt(variance)) * height;
        }

        return GaussLegendreRule.Integrate(Slice, Angle(steady - (9 * deviation)), Angle(steady + (9 * deviation)), 128)
            / Math.Sqrt(Math.PI * variance);
    }

    /// <summary>The level that is kept to with a probability from 0.5 up.</summary>
    public static double Level(double steady, double variance, double probability) =>
        steady + (Math.Sqrt(variance) * Root(
            x => Probability(steady, variance, steady + (x * Math.Sqrt(variance))) - probability, 0, 6));

    /// <summary>The variance at which a level above <paramref name="steady"/> is kept to with a probability from 0.5 up.</summary>
    public static double Variance(double steady, double level, double probability) =>
        Math.Exp(Root(
            x => probability - Probability(steady, Math.Exp(x), level), 2 * Math.Log((level - steady) / 7), 2 * Math.Log(2 * level)));

    /// <summary>By bisection: in the far tail the function is too flat for a solver that stops when it is small.</summary>
    private static double Root(Func<double, double> rising, double from, double to)
    {
        while (to - from > 1e-10)
        {
            double middle = (from + to) / 2;
            (from, to) = rising(middle) < 0 ? (middle, to) : (from, middle);
        }

        return to;
    }
}
