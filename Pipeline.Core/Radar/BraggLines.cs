using Pipeline.Core.Arrays;

namespace Pipeline.Core.Radar;

/// <summary>The closing speeds of first-order sea echo, from the waves that run towards the radar (+1) and away from it (−1).</summary>
/// <remarks>
/// A patch of sea answers to the wave of length λ/(2·cos(β/2)), with β the bistatic angle. That wave shortens the path at
/// √(g·λ·cos(β/2)/π), and the receiver's own motion adds to it. So each line is a band, over the bearings of one range sum.
/// </remarks>
internal sealed class BraggLines(DwellGrid grid, BearingScan scan)
{
    private const double Gravity = 9.80665;
    private const int Bearings = 36;

    /// <summary>The closing speed of one line at one patch.</summary>
    public static double Speed(Point patch, Motion receiver, double wavelengthMeters, int sign)
    {
        Point back = patch - receiver.Place;
        double halfAngleCosine = ((patch * (1 / patch.Length)) + (back * (1 / back.Length))).Length / 2;
        double waveSpeed = Math.Sqrt(Gravity * wavelengthMeters * halfAngleCosine / Math.PI);
        return (sign * waveSpeed) + new Motion(patch, default).ClosingSpeed(receiver);
    }

    /// <summary>One line at a range sum, over all bearings.</summary>
    public DopplerBand Band(double rangeMeters, Motion receiver, int sign) => Band(rangeMeters, receiver, sign, scan.FromDeg, scan.SpanDeg);

    /// <summary>One line at a range sum, over a sector. No sea is nearer than the receiver.</summary>
    public DopplerBand Band(double rangeMeters, Motion receiver, int sign, double fromDeg, double spanDeg)
    {
        Transmitter transmitter = grid.Transmitter;
        double seaMeters = Math.Max(rangeMeters, transmitter.NearestRangeMeters(receiver.Place));
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        for (int i = 0; i <= Bearings; i++)
        {
            Point patch = Platform.Locate(receiver.Place, seaMeters, fromDeg + (spanDeg * i / Bearings));
            double speed = Speed(patch, receiver, transmitter.Speed / transmitter.CarrierHz, sign);
            least = Math.Min(least, speed);
            most = Math.Max(most, speed);
        }

        return new((least + most) / 2 / grid.Velocity(1), (most - least) / 2 / grid.Velocity(1));
    }
}

/// <summary>A stretch of the Doppler axis, in cells: <paramref name="Reach"/> on either side of <paramref name="Middle"/>.</summary>
internal readonly record struct DopplerBand(double Middle, double Reach)
{
    /// <summary>Negative within the band.</summary>
    public double CellsOutside(double doppler, DwellGrid grid) => Math.Abs(grid.Fold(doppler - Middle)) - Reach;
}
