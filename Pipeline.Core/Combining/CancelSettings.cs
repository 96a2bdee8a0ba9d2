using Pipeline.Core.Beamforming.Warnings;
using Pipeline.Core.Blocks;
using Pipeline.Core.Combining;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("cancel", typeof(CancelSettings))]

namespace Pipeline.Core.Combining;

/// <summary>
/// One channel, less all that the others can predict of it: a noise canceller. It needs no array. It spares a signal that is under
/// the noise, that the other antennas do not hear, or that is much weaker than the interference.
/// </summary>
public sealed record CancelSettings : CombinerSettings
{
    /// <summary>The channel to keep, counted from 0. The others listen to the interference.</summary>
    [Within(0, StreamFormat.MaxChannels - 1)]
    public int Channel { get; init; }

    /// <summary>Keeps the present weights. Set it while running, once the interference is gone and before a strong signal comes.</summary>
    public bool Hold { get; init; }

    internal override int? ReferenceChannel => Channel;

    internal override bool HoldsWeights => Hold;

    internal override ISubbandGoal Goal(int channels) => LeastPowerGoal.KeepingChannel(Channel, channels);

    private protected override WholeBandCombiner<T> BuildWholeBand<T>(StreamFormat input, double? memorySnapshots, LaneWidth width) =>
        new Canceller<T>(input.Channels, Channel, memorySnapshots, width) { IsHeld = Hold };

    private protected override ISubbandCombiner<T> BuildInSubbands<T>(FilterBank bank, StreamFormat input, double? memorySnapshots) =>
        new SubbandCanceller<T>(bank, input.Channels, Channel, memorySnapshots) { IsHeld = Hold };
}
