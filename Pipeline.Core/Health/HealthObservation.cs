using Pipeline.Core.Observations;

namespace Pipeline.Core.Health;

/// <summary>What is wrong with a channel, if anything. A channel with several faults shows the first in this order.</summary>
public enum ChannelState
{
    /// <summary>No fault has been found.</summary>
    Ok,

    /// <summary>It holds one value, usually zero, while other channels carry a signal.</summary>
    Dead,

    /// <summary>Its samples pile up at a limit.</summary>
    Clipped,

    /// <summary>It is a copy of another channel.</summary>
    Duplicate,

    /// <summary>It is whole samples late or early.</summary>
    Delayed,

    /// <summary>Its phase runs away from the other channels'.</summary>
    Drifting,

    /// <summary>It is far weaker than the others.</summary>
    Weak,

    /// <summary>It has a DC offset.</summary>
    Offset,

    /// <summary>Its I and Q are unequal, which gives each signal a mirror image.</summary>
    Image,
}

/// <summary>One channel's level and state.</summary>
/// <param name="LevelDb">Its recent mean power, where an amplitude of 1 is 0 dB; negative infinity for zeros.</param>
/// <param name="State">Its present fault, if any.</param>
public readonly record struct ChannelStatus(double LevelDb, ChannelState State);

/// <summary>The level and state of each of the source's channels.</summary>
/// <param name="Channels">In element order.</param>
public sealed record HealthObservation(IReadOnlyList<ChannelStatus> Channels) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "health";

    internal override bool IsLoggedByDefault => false;
}
