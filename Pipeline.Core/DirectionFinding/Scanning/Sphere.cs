using Pipeline.Core.Arrays;

namespace Pipeline.Core.DirectionFinding.Scanning;

/// <summary>Getting about on the sphere of directions.</summary>
internal static class Sphere
{
    extension(Point unit)
    {
        /// <summary>The level unit vector of growing azimuth.</summary>
        public Point East
        {
            get
            {
                double ground = Math.Sqrt((unit.X * unit.X) + (unit.Y * unit.Y));
                return ground > 0 ? new(-unit.Y / ground, unit.X / ground, 0) : Point.UnitY;
            }
        }

        /// <summary>The direction a small step away, in azimuth for axis 0 and in elevation for axis 1.</summary>
        public Point Moved(int axis, double radians)
        {
            Point east = unit.East;
            Point way = axis == 0 ? east : new(-unit.Z * east.Y, unit.Z * east.X, (unit.X * east.Y) - (unit.Y * east.X));
            Point moved = unit + (way * radians);
            return moved * (1 / moved.Length);
        }

        /// <summary>The direction at the same elevation, so many degrees on in azimuth.</summary>
        public Point Turned(double degrees)
        {
            (double sin, double cos) = double.SinCosPi(degrees / 180);
            return new((unit.X * cos) - (unit.Y * sin), (unit.X * sin) + (unit.Y * cos), unit.Z);
        }
    }
}
