using Pipeline.Core.Observations;

namespace Pipeline.Core.Alignment;

/// <summary>What is taken out of one channel, and how well the latest measurement fitted it.</summary>
/// <param name="DelaySnapshots">How much later it is than channel 0.</param>
/// <param name="GainDb">How much stronger it is.</param>
/// <param name="PhaseDeg">How far its phase is ahead, at the centre frequency.</param>
/// <param name="Coherence">
/// How alike it and channel 0 are where they share a signal, from 0 to 1. Null if the measurement failed, and the correction is older.
/// </param>
/// <param name="ResidualDb">
/// By how much the two still differ over the middle 80% of the band, noise included, against channel 0's power.
/// Null for channel 0, and if the measurement failed.
/// </param>
public sealed record ChannelAlignment(double DelaySnapshots, double GainDb, double PhaseDeg, double? Coherence, double? ResidualDb);

/// <summary>An <c>align</c> stage has measured its channels.</summary>
/// <param name="Channels">In element order.</param>
public sealed record AlignmentObservation(IReadOnlyList<ChannelAlignment> Channels) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "alignment";
}

/// <summary>An <c>align</c> stage's latest result, repeated for a dashboard that opens after it was measured.</summary>
/// <param name="Channels">In element order.</param>
public sealed record HeldAlignmentObservation(IReadOnlyList<ChannelAlignment> Channels) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "alignment-held";

    internal override bool IsLoggedByDefault => false;
}
