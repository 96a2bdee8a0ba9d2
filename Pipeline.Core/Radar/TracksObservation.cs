using Pipeline.Core.Observations;

namespace Pipeline.Core.Radar;

/// <summary>The targets that the radar follows. A stage that has a receiver gives one after each dwell's detections.</summary>
/// <param name="Dwell">The dwell's number. Places are those of its middle.</param>
/// <param name="Tracks">The confirmed tracks, oldest first.</param>
public sealed record TracksObservation(long Dwell, IReadOnlyList<Track> Tracks) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "tracks";

    /// <summary>What this dwell gave the tracker, so that the tracks can be made again over the pieces of a recording.</summary>
    internal DwellMeasurements? Measured { get; init; }
}

/// <summary>One target, from its detections over several dwells.</summary>
/// <param name="Id">Counts from 1, and stays with the target until it is lost.</param>
/// <param name="XMeters">Its place on the map, in the array's axes.</param>
/// <param name="YMeters">Its place on the map, in the array's axes.</param>
/// <param name="CourseDeg">Its direction of travel, counter-clockwise from +x, from 0 up to 360.</param>
/// <param name="SpeedMetersPerSecond">Its speed over the ground.</param>
public sealed record Track(long Id, double XMeters, double YMeters, double CourseDeg, double SpeedMetersPerSecond)
{
    /// <summary>The standard deviation of the course. It is large while a track is young.</summary>
    public double CourseErrorDeg { get; init; }

    /// <summary>The standard deviation of the speed.</summary>
    public double SpeedErrorMetersPerSecond { get; init; }

    /// <summary>How many dwells have passed since it was last detected; its place is then a prediction.</summary>
    public int MissedDwells { get; init; }
}
