namespace Pipeline.Core.Arrays;

/// <summary>A position or a vector in the array's axes.</summary>
internal readonly record struct Point(double X, double Y, double Z)
{
    public static Point UnitX => new(1, 0, 0);

    public static Point UnitY => new(0, 1, 0);

    public static Point UnitZ => new(0, 0, 1);

    public double Length => Math.Sqrt(Dot(this));

    /// <summary>Counter-clockwise from +x, from 0 up to 360.</summary>
    public double AzimuthDeg => Direction.Wrap(double.RadiansToDegrees(Math.Atan2(Y, X)));

    /// <summary>Up from the xy plane.</summary>
    public double ElevationDeg => double.RadiansToDegrees(Math.Atan2(Z, double.Hypot(X, Y)));

    public static Point operator +(Point a, Point b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Point operator -(Point a, Point b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Point operator *(Point a, double factor) => new(a.X * factor, a.Y * factor, a.Z * factor);

    /// <summary>Between any two of the points.</summary>
    public static double GreatestDistance(IReadOnlyList<Point> points)
    {
        double greatest = 0;
        for (int i = 0; i < points.Count; i++)
        {
            for (int j = 0; j < i; j++) greatest = Math.Max(greatest, (points[i] - points[j]).Length);
        }

        return greatest;
    }

    public double Dot(Point other) => (X * other.X) + (Y * other.Y) + (Z * other.Z);

    /// <summary>The angle between two unit vectors.</summary>
    public double DegreesTo(Point other) => double.RadiansToDegrees(2 * Math.Asin(Math.Min(1, (this - other).Length / 2)));
}
