using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Finds channels that are copies of others.</summary>
/// <remarks>
/// With no noise, a wave gives equal samples wherever it arrives in phase. So equal channels are a fault only if they also
/// hold something that no mix of the remaining channels explains: one receiver's own noise.
/// </remarks>
internal sealed class DuplicateDetector(HealthWindow window, ChannelLayout layout, LagFinder lags, ChannelFindings findings)
{
    private const int MaxRank = 16, FitSnapshots = 256;

    /// <summary>Less than this share of a channel's power may be rounding, as in text of five digits.</summary>
    private const double RoundingShare = 1e-9;

    /// <summary>Sound with no noise is not a mix of other channels, but it is a delayed copy at least this good.</summary>
    private const double DelayedCopyPurity = 0.8;

    private readonly int[] _originals = new int[window.Channels];
    private readonly bool[] _isCopy = new bool[window.Channels];
    private readonly Complex[] _basis = new Complex[(MaxRank + 1) * FitSnapshots];

    public bool IsCopy(int channel) => _isCopy[channel];

    public void Examine(long start)
    {
        for (int channel = 0; channel < window.Channels; channel++)
        {
            int original = 0;
            while (original < channel && (_originals[original] != original || !window[original].SequenceEqual(window[channel]))) original++;
            _originals[channel] = original;
        }

        (int judged, bool hasOwnNoise) = (-1, false);
        for (int channel = 0; channel < window.Channels; channel++)
        {
            int original = _originals[channel];
            bool isEqual = original != channel && window[channel].ContainsAnyExcept(window[channel][0]);

            // Noise is in every channel or in none, so the first pair answers for all.
            if (isEqual && judged < 0) (judged, hasOwnNoise) = (original, HasOwnNoise(original));
            _isCopy[channel] = isEqual && hasOwnNoise;
            if (_isCopy[channel]) findings.Suspect(new(channel, ChannelState.Duplicate, start, Other: original));
            else findings.Clear(channel, ChannelState.Duplicate);
        }
    }

    /// <summary>The largest power of two that divides every value: for scaled integers, their step.</summary>
    private static double Quantum(ReadOnlySpan<Complex> samples)
    {
        double quantum = double.MaxValue;
        foreach (double value in MemoryMarshal.Cast<Complex, double>(samples))
        {
            int zeroBits = Math.Min(52, BitOperations.TrailingZeroCount(BitConverter.DoubleToInt64Bits(value)));
            if (value != 0) quantum = Math.Min(quantum, Math.ScaleB(1, Math.ILogB(value) - 52 + zeroBits));
        }

        return quantum;
    }

    private bool HasOwnNoise(int channel)
    {
        int length = Math.Min(FitSnapshots, window.Count), rank = 0, limit = Math.Min(MaxRank, length / 4);
        for (int other = 0; other < window.Channels && rank < limit; other++)
        {
            if (other == channel || _originals[other] != other || !window[other].ContainsAnyExcept(window[other][0])) continue;
            if (rank == 0 && layout.MayBeSound && lags.Find(other, channel, allowedLag: 0).Purity > DelayedCopyPurity) return false;
            if (Orthogonalise(window[other][..length], rank) > RoundingShare * 1e-3) rank++;
        }

        ReadOnlySpan<Complex> samples = window[channel][..length];
        double power = HealthWindow.Dot(samples, samples).Real / length, quantum = Quantum(samples);
        return rank > 0 && Orthogonalise(samples, rank) > Math.Max(RoundingShare, 2 * quantum * quantum / power);
    }

    /// <summary>Gram-Schmidt: makes the samples the next basis vector, and returns the share of their power that is new.</summary>
    [MethodImpl(Lanes.Hot)]
    private double Orthogonalise(ReadOnlySpan<Complex> samples, int rank)
    {
        Span<Complex> rest = _basis.AsSpan(rank * FitSnapshots, samples.Length);
        samples.CopyTo(rest);
        for (int k = 0; k < rank; k++)
        {
            ReadOnlySpan<Complex> unit = _basis.AsSpan(k * FitSnapshots, samples.Length);
            Complex along = HealthWindow.Dot(rest, unit);
            for (int n = 0; n < rest.Length; n++) rest[n] -= along * unit[n];
        }

        double left = HealthWindow.Dot(rest, rest).Real, scale = 1 / Math.Sqrt(left);
        for (int n = 0; n < rest.Length; n++) rest[n] *= scale;
        return left / HealthWindow.Dot(samples, samples).Real;
    }
}
