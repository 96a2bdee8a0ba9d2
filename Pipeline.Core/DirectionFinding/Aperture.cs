using Pipeline.Core.Arrays;

namespace Pipeline.Core.DirectionFinding;

/// <summary>The places of the elements, in wavelengths, and the directions that their shape cannot tell apart.</summary>
internal sealed class Aperture
{
    /// <summary>Elements this close to a line or plane, in wavelengths, count as on it.</summary>
    private const double Tolerance = 1e-4;

    private readonly Point[] _positions;

    /// <summary>The normal of the plane that mirrors directions, on the side that is reported; zero if there is none.</summary>
    private readonly Point _front;

    public Aperture(Point[] positions)
    {
        _positions = [.. positions.Select(p => p - positions[0])];
        Point along = Longest(_positions), alongGround = Longest(_positions.Select(p => p with { Z = 0 }));
        Point[] offLine = [.. _positions.Select(p => p - (along * p.Dot(along)))];
        Point across = Longest(offLine);
        IsBlindInAzimuth = _positions.All(p => double.Hypot(p.X, p.Y) < 1e-9);
        IsLine = offLine.All(p => p.Length < Tolerance);
        Point normal = IsLine ? Cross(new(0, 0, 1), alongGround) : Cross(along, across);
        if (_positions.All(p => Math.Abs(p.Dot(normal)) < Tolerance))
            _front = normal * double.CopySign(1, Math.Abs(normal.Z) > 1e-6 ? normal.Z : Math.Abs(normal.Y) > 1e-6 ? normal.Y : normal.X);
        WidthWavelengths = positions.Max(p => positions.Max(q => (p - q).Length));
    }

    public int Elements => _positions.Length;

    public double WidthWavelengths { get; }

    public bool IsLine { get; }

    public bool IsBlindInAzimuth { get; }

    /// <summary>Whether the elements lie in a level plane, so that below looks like above.</summary>
    public bool IsLevel => _front.Z > 1 - 1e-9;

    /// <summary>Whether they lie on a line or in an upright plane, so that each azimuth has a mirror image.</summary>
    public bool MirrorsAzimuth => _front.Length > 0 && Math.Abs(_front.Z) < 1e-6;

    /// <summary>The phases of a wave from <paramref name="unit"/>, against element 0.</summary>
    public void Steering(Point unit, Span<Complex> steering)
    {
        for (int m = 0; m < _positions.Length; m++)
        {
            (double sin, double cos) = Math.SinCos(Math.Tau * _positions[m].Dot(unit));
            steering[m] = new(cos, sin);
        }
    }

    /// <summary>The sine of a direction's angle to the mirror plane: 1 at broadside, and negative behind.</summary>
    public double Facing(Point unit) => unit.Dot(_front);

    public Point Mirror(Point unit) => unit - (_front * (2 * Facing(unit)));

    /// <summary>
    /// Of a direction and its mirror image, the one to report: that in front, or for a tilted plane that nearer the horizon.
    /// </summary>
    public Point Fold(Point unit) =>
        (IsLevel || MirrorsAzimuth ? Facing(unit) < 0 : Math.Abs(Mirror(unit).Z) < Math.Abs(unit.Z)) ? Mirror(unit) : unit;

    private static Point Longest(IEnumerable<Point> points) =>
        points.MaxBy(p => p.Length) is { Length: > 0 } longest ? longest * (1 / longest.Length) : default;

    private static Point Cross(Point a, Point b) => new((a.Y * b.Z) - (a.Z * b.Y), (a.Z * b.X) - (a.X * b.Z), (a.X * b.Y) - (a.Y * b.X));
}
