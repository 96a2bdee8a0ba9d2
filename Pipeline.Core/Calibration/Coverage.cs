using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;

namespace Pipeline.Core.Calibration;

/// <summary>How well pilots span the bearings that an array will be used at.</summary>
/// <param name="GapFromDeg">The azimuth at which the widest stretch with no pilot starts.</param>
/// <param name="GapToDeg">Where it ends, counter-clockwise.</param>
/// <param name="WeakestAzimuthDeg">The azimuth at which the pilots say least.</param>
/// <param name="NoiseGainDb">How far a plain fit's error there lies above the noise of one pilot.</param>
/// <param name="IsPoor">Whether either is past what a calibration can be trusted with.</param>
internal sealed record Coverage(double GapFromDeg, double GapToDeg, double WeakestAzimuthDeg, double NoiseGainDb, bool IsPoor)
{
    private const double MaxGapDeg = 100, MaxNoiseGainDb = 15;

    public static Coverage Of(CalibrationModel model, IReadOnlyList<Pilot> pilots)
    {
        // A line hears an azimuth and its mirror image alike, so each pilot stands for both.
        bool isLine = model.Array.IsOnXAxis;
        double[] azimuths = [.. pilots.Select(pilot => pilot.Direction!.Value.AzimuthDeg)
            .SelectMany(azimuth => isLine ? new[] { azimuth, -azimuth } : [azimuth])
            .Select(Direction.Wrap).Order()];
        (double from, double to) = azimuths.Zip([.. azimuths[1..], azimuths[0] + 360]).MaxBy(gap => gap.Second - gap.First);

        // The leverage aᴴ·(Σ a·aᴴ)⁻¹·a of each azimuth, at the pilots' middle elevation.
        Pilot middle = pilots.OrderBy(pilot => pilot.Direction!.Value.ElevationDeg).ElementAt(pilots.Count / 2);
        Direction[] probes = [.. Enumerable.Range(0, isLine ? 181 : 360)
            .Select(azimuth => middle.Direction!.Value with { AzimuthDeg = azimuth })];
        Matrix<Complex> seen = Columns(model, pilots.Select(pilot => (pilot.Direction!.Value, pilot.RangeMeters)));
        Matrix<Complex> probed = Columns(model, probes.Select(probe => (probe, middle.RangeMeters)));
        Matrix<Complex> gram = seen.ConjugateTransposeAndMultiply(seen)
            + (Matrix<Complex>.Build.DenseIdentity(seen.RowCount) * (1e-10 * pilots.Count));
        double[] leverage = [.. probed.Conjugate().PointwiseMultiply(gram.Solve(probed)).ColumnSums().Select(sum => sum.Real)];
        double gainDb = 10 * Math.Log10(leverage.Max());
        bool isPoor = to - from > MaxGapDeg || gainDb > MaxNoiseGainDb;
        if (isLine) (from, to) = to >= 360 ? (0, to - 360) : from >= 180 ? (360 - to, 360 - from) : (from, Math.Min(to, 180));
        return new(from, to > 360 ? to - 360 : to, Array.IndexOf(leverage, leverage.Max()), gainDb, isPoor);
    }

    private static Matrix<Complex> Columns(CalibrationModel model, IEnumerable<(Direction Direction, double? RangeMeters)> places) =>
        Matrix<Complex>.Build.DenseOfColumnVectors(
            places.Select(place => Matrix<Complex>.Build.DenseOfArray(model.Steering(place.Direction, place.RangeMeters)).Column(0)));
}
