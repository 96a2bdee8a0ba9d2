namespace Pipeline.Hardware.Mapping;

/// <summary>A place on the Earth, taken as a sphere: against the ellipsoid, that errs by up to 0.2° and 0.6% of the distance.</summary>
internal readonly record struct GroundPoint(double LatitudeDeg, double LongitudeDeg)
{
    private const double EarthRadiusMeters = 6_371_008.8;

    /// <summary>Where a great circle leads. The longitude runs on past ±180°, so that a line stays in one piece.</summary>
    public GroundPoint Along(double compassDeg, double meters)
    {
        (double sinStart, double cosStart) = double.SinCosPi(LatitudeDeg / 180);
        (double sinCourse, double cosCourse) = double.SinCosPi(compassDeg / 180);
        (double sinArc, double cosArc) = Math.SinCos(meters / EarthRadiusMeters);
        double sinEnd = Math.Clamp((sinStart * cosArc) + (cosStart * sinArc * cosCourse), -1, 1);
        double eastRad = Math.Atan2(sinCourse * sinArc, (cosStart * cosArc) - (sinStart * sinArc * cosCourse));
        return new(double.RadiansToDegrees(Math.Asin(sinEnd)), LongitudeDeg + double.RadiansToDegrees(eastRad));
    }
}
