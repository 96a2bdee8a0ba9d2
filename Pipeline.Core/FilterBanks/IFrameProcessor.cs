using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>What is done to each frame between analysis and synthesis.</summary>
internal interface IFrameProcessor<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether its frames go on, after their channels, with a slope for each: see <see cref="BankSynthesis{T}.Add"/>.</summary>
    bool GivesSlopes => false;

    /// <summary>Fills every bin of <paramref name="output"/> from the frame that is due in <paramref name="analysis"/>.</summary>
    void Process(BankAnalysis<T> analysis, Planes<T> output);
}
