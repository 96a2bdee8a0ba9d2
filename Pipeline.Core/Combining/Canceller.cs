using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>The sidelobe canceller, with one weight per channel.</summary>
internal sealed class Canceller<T>(int channels, int kept, double? memorySnapshots, LaneWidth width)
    : WholeBandCombiner<T>(channels, kept, width) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The weights' jitter then lies 45 dB under the output, for each channel that listens.</summary>
    private const double DefaultMemorySnapshots = 16384;

    private const int LeastMemoryPerChannel = 4;

    /// <summary>With fewer snapshots than this for each channel, weights would add more noise than they take out.</summary>
    private const int LeastSnapshotsPerChannel = 2;

    private const int WindowsPerMemory = 4;
    private const int ShortestWindow = 16;
    private const int LongestWindow = 256;
    private static readonly double RoundingLevel = 4 * double.CreateTruncating(Lanes.Epsilon<T>());

    private readonly LeastPower _leastPower = new(channels, kept);
    private readonly int _kept = kept;
    private readonly double _memory = Math.Max(memorySnapshots ?? DefaultMemorySnapshots, LeastMemoryPerChannel * channels);
    private Complex[] _covariance = new Complex[channels * channels];

    /// <summary>How many snapshots the covariance stands for.</summary>
    private double _snapshots;

    /// <summary>Windows are short while little is known, or little is remembered.</summary>
    protected override int WindowSnapshots => 1 << int.Log2((int)Math.Clamp(_snapshots / WindowsPerMemory, ShortestWindow, LongestWindow));

    public override void TakeOver(ICombiner previous)
    {
        if (previous is not Canceller<T> old || old._kept != _kept) return;
        TakeWeights(old);
        _covariance = old._covariance;
        _snapshots = old._snapshots;
    }

    protected override bool Learn(ReadOnlySpan<Complex> window, int snapshots, Span<Complex> weights)
    {
        double share = Math.Exp(-snapshots / _memory);
        HermitianMatrix.Fade(_covariance, share, window);
        _snapshots = (share * _snapshots) + snapshots;
        if (_snapshots < LeastSnapshotsPerChannel * weights.Length) return false;
        _leastPower.Solve(_covariance, RoundingLevel, weights);
        return true;
    }
}
