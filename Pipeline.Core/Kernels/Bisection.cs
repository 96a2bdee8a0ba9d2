namespace Pipeline.Core.Kernels;

/// <summary>Finds roots in the far tails of distributions, which are too flat for a solver that stops when the value is small.</summary>
internal static class Bisection
{
    /// <summary>Where a rising function reaches 0 between two bounds, or up to <paramref name="precision"/> past that.</summary>
    public static double Root(Func<double, double> rising, double low, double high, double precision)
    {
        while (high - low > precision)
        {
            double middle = (low + high) / 2;
            if (rising(middle) < 0) low = middle;
            else high = middle;
        }

        return high;
    }
}
