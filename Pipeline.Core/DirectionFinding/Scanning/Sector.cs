using Pipeline.Core.Arrays;

namespace Pipeline.Core.DirectionFinding.Scanning;

/// <summary>Where sources are looked for, and which of a direction and its mirror image stands for both.</summary>
/// <remarks>
/// Waves from outside the user's limits are still found, and only then left out. Otherwise their skirts would pass for sources at the
/// sector's edge, and their power for a fault of the array.
/// </remarks>
internal sealed class Sector(Aperture aperture, double? fromDeg, double? toDeg, double? minElevationDeg)
{
    /// <summary>A source on the limit must not come and go with the noise.</summary>
    private const double MarginDeg = 0.5;

    private readonly double _startDeg = fromDeg ?? 0;
    private readonly double _spanDeg = Direction.Wrap((toDeg ?? 360) - (fromDeg ?? 0)) is > 0 and var span ? span : 360;

    /// <summary>Whether only the sky above the elements' plane is searched.</summary>
    private bool LooksUp { get; } = aperture.IsLevel && minElevationDeg is not < 0;

    /// <summary>The elevation that a search of the sphere goes down to.</summary>
    public double LowestSearchedDeg => LooksUp ? -aperture.TiltDeg : -90;

    public bool Contains(Point unit) =>
        Direction.Wrap(unit.AzimuthDeg - _startDeg + MarginDeg) <= _spanDeg + (2 * MarginDeg)
        && unit.ElevationDeg >= (minElevationDeg ?? -90) - MarginDeg;

    /// <summary>Whether a search need not go there, since it looks up or since the mirror image will be found.</summary>
    public bool IsBehind(Point unit, bool overSphere, double marginRad) =>
        (aperture.MirrorsAzimuth || (overSphere && LooksUp)) && aperture.Facing(unit) < -marginRad;

    /// <summary>The one of a direction and its mirror image that a search keeps: in front, or for a slope nearer the horizon.</summary>
    public Point Fold(Point unit, bool overSphere)
    {
        if (!aperture.HasMirror) return unit;
        Point image = aperture.Mirror(unit);
        bool isSlope = !aperture.IsLevel && !aperture.MirrorsAzimuth;
        bool takesImage = isSlope ? Math.Abs(image.Z) < Math.Abs(unit.Z) : IsBehind(unit, overSphere, 0);
        return takesImage ? image : unit;
    }

    /// <summary>The direction to report for a wave that was found: its own, or else its mirror image; null if neither is inside.</summary>
    public Point? Admit(Point unit)
    {
        if (Contains(unit)) return unit;
        Point image = aperture.Mirror(unit);
        return aperture.HasMirror && !aperture.IsLevel && Contains(image) ? image : null;
    }
}
