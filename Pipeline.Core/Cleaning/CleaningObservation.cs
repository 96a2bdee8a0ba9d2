using Pipeline.Core.Observations;

namespace Pipeline.Core.Cleaning;

/// <summary>What a <c>clean</c> stage finds in one channel's input.</summary>
/// <param name="DcDb">The DC offset's power against all else in the channel.</param>
/// <param name="ImageDb">The power of a signal's mirror image against the signal.</param>
public readonly record struct ChannelImpairments(double DcDb, double ImageDb);

/// <summary>The DC offset and the I/Q image of each channel, before they are removed.</summary>
/// <param name="Channels">In element order.</param>
public sealed record CleaningObservation(IReadOnlyList<ChannelImpairments> Channels) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "cleaning";

    internal override bool IsLoggedByDefault => false;
}
