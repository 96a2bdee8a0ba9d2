namespace Pipeline.Core.Arrays;

/// <summary>Where a wave comes from, seen from the origin.</summary>
/// <param name="AzimuthDeg">Counter-clockwise from +x.</param>
/// <param name="ElevationDeg">Up from the xy plane.</param>
public readonly record struct Direction(double AzimuthDeg, double ElevationDeg = 0)
{
    /// <summary>The unit vector towards the emitter.</summary>
    internal Point Unit
    {
        get
        {
            (double sinAz, double cosAz) = double.SinCosPi(AzimuthDeg / 180);
            (double sinEl, double cosEl) = double.SinCosPi(ElevationDeg / 180);
            return new(cosEl * cosAz, cosEl * sinAz, sinEl);
        }
    }

    /// <summary>θ̂, the polar unit vector, with θ = 90° − elevation: straight down on the horizon.</summary>
    internal Point Theta
    {
        get
        {
            (double sinAz, double cosAz) = double.SinCosPi(AzimuthDeg / 180);
            (double sinEl, double cosEl) = double.SinCosPi(ElevationDeg / 180);
            return new(sinEl * cosAz, sinEl * sinAz, -cosEl);
        }
    }

    /// <summary>φ̂, the horizontal unit vector of growing azimuth.</summary>
    internal Point Phi => new(-double.SinPi(AzimuthDeg / 180), double.CosPi(AzimuthDeg / 180), 0);

    /// <summary>The same azimuth, from 0 up to 360.</summary>
    internal static double Wrap(double azimuthDeg) => ((azimuthDeg % 360) + 360) % 360;

    internal double DegreesTo(Direction other) => double.RadiansToDegrees(2 * Math.Asin(Math.Min(1, (Unit - other.Unit).Length / 2)));
}

/// <summary>A position or a vector in the array's axes.</summary>
internal readonly record struct Point(double X, double Y, double Z)
{
    public static Point UnitX => new(1, 0, 0);

    public static Point UnitY => new(0, 1, 0);

    public static Point UnitZ => new(0, 0, 1);

    public double Length => Math.Sqrt(Dot(this));

    /// <summary>Counter-clockwise from +x, from 0 up to 360.</summary>
    public double AzimuthDeg => Direction.Wrap(double.RadiansToDegrees(Math.Atan2(Y, X)));

    public static Point operator +(Point a, Point b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Point operator -(Point a, Point b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Point operator *(Point a, double factor) => new(a.X * factor, a.Y * factor, a.Z * factor);

    public double Dot(Point other) => (X * other.X) + (Y * other.Y) + (Z * other.Z);
}
