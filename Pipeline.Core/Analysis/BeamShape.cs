using Pipeline.Core.Arrays;

namespace Pipeline.Core.Analysis;

/// <summary>The usual figures of a pattern's azimuth cut through the look direction.</summary>
/// <param name="WidthDeg">Between the half-power points of the lobe that holds the look direction; null if it has none.</param>
/// <param name="SidelobeDb">The highest gain outside that lobe, against the lobe's peak; null if there is no other lobe.</param>
/// <param name="SidelobeAzimuthDeg">Where that is.</param>
internal readonly record struct BeamShape(double? WidthDeg, double? SidelobeDb, double SidelobeAzimuthDeg)
{
    private const int Steps = 18000;
    private const double StepDeg = 360.0 / Steps, HalfPowerDb = 3.0103, FlatDb = 1e-9;

    /// <param name="pattern">The pattern.</param>
    /// <param name="look">Its look direction.</param>
    /// <param name="isMirrored">Whether the elements are on the x axis, so that the beam's image across it is no sidelobe.</param>
    public static BeamShape Of(BeamPattern pattern, Direction look, bool isMirrored)
    {
        double Azimuth(int i) => (look.AzimuthDeg + (i * StepDeg) + 1080) % 360;
        double[] gains = [.. Enumerable.Range(0, Steps).Select(i => pattern.GainDb(look with { AzimuthDeg = Azimuth(i) }))];
        double At(int i) => gains[((i % Steps) + Steps) % Steps];
        int Walk(int start, int way, Func<int, bool> goesOn)
        {
            int i = start;
            while (Math.Abs(i - start) < Steps && goesOn(i)) i += way;
            return i;
        }

        int uphill = At(1) > At(-1) ? 1 : -1, peak = Walk(0, uphill, i => At(i + uphill) > At(i));
        int Half(int way) => Walk(peak, way, i => At(i) > At(peak) - HalfPowerDb);
        int Foot(int way) => Walk(peak, way, i => At(i + way) <= At(i) + FlatDb);
        int width = Half(1) - Half(-1) - 1, right = Foot(1), left = Foot(-1) + Steps;
        double side = double.SinPi(Azimuth(peak) / 180);
        int[] outside = [.. Enumerable.Range(right + 1, Math.Max(0, left - right - 1))
            .Where(i => !isMirrored || side * double.SinPi(Azimuth(i) / 180) >= 0)];
        int highest = outside.DefaultIfEmpty().MaxBy(At);
        return new(width < Steps ? width * StepDeg : null, outside.Length > 0 ? At(highest) - At(peak) : null, Azimuth(highest));
    }
}
