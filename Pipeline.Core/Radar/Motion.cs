using Pipeline.Core.Arrays;

namespace Pipeline.Core.Radar;

/// <summary>Where something is on the map at one instant, in metres, and its velocity in metres per second.</summary>
internal readonly record struct Motion(Point Place, Point Velocity)
{
    /// <summary>The rate at which the path from the array to here, and on to the receiver, shrinks.</summary>
    public double ClosingSpeed(Motion receiver) =>
        -Receding(Place, Velocity) - Receding(Place - receiver.Place, Velocity - receiver.Velocity);

    private static double Receding(Point leg, Point velocity) => leg.Length > 0 ? velocity.Dot(leg) / leg.Length : 0;
}
