using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Radar;

/// <summary>Something on the map, at rest or on a straight course. The map's axes and origin are the transmit array's.</summary>
public sealed record Platform
{
    /// <summary>[x, y] at the stream's first sample.</summary>
    [Within(-1e8, 1e8)]
    public required IReadOnlyList<double> PositionMeters { get; init; }

    /// <summary>The speed over the ground; 0 on shore.</summary>
    [Within(0, 1e4)]
    public double SpeedMetersPerSecond { get; init; }

    /// <summary>The direction of travel, counter-clockwise from +x like an azimuth.</summary>
    [Within(-360, 360)]
    public double CourseDeg { get; init; }

    internal Point Velocity => new Direction(CourseDeg).Unit * SpeedMetersPerSecond;

    internal Point At(double seconds) => new Point(PositionMeters[0], PositionMeters[1], 0) + (Velocity * seconds);

    internal Motion MotionAt(double seconds) => new(At(seconds), Velocity);

    internal void Check(string key)
    {
        if (PositionMeters.Count != 2)
            throw new SettingsException($"{key}.positionMeters has {PositionMeters.Count} numbers; give [x, y].");
    }

    /// <summary>
    /// Where a bearing from the origin meets the ellipse of a range sum, which must exceed the receiver's distance.
    /// </summary>
    internal static Point Locate(Point receiver, double rangeMeters, double azimuthDeg)
    {
        Point unit = new Direction(azimuthDeg).Unit;
        return unit * (((rangeMeters * rangeMeters) - receiver.Dot(receiver)) / (2 * (rangeMeters - unit.Dot(receiver))));
    }
}
