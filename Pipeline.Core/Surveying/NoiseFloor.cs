using System.Numerics.Tensors;

namespace Pipeline.Core.Surveying;

/// <summary>Finds the floor under one channel's spectrum: it may slope, ripple and roll off, but only a signal has steep sides.</summary>
internal static class NoiseFloor
{
    /// <summary>Whatever is narrower than this share of the band stands on the floor, whatever its shape.</summary>
    private const double NarrowShare = 1 / 16.0;

    /// <summary>So does whatever has fewer bins than this, unless that is over half of them.</summary>
    private const int NarrowBins = 16;

    /// <summary>Whatever is wider than this is the receiver's passband.</summary>
    private const double WideShare = 0.7;

    /// <summary>A signal's side changes by this factor, 2.5 dB, within half of <see cref="NarrowShare"/>.</summary>
    private const double SteepFactor = 1.78;

    /// <summary>Bins within this factor of the floor are taken for noise.</summary>
    private const double NoiseFactor = 2;

    /// <summary>A signal's side has ended where the spectrum is within this factor of what lies further out.</summary>
    private const double FootFactor = 1.15;

    private const int SmoothingReach = 2;

    /// <summary>The noise's power in each bin, given the mean power there.</summary>
    public static double[] Under(double[] powers)
    {
        int narrow = Math.Max((int)(NarrowShare * powers.Length), Math.Min(NarrowBins, powers.Length / 2));
        double[] floor = Open(Smooth(powers), narrow);
        double[] passband = Open(floor, (int)(WideShare * powers.Length));
        for (int start = 0, end; start < floor.Length; start = end + 1)
        {
            end = start;
            while (end < floor.Length && floor[end] > passband[end]) end++;
            BridgeWideSignals(floor, start, end, Math.Max(1, narrow / 2));
        }

        // An opening rests on the lowest of the noisy values, and so lies too low.
        double[] ratios = [.. powers.Zip(floor, (power, low) => power / low).Where(ratio => ratio < NoiseFactor).Order()];
        if (ratios.Length > 0) TensorPrimitives.Multiply(floor, ratios[ratios.Length / 2], floor);

        // The lowest bin of a complex band holds both its ends. In a real band this costs one bin beside 0 Hz some sensitivity.
        floor[0] = Math.Max(floor[0], floor[^1]);
        return floor;
    }

    private static double[] Smooth(double[] powers)
    {
        var smooth = new double[powers.Length];
        for (int bin = 0; bin < powers.Length; bin++)
        {
            BinRange bins = new BinRange(bin, bin).Widened(SmoothingReach).Within(new(0, powers.Length - 1));
            ReadOnlySpan<double> near = powers.AsSpan(bins.First, bins.Count);
            smooth[bin] = TensorPrimitives.Sum(near) / near.Length;
        }

        return smooth;
    }

    /// <summary>A morphological opening: the highest that a level bar of this width gets from below. It keeps slopes and steps.</summary>
    private static double[] Open(double[] values, int width)
    {
        // Entry i becomes the least of the bar that starts there, by doubling its reach; then the same backwards for the greatest.
        double[] bars = [.. values];
        for (int reach = 1, step; reach < width; reach += step)
        {
            step = Math.Min(reach, width - reach);
            for (int i = 0; i < bars.Length; i++) bars[i] = i + step < bars.Length ? Math.Min(bars[i], bars[i + step]) : 0;
        }

        for (int reach = 1, step; reach < width; reach += step)
        {
            step = Math.Min(reach, width - reach);
            for (int i = bars.Length - 1; i >= step; i--) bars[i] = Math.Max(bars[i], bars[i - step]);
        }

        return bars;
    }

    /// <summary>Draws the floor straight, in dB, from the foot of a hump's first steep rise to that of its last steep fall.</summary>
    private static void BridgeWideSignals(double[] floor, int start, int end, int side)
    {
        bool Exceeds(int bin, int other, double factor) => floor[bin] > factor * floor[Math.Clamp(other, 0, floor.Length - 1)];
        int left = start;
        int right = end - 1;
        while (left < end && !Exceeds(left, left - side, SteepFactor)) left++;
        while (right > left && !Exceeds(right, right + side, SteepFactor)) right--;
        if (right <= left) return;
        while (left >= start && left > 0 && Exceeds(left, left - side, FootFactor)) left--;
        while (right < end && right < floor.Length - 1 && Exceeds(right, right + side, FootFactor)) right++;
        for (int bin = left + 1; bin < right; bin++)
            floor[bin] = Math.Min(floor[bin], floor[left] * Math.Pow(floor[right] / floor[left], (double)(bin - left) / (right - left)));
    }
}
