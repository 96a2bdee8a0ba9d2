using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Finds I or Q values that pile up at a channel's highest or lowest, whatever the scale.</summary>
/// <remarks>
/// Clean tones, symbols and coarse integers also repeat their extremes. But they repeat the values just inside about as
/// often, and they reach the extreme in the same way each time, which a signal that is cut off does not.
/// </remarks>
internal sealed class ClipDetector
{
    private const double MinShare = 0.005;
    private const int MinPile = 6, PileOverNeighbours = 6, Neighbours = 4, MinApproaches = 4;

    /// <summary>Values this near, as a share of their range, count as equal: fine enough for 16 bits, and coarser than rounding.</summary>
    private const double Resolution = 1.0 / (1 << 18);

    private readonly int[] _depths = new int[2 * HealthWindow.Capacity];

    /// <summary>The share of the values that are cut off, or 0 if the channel is not clipped.</summary>
    [MethodImpl(Lanes.Hot)]
    public double ClippedShare(ReadOnlySpan<Complex> samples)
    {
        // I and Q alternate. A real channel's zeros are no values.
        ReadOnlySpan<double> values = MemoryMarshal.Cast<Complex, double>(samples);
        int step = 2;
        for (int n = 1; n < values.Length && step == 2; n += 2) step = values[n] == 0 ? 2 : 1;
        double low = values[0], high = values[0];
        for (int n = 0; n < values.Length; n += step)
        {
            if (values[n] < low) low = values[n];
            if (values[n] > high) high = values[n];
        }

        if (!double.IsNormal(high - low)) return 0;
        return (double)(Pile(values, step, high, high - low) + Pile(values, step, low, high - low)) * step / values.Length;
    }

    /// <summary>Whether the values at the limit come with varied others: the other of I and Q, or the real sample before.</summary>
    private static bool HasVariedApproaches(ReadOnlySpan<double> values, int step, double limit, double range)
    {
        Span<int> seen = stackalloc int[MinApproaches];
        (int count, double least, double most) = (0, double.MaxValue, double.MinValue);
        for (int n = 2; n < values.Length; n += step)
        {
            if (values[n] != limit) continue;
            double other = values[step == 1 ? n ^ 1 : n - 2] / range;
            (least, most) = (Math.Min(least, other), Math.Max(most, other));
            int coarse = (int)Math.Round(other * 1000);
            if (count < MinApproaches && !seen[..count].Contains(coarse)) seen[count++] = coarse;
        }

        // At the top of a circle, as of a tone in few bits, the other part stays near zero.
        return count == MinApproaches && (step == 2 || most - least > 0.2);
    }

    /// <summary>The number of values cut off at one limit.</summary>
    [MethodImpl(Lanes.Hot)]
    private int Pile(ReadOnlySpan<double> values, int step, double limit, double range)
    {
        int pile = 0, count = 0;
        for (int n = 0; n < values.Length; n += step) pile += values[n] == limit ? 1 : 0;
        if (pile < Math.Max(MinPile, MinShare * values.Length / step) || !HasVariedApproaches(values, step, limit, range)) return 0;

        for (int n = 0; n < values.Length; n += step)
        {
            if (values[n] != limit) _depths[count++] = (int)Math.Round(Math.Abs(limit - values[n]) / range / Resolution);
        }

        Span<int> inside = _depths.AsSpan(0, count);
        inside.Sort();
        for (int neighbour = 0; neighbour < Neighbours; neighbour++)
        {
            int repeats = inside.IsEmpty ? -1 : inside.IndexOfAnyExcept(inside[0]);
            if (repeats < 0 || pile < PileOverNeighbours * repeats) return 0;
            inside = inside[repeats..];
        }

        return pile;
    }
}
