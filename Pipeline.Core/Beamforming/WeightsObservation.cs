using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>A beam's state: at its first snapshot, then up to 15 times a second of stream time, and at the end.</summary>
/// <param name="AzimuthDeg">The look direction.</param>
/// <param name="ElevationDeg">The look direction's elevation.</param>
/// <param name="Weights">w, one per element, with y = wᵀx.</param>
/// <param name="InputDb">The mean power per element since the last such observation.</param>
/// <param name="FixedBeamDb">The power that the conventional beam would have given over that time.</param>
/// <param name="OutputDb">The output's power over that time.</param>
public sealed record WeightsObservation(
    double AzimuthDeg, double ElevationDeg, IReadOnlyList<Complex> Weights, double InputDb, double FixedBeamDb, double OutputDb)
    : Observation
{
    /// <inheritdoc/>
    public override string Kind => "weights";

    /// <summary>How far the output lies below the input.</summary>
    public double SuppressionDb => InputDb - OutputDb;

    /// <summary>The output's signal over its interference and noise, as <c>adaptive</c> estimates it; null from other beams.</summary>
    public double? SinrDb { get; init; }
}
