using Pipeline.Core.Blocks;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Gathers one window's snapshots, and finds their bearings.</summary>
internal interface IBearingWindow<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>After an estimate with a mismatch, it holds a covariance that shows it.</summary>
    BearingFinder Finder { get; }

    /// <summary>How many snapshots before the window's start have a part in it.</summary>
    int LeadInSnapshots { get; }

    void Add(Block<T> input, int start, int count);

    /// <summary>The bearings in what has been added. The result is valid until the next call.</summary>
    BearingEstimate Estimate(long snapshots);

    /// <summary>After an estimate, copies of the covariances that its bearing spectrum is made from.</summary>
    CovarianceSlice[] Slices(long snapshots);

    void Clear();

    /// <summary>Goes on with what another has gathered from the same stream, if that is of the same kind.</summary>
    bool TryTakeOver(IBearingWindow<T> previous);
}
