using Pipeline.Core.FilterBanks;

namespace Pipeline.Core.Combining;

/// <summary>Makes one channel of several, y = wᵀx, with weights that it learns.</summary>
internal interface ICombiner
{
    /// <summary>Whether it has learnt any weights. Until then it passes one channel on.</summary>
    bool HasLearnt { get; }

    /// <summary>One per channel; with sub-bands, those for the middle of the band.</summary>
    Complex[] Weights();

    /// <summary>Goes on from what a combiner of the same channels has learnt, as far as that still applies.</summary>
    void TakeOver(ICombiner previous);
}

/// <summary>A combiner with other weights in every bin of a filter bank.</summary>
internal interface ISubbandCombiner<T> : ICombiner, IFrameProcessor<T> where T : unmanaged, IFloatingPointIeee754<T>;
