using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding.Explaining;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>A window of a narrow band: one covariance.</summary>
/// <remarks>
/// To a line, a DC offset that all channels share is a carrier at 0 Hz from broadside, so channel health cannot name it. Where such a
/// wave comes beside other sources, it is doubted here.
/// </remarks>
internal sealed class NarrowWindow<T>(BearingFinder finder, int channels) : IBearingWindow<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The mean is taken from one snapshot in so many: a prime, so that no tone at a round frequency passes for it.</summary>
    private const int MeanStride = 13;

    /// <summary>The sine of the angle to the line beyond which a wave is from broadside: 88°.</summary>
    private const double BroadsideFacing = 0.9994;

    private Covariance<T> _covariance = new(channels);
    private Complex _commonSum;
    private long _commonCount;

    public BearingFinder Finder => finder;

    public int LeadInSnapshots => 0;

    public void Add(Block<T> input, int start, int count)
    {
        _covariance.Add(input.Planes, start, count);
        if (!finder.Searches.Aperture.MirrorsAzimuth) return;

        // The snapshots whose index is a multiple of the stride, wherever blocks are cut.
        int sinceLast = (int)((input.FirstIndex + start + MeanStride - 1) % MeanStride);
        int first = start + MeanStride - 1 - sinceLast;
        for (int n = first; n < start + count; n += MeanStride)
        {
            // The channels take turns, so that only what they share adds up.
            _commonSum += input[n, (int)(_commonCount % channels)];
            _commonCount++;
        }
    }

    public BearingEstimate Estimate(long snapshots)
    {
        BearingEstimate estimate = finder.Find(_covariance.Finish(), snapshots);
        List<Bearing> bearings = estimate.Bearings;
        for (int k = 0; k < bearings.Count && bearings.Count > 1; k++)
        {
            if (!IsCommonMean(bearings[k])) continue;
            bearings[k] = bearings[k] with { Confidence = Wave.DoubtedShare * bearings[k].Confidence };
            estimate.OffsetAzimuthDeg = bearings[k].AzimuthDeg;
        }

        return estimate;
    }

    public CovarianceSlice[] Slices(long snapshots) =>
        finder.Slice(_covariance.Finish(), snapshots, offsetHz: 0, finder.Estimate.EstimatedSources);

    public void Clear()
    {
        _covariance.Clear();
        _commonSum = 0;
        _commonCount = 0;
    }

    public bool TryTakeOver(IBearingWindow<T> previous)
    {
        if (previous is not NarrowWindow<T> old) return false;
        _covariance = old._covariance;
        _commonSum = old._commonSum;
        _commonCount = old._commonCount;
        return true;
    }

    /// <summary>Whether a wave is from broadside, and has about the power of a mean that stands clear of its own scatter.</summary>
    private bool IsCommonMean(Bearing bearing)
    {
        const double ToleranceDb = 3;
        const double LeastDeviations = 3;
        if (_commonCount == 0 || Math.Abs(finder.Searches.Aperture.Facing(bearing.Unit)) < BroadsideFacing) return false;
        double meanDb = Phasor.Decibels((_commonSum / _commonCount).Power());
        double scatterDb = finder.Estimate.Bearings[0].PowerDb + Phasor.Decibels(LeastDeviations * LeastDeviations / _commonCount);
        return Math.Abs(meanDb - bearing.PowerDb) < ToleranceDb && meanDb > scatterDb;
    }
}
