using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Health;

/// <summary>Tells whether one value per channel is what a wave would give them, rather than what their receivers add.</summary>
internal sealed class WaveCheck(ChannelLayout layout)
{
    /// <summary>Coupling and rough gains spread a wave's sizes, so a fit to the array excuses more than equal sizes do.</summary>
    private const double EqualSizeRatio = 1.4, FittedSizeRatio = 3;

    /// <summary>The share of the values' power that makes them one and the same value, and that makes them a wave.</summary>
    private const double SameShare = 0.95, FitShare = 0.8;

    /// <summary>Higher up, a level array's channels all get one value, as they do from a shared offset.</summary>
    private const int HighestElevationDeg = 60;

    private const int AzimuthStepDeg = 2;
    private const int ElevationStepDeg = 15;

    /// <summary>Where the last carrier was found: it is likely to be there still.</summary>
    private Point _lastFit = Point.UnitX;

    /// <summary>What a wave gives elements at unknown places, unless it comes from broadside.</summary>
    public static bool HasEqualSizesAndOtherPhases(ReadOnlySpan<Average> values)
    {
        Complex sum = 0;
        foreach (Average value in values) sum += value.Mean;
        return SizeRatio(values) < EqualSizeRatio && Share(sum, values) < SameShare;
    }

    public bool IsCarrier(ReadOnlySpan<int> channels, ReadOnlySpan<Average> values)
    {
        // A wave reaches two elements in phase too often for that to mean anything.
        if (layout.Response is not { } response)
            return values.Length <= 2 ? SizeRatio(values) < EqualSizeRatio : HasEqualSizesAndOtherPhases(values);
        if (SizeRatio(values) > FittedSizeRatio) return false;
        if (Fits(response, _lastFit, channels, values)) return true;
        for (int elevationDeg = 0; elevationDeg <= HighestElevationDeg; elevationDeg += ElevationStepDeg)
        {
            for (int azimuthDeg = 0; azimuthDeg < 360; azimuthDeg += AzimuthStepDeg)
            {
                _lastFit = new Direction(azimuthDeg, elevationDeg).Unit;
                if (Fits(response, _lastFit, channels, values)) return true;
            }
        }

        return false;
    }

    /// <summary>The largest size over the smallest, with a standard error's benefit of the doubt on each.</summary>
    private static double SizeRatio(ReadOnlySpan<Average> values)
    {
        double largest = 0;
        double smallest = double.MaxValue;
        foreach (Average value in values)
        {
            largest = Math.Max(largest, value.Mean.Magnitude - Math.Sqrt(value.Variance));
            smallest = Math.Min(smallest, value.Mean.Magnitude + Math.Sqrt(value.Variance));
        }

        return largest / smallest;
    }

    /// <summary>The share of the values' power that lies along a vector of unit phasors, given their product with it.</summary>
    private static double Share(Complex product, ReadOnlySpan<Average> values)
    {
        double power = 0;
        foreach (Average value in values) power += value.Mean.Power();
        return product.Power() / values.Length / power;
    }

    private bool Fits(ArrayResponse response, Point unit, ReadOnlySpan<int> channels, ReadOnlySpan<Average> values)
    {
        Complex product = 0;
        for (int i = 0; i < values.Length; i++)
            product += values[i].Mean * Complex.Conjugate(response.OfElement(channels[i] / layout.Groups.Length, unit));
        return Share(product, values) >= FitShare;
    }
}
