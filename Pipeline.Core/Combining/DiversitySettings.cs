using Pipeline.Core.Beamforming.Warnings;
using Pipeline.Core.Blocks;
using Pipeline.Core.Combining;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("diversity", typeof(DiversitySettings))]

namespace Pipeline.Core.Combining;

/// <summary>
/// All channels summed for the best SNR of the strongest signal, with no steps of phase: a cure for fading. It needs no array.
/// </summary>
public sealed record DiversitySettings : CombinerSettings
{
    internal override ISubbandGoal Goal(int channels) => new StrongestSignalGoal(channels);

    private protected override WholeBandCombiner<T> BuildWholeBand<T>(StreamFormat input, double? memorySnapshots, LaneWidth width) =>
        new Diversity<T>(input.Channels, memorySnapshots, width);

    private protected override ISubbandCombiner<T> BuildInSubbands<T>(FilterBank bank, StreamFormat input, double? memorySnapshots) =>
        new SubbandDiversity<T>(bank, input.Channels, memorySnapshots, input.IsReal);
}
