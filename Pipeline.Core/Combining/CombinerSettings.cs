using Pipeline.Core.Beamforming.Warnings;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>What the stages share that make one channel of several without knowing where the antennas are.</summary>
public abstract record CombinerSettings : StageSettings
{
    /// <summary>
    /// Splits the band into this many parts, each with its own weights: for echoes, unequal cables, or more signals than antennas.
    /// Above 1, the output comes 4 times this many snapshots later.
    /// </summary>
    [PowerOfTwo(Subband.Most)]
    public int Subbands { get; init; } = 1;

    /// <summary>How far back the weights look. Less follows faster change; more gives steadier weights. Chosen if left out.</summary>
    [Within(16, 1e12)]
    public long? MemorySnapshots { get; init; }

    /// <summary>How far back the weights look, in seconds.</summary>
    [Positive(1e6)]
    public double? MemorySeconds { get; init; }

    /// <summary>The channel that the output is compared with; null for the mean of all.</summary>
    internal virtual int? ReferenceChannel => null;

    /// <summary>Whether the weights stay as they are, even through a retune.</summary>
    internal virtual bool HoldsWeights => false;

    /// <summary>What the weights are for.</summary>
    internal abstract ISubbandGoal Goal(int channels);

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) =>
        Create<T>(input, context, LaneWidth.Best);

    internal Stage<T> Create<T>(StreamFormat input, ComponentContext context, LaneWidth width)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (input.Channels < 2)
        {
            throw new SettingsException(
                $"It combines two channels or more, but its input, {context.InputName}, has one. "
                + "Set source.channels; or, to branch from an earlier stage, set \"input\" to that stage's name or to \"source\".");
        }

        if (ReferenceChannel >= input.Channels)
            throw new SettingsException($"channel is {ReferenceChannel}, but its input has channels 0 to {input.Channels - 1}.");
        double? memory = Duration.InSnapshots("memory", MemorySnapshots, MemorySeconds, input.SampleRateHz);
        if (Subbands == 1) return new WholeBandStage<T>(this, BuildWholeBand<T>(input, memory, width), input, context);

        Subband.RequireRoom(Subbands, input.Channels);
        var bank = new FilterBank(Subbands, width);
        return new SubbandStage<T>(this, bank, BuildInSubbands<T>(bank, input, memory), input, context);
    }

    private protected abstract WholeBandCombiner<T> BuildWholeBand<T>(StreamFormat input, double? memorySnapshots, LaneWidth width)
        where T : unmanaged, IFloatingPointIeee754<T>;

    private protected abstract ISubbandCombiner<T> BuildInSubbands<T>(FilterBank bank, StreamFormat input, double? memorySnapshots)
        where T : unmanaged, IFloatingPointIeee754<T>;
}
