using Pipeline.Core.Arrays;
using Pipeline.Core.Observations;

namespace Pipeline.Core.DirectionFinding;

/// <summary>What a <c>doa</c> stage found in one window. It belongs to the window's last snapshot.</summary>
/// <param name="Bearings">The directions found, strongest first; none in noise alone.</param>
/// <param name="EstimatedSources">How many sources stand out of the noise, whatever the <c>sources</c> setting says.</param>
public sealed record BearingsObservation(IReadOnlyList<Bearing> Bearings, int EstimatedSources) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "bearings";
}

/// <summary>The direction of one source.</summary>
/// <param name="AzimuthDeg">Counter-clockwise from +x: 0 to 360, or 0 to 180 for elements on the x axis.</param>
/// <param name="ElevationDeg">Up from the xy plane; 0 unless the stage estimates it.</param>
/// <param name="PowerDb">The source's power per element.</param>
/// <param name="Confidence">From 0 to 1: roughly the probability that a source lies within 5° of it.</param>
/// <param name="MirrorAzimuthDeg">For a line, the azimuth on its other side, which gives the same samples.</param>
public readonly record struct Bearing(
    double AzimuthDeg, double ElevationDeg, double PowerDb, double Confidence, double? MirrorAzimuthDeg = null)
{
    /// <summary>If this wave carries the same signal as a stronger one, as a reflection does, the azimuth of that one.</summary>
    public double? EchoOfDeg { get; init; }

    /// <summary>Whether it is more likely right than wrong.</summary>
    internal bool IsSure => Confidence >= 0.5;

    internal Point Unit => new Direction(AzimuthDeg, ElevationDeg).Unit;
}
