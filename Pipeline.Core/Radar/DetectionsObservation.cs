using Pipeline.Core.Observations;

namespace Pipeline.Core.Radar;

/// <summary>What the radar found in one dwell. Every dwell gives one, at its last snapshot, even if nothing was found.</summary>
/// <param name="Dwell">The dwell's number, counted from 0 at the stream's first sample.</param>
/// <param name="Detections">The echoes, strongest first.</param>
public sealed record DetectionsObservation(long Dwell, IReadOnlyList<Detection> Detections) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "detections";

    /// <summary>Where the receiver is in the middle of the dwell, in the array's axes, if that is known.</summary>
    public double? ReceiverXMeters { get; init; }

    /// <summary>Where the receiver is in the middle of the dwell, in the array's axes, if that is known.</summary>
    public double? ReceiverYMeters { get; init; }
}

/// <summary>One echo, as it stood in the middle of its dwell.</summary>
/// <param name="RangeMeters">The range sum: from the array's origin to the target, and on to the receiver.</param>
/// <param name="AzimuthDeg">The bearing from the transmit array. A line along x gives 0° to 180°.</param>
/// <param name="VelocityMetersPerSecond">The rate at which the range sum shrinks: positive for a target that approaches.</param>
/// <param name="SnrDb">The power of the synthesised beam over that of the noise and clutter around it.</param>
public sealed record Detection(double RangeMeters, double AzimuthDeg, double VelocityMetersPerSecond, double SnrDb)
{
    /// <summary>The position on the map, in the array's axes, if the receiver's position is known.</summary>
    public double? XMeters { get; init; }

    /// <summary>The position on the map, in the array's axes, if the receiver's position is known.</summary>
    public double? YMeters { get; init; }

    /// <summary>What it is taken to be.</summary>
    public EchoOrigin Origin { get; init; }
}

/// <summary>Where an echo comes from.</summary>
public enum EchoOrigin
{
    /// <summary>A ship, an aircraft, or anything else that is neither of the others.</summary>
    Target,

    /// <summary>Straight from the transmitters to the receiver.</summary>
    DirectPath,

    /// <summary>The sea: a peak on one of its two Bragg lines.</summary>
    BraggLine,
}
