using Pipeline.Core.Blocks;
using Pipeline.Core.Cleaning;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("clean", typeof(CleanSettings))]

namespace Pipeline.Core.Cleaning;

/// <summary>Removes each channel's DC offset and I/Q imbalance, which it learns from the samples. Put it first.</summary>
public sealed record CleanSettings : StageSettings
{
    /// <summary>Whether to remove the DC offset. A carrier at exactly the centre frequency goes with it.</summary>
    public bool Dc { get; init; } = true;

    /// <summary>Whether to remove the mirror images that unequal I and Q paths make. Real input has none.</summary>
    public bool IqBalance { get; init; } = true;

    internal Stage<T> Create<T>(StreamFormat input, ComponentContext context, LaneWidth width)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new CleanStage<T>(Dc, IqBalance && !input.IsReal, input, context, width);

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) =>
        Create<T>(input, context, LaneWidth.Best);
}
