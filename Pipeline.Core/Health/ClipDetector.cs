using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Finds I or Q values that pile up at their highest or lowest, whatever the scale and the offset.</summary>
/// <remarks>
/// Clean tones, symbols and coarse integers also repeat their extremes. But they repeat the values just inside about as
/// often, and they reach the extreme in the same way each time, which a signal that is cut off does not.
/// </remarks>
internal sealed class ClipDetector(HealthWindow window, SpotCheck spotCheck, ChannelFindings findings)
{
    private const double MinShare = 0.005;

    /// <summary>So many values at the limits need no second window, which a single burst would not last for.</summary>
    private const int PlainPile = 256;

    private const int MinPile = 6;

    /// <summary>A pile must be this many times as high as each of the nearest levels inside it.</summary>
    private const int PileOverNeighbours = 6, Neighbours = 4;

    /// <summary>The limit must be reached in so many different ways.</summary>
    private const int MinApproaches = 4;

    /// <summary>Values this near, as a share of their range, count as equal: fine enough for 16 bits, and coarser than rounding.</summary>
    private const double Resolution = 1.0 / (1 << 18);

    /// <summary>A burst at full scale stays at the limits for so many snapshots, and this share of the range from all else.</summary>
    private const int BurstSnapshots = 32;

    private const double ApartShare = 0.05;

    private readonly bool[] _isClipped = new bool[window.Channels];
    private readonly double[] _inPhase = new double[HealthWindow.Capacity];
    private readonly double[] _quadrature = new double[HealthWindow.Capacity];

    /// <summary>Whether the channel is clipped in the latest window.</summary>
    public bool IsClipped(int channel) => _isClipped[channel];

    public void Examine(long start)
    {
        for (int channel = 0; channel < window.Channels; channel++)
        {
            (int piled, int values) = Count(channel);
            _isClipped[channel] = piled >= Math.Max(1, MinShare * values);
            var finding = new Finding(channel, ChannelState.Clipped, start, (double)piled / values);
            if (piled >= PlainPile) findings.Confirm(finding);
            else if (_isClipped[channel]) findings.Suspect(finding);
            else findings.Clear(channel, ChannelState.Clipped);
        }
    }

    /// <summary>The number of values cut off at either limit. An extreme far under the channel's peak is silence, and no limit.</summary>
    private static int Piles(ReadOnlySpan<double> values, Extremes extremes, double peak, Approaches approaches)
    {
        int piled = 0;
        foreach (double limit in (ReadOnlySpan<double>)[extremes.Low, extremes.High])
        {
            if (double.IsNormal(extremes.Range) && Math.Abs(limit) > peak / 2) piled += Pile(values, limit, extremes, approaches);
        }

        return piled;
    }

    /// <summary>The number of values at one limit, or 0 if a clean signal could have put them there.</summary>
    [MethodImpl(Lanes.Hot)]
    private static int Pile(ReadOnlySpan<double> values, double limit, Extremes extremes, Approaches approaches)
    {
        int pile = 0;
        foreach (double value in values) pile += value == limit ? 1 : 0;
        if (pile < MinPile) return 0;

        double range = extremes.Range;
        double step = Resolution * range;
        double depth = 0;
        for (int neighbour = 0; neighbour < Neighbours; neighbour++)
        {
            (depth, int repeats) = NextInside(values, limit, depth + (neighbour == 0 ? 0 : step), step);
            if (repeats == 0 || pile < PileOverNeighbours * repeats) return 0;
            if (neighbour > 0 || approaches.IsVaried(values, limit, range)) continue;

            // Reached in the same way each time, it is clipping only as a burst that stands apart from all else.
            if (depth < ApartShare * range || !HasBurst(values, extremes)) return 0;
        }

        return pile;
    }

    private static bool HasBurst(ReadOnlySpan<double> values, Extremes extremes)
    {
        int run = 0;
        foreach (double value in values)
        {
            run = value == extremes.Low || value == extremes.High ? run + 1 : 0;
            if (run == BurstSnapshots) return true;
        }

        return false;
    }

    /// <summary>The least distance from the limit that is more than <paramref name="beyond"/>, and how many values lie there.</summary>
    [MethodImpl(Lanes.Hot)]
    private static (double Depth, int Repeats) NextInside(ReadOnlySpan<double> values, double limit, double beyond, double step)
    {
        double least = double.MaxValue;
        foreach (double value in values)
        {
            double depth = Math.Abs(limit - value);
            if (depth < least && depth > beyond) least = depth;
        }

        int repeats = 0;
        foreach (double value in values) repeats += Math.Abs(Math.Abs(limit - value) - least - (step / 2)) <= step / 2 ? 1 : 0;
        return (least, repeats);
    }

    /// <summary>How many of a channel's values are cut off, and how many it has: a real channel's zeros are none.</summary>
    [MethodImpl(Lanes.Hot)]
    private (int Piled, int Values) Count(int channel)
    {
        ReadOnlySpan<Complex> samples = window[channel];
        Span<double> inPhase = _inPhase.AsSpan(0, samples.Length);
        Span<double> quadrature = _quadrature.AsSpan(0, samples.Length);
        Extremes ofInPhase = new();
        Extremes ofQuadrature = new();
        for (int n = 0; n < samples.Length; n++)
        {
            Complex sample = samples[n];
            inPhase[n] = sample.Real;
            quadrature[n] = sample.Imaginary;
            ofInPhase.Include(sample.Real);
            ofQuadrature.Include(sample.Imaginary);
        }

        spotCheck.Learn(channel, ofInPhase, ofQuadrature);
        double peak = Math.Max(ofInPhase.Peak, ofQuadrature.Peak);
        if (ofQuadrature.Peak == 0) return (Piles(inPhase, ofInPhase, peak, new(inPhase, isReal: true)), samples.Length);
        int piled = Piles(inPhase, ofInPhase, peak, new(quadrature, isReal: false))
            + Piles(quadrature, ofQuadrature, peak, new(inPhase, isReal: false));
        return (piled, 2 * samples.Length);
    }

    /// <summary>How the signal comes to each value: the other of I and Q, or for a real channel the sample before.</summary>
    private readonly ref struct Approaches(ReadOnlySpan<double> others, bool isReal)
    {
        private const int Coarseness = 1000;

        /// <summary>At the top of a circle, as of a tone in few bits, the other part stays within this share of the range.</summary>
        private const double CircleTopShare = 0.2;

        private readonly ReadOnlySpan<double> _others = others;

        /// <summary>Whether the values at the limit come with varied others.</summary>
        public bool IsVaried(ReadOnlySpan<double> values, double limit, double range)
        {
            Span<int> seen = stackalloc int[MinApproaches];
            int count = 0;
            Extremes spread = new();
            for (int n = 1; n < values.Length; n++)
            {
                if (values[n] != limit) continue;
                double other = _others[isReal ? n - 1 : n] / range;
                spread.Include(other);
                int coarse = (int)Math.Round(other * Coarseness);
                if (count < MinApproaches && !seen[..count].Contains(coarse)) seen[count++] = coarse;
            }

            return count == MinApproaches && (isReal || spread.Range > CircleTopShare);
        }
    }
}
