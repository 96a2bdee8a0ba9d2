using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Scanning;

/// <summary>The elements that a search uses, at the frequency in hand, and the directions that their shape cannot tell apart.</summary>
internal sealed class Aperture
{
    /// <summary>Elements this close to a plane (RMS) hear a direction and its mirror image alike, within any real array's errors.</summary>
    private const double MirrorToleranceWavelengths = 0.015;

    /// <summary>An array is thin along an axis if it extends less than this share of its length there.</summary>
    private const double ThinShare = 0.1;

    /// <summary>Elements this close to a line (RMS) lie on it but for the rounding of their stated positions.</summary>
    private const double ExactLineWavelengths = 1e-5;

    private const double MostLevelTiltDeg = 15;

    /// <summary>A component of a unit normal that is put down to errors of measurement: about a degree.</summary>
    private const double NegligibleComponent = 0.02;

    private readonly ArrayResponse _response;
    private readonly double _frequencyHz;
    private readonly double _widthWavelengths;

    /// <summary>The normal of the plane that fits the elements best, on the side that is reported.</summary>
    private readonly Point _front;

    /// <param name="array">The array at its working frequency.</param>
    /// <param name="elements">How many of its first elements to use.</param>
    public Aperture(AntennaArray array, int elements)
    {
        Point[] places = [.. array.Positions.Take(elements)];
        Point center = places.Aggregate((sum, place) => sum + place) * (1.0 / elements);
        places = [.. places.Select(place => place - center)];
        _response = array.Response.ReferredTo(center);
        _frequencyHz = array.FrequencyHz;
        _widthWavelengths = Point.GreatestDistance(places);
        Elements = elements;
        IsBlindInAzimuth = places.All(p => double.Hypot(p.X, p.Y) < AntennaArray.RoundingWavelengths);
        IsSymmetric = places.All(p => places.Any(q => (p + q).Length < MirrorToleranceWavelengths));

        (Point Axis, double Rms)[] axes = PrincipalAxes(places);
        double thin = ThinShare * axes[0].Rms;
        double negligible = Math.Min(thin, MirrorToleranceWavelengths);
        IsLine = axes[1].Rms <= negligible;
        IsExactLine = axes[1].Rms < ExactLineWavelengths;
        HasMirror = axes[2].Rms <= negligible;
        _front = FrontSide(IsLine ? axes[0].Axis.East : axes[2].Axis);
        TiltDeg = double.RadiansToDegrees(Math.Acos(Math.Min(1, _front.Z)));
        IsLevel = axes[2].Rms <= thin && TiltDeg <= MostLevelTiltDeg;
        MirrorsAzimuth = HasMirror && Math.Abs(_front.Z) < NegligibleComponent;
    }

    public int Elements { get; }

    /// <summary>How far the waves in hand are from the array's working frequency.</summary>
    public double OffsetHz { get; set; }

    public double WidthWavelengths => WidthAt(OffsetHz);

    public bool IsLine { get; }

    public bool IsExactLine { get; }

    public bool IsBlindInAzimuth { get; }

    /// <summary>Whether each element has a twin opposite the centre, as on a uniform line or an even ring.</summary>
    public bool IsSymmetric { get; }

    /// <summary>Whether the elements lie on a line or in a plane, so that each direction has a mirror image.</summary>
    public bool HasMirror { get; }

    /// <summary>Whether that is a line or an upright plane, so that the image has another azimuth.</summary>
    public bool MirrorsAzimuth { get; }

    /// <summary>Whether the array is nearly flat and nearly level, as on a field or a roof.</summary>
    public bool IsLevel { get; }

    /// <summary>The angle between the elements' plane and the ground.</summary>
    public double TiltDeg { get; }

    public double WidthAt(double offsetHz) => _widthWavelengths * (_frequencyHz > 0 ? Math.Abs(1 + (offsetHz / _frequencyHz)) : 1);

    /// <summary>Roughly how many beams side by side cover the horizon, or the sky: the tries that a search gives to chance.</summary>
    public double Beams(bool overSphere)
    {
        double across = 1 + (2 * WidthWavelengths);
        return IsLine ? across : overSphere ? across * across : 2 * across;
    }

    public void Steering(Point unit, Span<Complex> steering) => Steering(unit, steering, OffsetHz);

    public void Steering(Point unit, Span<Complex> steering, double offsetHz) =>
        _response.OfElements(unit, steering[..Elements], offsetHz);

    /// <summary>|aᴴb|²/M² of two waves: 1 if the array cannot tell them apart, and about 0.5 half a beam apart.</summary>
    public double Likeness(Point first, Point second)
    {
        Complex sum = 0;
        for (int m = 0; m < Elements; m++) sum += _response.OfElement(m, first - second, OffsetHz);
        return (sum / Elements).Power();
    }

    /// <summary>Whether two directions lie in different lobes, so that any likeness between them is that of aliases.</summary>
    public bool AreFarApart(Point first, Point second) => (first - second).Length * WidthWavelengths > 0.5;

    /// <summary>The sine of a direction's angle to the elements' plane: 1 at broadside, and negative behind.</summary>
    public double Facing(Point unit) => unit.Dot(_front);

    public Point Mirror(Point unit) => unit - (_front * (2 * Facing(unit)));

    /// <summary>The axes along which the places spread, the longest first.</summary>
    private static (Point Axis, double Rms)[] PrincipalAxes(Point[] places)
    {
        Matrix<double> coordinates = Matrix<double>.Build.DenseOfRowArrays(places.Select(p => new[] { p.X, p.Y, p.Z }));
        Matrix<double> axes = coordinates.TransposeThisAndMultiply(coordinates).Svd().U;
        return
        [
            .. axes.EnumerateColumns().Select(axis =>
                (new Point(axis[0], axis[1], axis[2]), (coordinates * axis).L2Norm() / Math.Sqrt(places.Length))),
        ];
    }

    /// <summary>Turns a normal upwards; or, if it is level, towards +y; or else towards +x.</summary>
    private static Point FrontSide(Point normal)
    {
        double deciding = Math.Abs(normal.Z) >= NegligibleComponent ? normal.Z
            : Math.Abs(normal.Y) >= NegligibleComponent ? normal.Y
            : normal.X;
        return normal * double.CopySign(1, deciding);
    }
}
