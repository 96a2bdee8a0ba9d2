using Pipeline.Core.Arrays;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.RadarSimulation;

/// <summary>One way from the transmitters to the receiver.</summary>
/// <param name="Amplitude">Of one ideal transmitter's signal.</param>
/// <param name="At">Its length, and the unit vector along which it leaves the array, at a time in seconds.</param>
internal sealed record SignalPath(double Amplitude, Func<double, (double RangeMeters, Point Unit)> At)
{
    public static SignalPath Direct(double powerDb, Platform receiver) =>
        new(Math.Pow(10, powerDb / 20), seconds => Leg(receiver.At(seconds)));

    public static SignalPath Of(TargetSettings target, Platform receiver, string key)
    {
        double amplitude = Math.Pow(10, target.PowerDb / 20);
        if (target is
            { PositionMeters: null, SpeedMetersPerSecond: null, CourseDeg: null, RangeMeters: { } range, AzimuthDeg: { } azimuthDeg })
        {
            Point unit = new Direction(azimuthDeg).Unit;
            return new(amplitude, seconds => (range - ((target.VelocityMetersPerSecond ?? 0) * seconds), unit));
        }

        if (target is not { PositionMeters: { } position, RangeMeters: null, AzimuthDeg: null, VelocityMetersPerSecond: null })
        {
            throw new SettingsException(
                $"{key} needs either positionMeters (with speedMetersPerSecond and courseDeg, if it moves) or rangeMeters and azimuthDeg "
                + "(with velocityMetersPerSecond), and no key of the other kind.");
        }

        Platform track = new()
        {
            PositionMeters = position,
            SpeedMetersPerSecond = target.SpeedMetersPerSecond ?? 0,
            CourseDeg = target.CourseDeg ?? 0,
        };
        track.Check(key);
        return new(amplitude, seconds =>
        {
            Point place = track.At(seconds);
            return (place.Length + (place - receiver.At(seconds)).Length, Leg(place).Unit);
        });
    }

    private static (double RangeMeters, Point Unit) Leg(Point to) => (to.Length, to.Length > 0 ? to * (1 / to.Length) : default);
}
