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

    internal double DegreesTo(Direction other) => Unit.DegreesTo(other.Unit);
}
