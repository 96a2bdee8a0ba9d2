using Pipeline.Core.Arrays;

namespace Pipeline.Core.Analysis;

/// <summary>The usual figures of a pattern's azimuth cut through the look direction.</summary>
/// <param name="WidthDeg">Between the half-power points of the lobe that holds the look direction; null if it has none.</param>
/// <param name="SidelobeDb">The highest gain outside that lobe, against the lobe's peak; null if there is no other lobe.</param>
/// <param name="SidelobeAzimuthDeg">Where that is.</param>
internal readonly record struct BeamShape(double? WidthDeg, double? SidelobeDb, double SidelobeAzimuthDeg)
{
    private const int Steps = 18000;
    private const double StepDeg = 360.0 / Steps;
    private const double HalfPowerDb = 3.0103;
    private const double FlatDb = 1e-9;

    /// <param name="pattern">The pattern.</param>
    /// <param name="look">Its look direction.</param>
    /// <param name="isMirrored">Whether the elements are on the x axis, so that the beam's image across it is no sidelobe.</param>
    public static BeamShape Of(BeamPattern pattern, Direction look, bool isMirrored)
    {
        // Steps count from the look direction, either way, and may go round twice.
        const double ThreeTurnsDeg = 1080;
        double AzimuthDeg(int step) => (look.AzimuthDeg + (step * StepDeg) + ThreeTurnsDeg) % 360;
        double[] gainsDb = [.. Enumerable.Range(0, Steps).Select(step => pattern.GainDb(look with { AzimuthDeg = AzimuthDeg(step) }))];
        double GainDb(int step) => gainsDb[((step % Steps) + Steps) % Steps];

        int uphill = GainDb(1) > GainDb(-1) ? 1 : -1;
        int peak = Walk(0, uphill, step => GainDb(step + uphill) > GainDb(step));
        int HalfPowerPoint(int way) => Walk(peak, way, step => GainDb(step) > GainDb(peak) - HalfPowerDb);
        int width = HalfPowerPoint(1) - HalfPowerPoint(-1) - 1;

        int FirstNull(int way) => Walk(peak, way, step => GainDb(step + way) <= GainDb(step) + FlatDb);
        bool IsOnPeaksSide(int step) => double.SinPi(AzimuthDeg(peak) / 180) * double.SinPi(AzimuthDeg(step) / 180) >= 0;
        int afterLobe = FirstNull(1) + 1;
        int nextTurnsLobe = FirstNull(-1) + Steps;
        int[] outside = [.. Enumerable.Range(afterLobe, Math.Max(0, nextTurnsLobe - afterLobe))
            .Where(step => !isMirrored || IsOnPeaksSide(step))];
        int highest = outside.DefaultIfEmpty().MaxBy(GainDb);

        return new(
            WidthDeg: width < Steps ? width * StepDeg : null,
            SidelobeDb: outside.Length > 0 ? GainDb(highest) - GainDb(peak) : null,
            SidelobeAzimuthDeg: AzimuthDeg(highest));
    }

    /// <summary>The first step at which a condition fails, going one way for a full turn at most.</summary>
    private static int Walk(int start, int way, Func<int, bool> goesOn)
    {
        int step = start;
        while (Math.Abs(step - start) < Steps && goesOn(step)) step += way;
        return step;
    }
}
