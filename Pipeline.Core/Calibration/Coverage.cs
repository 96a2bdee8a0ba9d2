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
    private const double MaxGapDeg = 100;
    private const double MaxNoiseGainDb = 15;

    /// <summary>Keeps the pilots' Gram matrix invertible however few bearings they have.</summary>
    private const double RidgePerPilot = 1e-10;

    public static Coverage Of(CalibrationModel model, IReadOnlyList<Pilot> pilots)
    {
        bool isLine = model.Array.IsOnXAxis;
        (double fromDeg, double toDeg) = WidestGap(pilots, isLine);
        (int weakestDeg, double leverage) = Leverages(model, pilots, isLine).Index().MaxBy(azimuth => azimuth.Item);
        double gainDb = 10 * Math.Log10(leverage);
        bool isPoor = toDeg - fromDeg > MaxGapDeg || gainDb > MaxNoiseGainDb;

        if (isLine) (fromDeg, toDeg) = InFrontOfLine(fromDeg, toDeg);
        return new(fromDeg, toDeg > 360 ? toDeg - 360 : toDeg, weakestDeg, gainDb, isPoor);
    }

    /// <summary>A gap across 0° ends past 360°.</summary>
    private static (double FromDeg, double ToDeg) WidestGap(IReadOnlyList<Pilot> pilots, bool isLine)
    {
        // A line hears an azimuth and its mirror image alike, so each pilot stands for both.
        double[] azimuths = [.. pilots.Select(pilot => pilot.Direction!.Value.AzimuthDeg)
            .SelectMany(azimuth => isLine ? new[] { azimuth, -azimuth } : [azimuth])
            .Select(Direction.Wrap)
            .Order()];
        double[] next = [.. azimuths[1..], azimuths[0] + 360];
        return azimuths.Zip(next).MaxBy(gap => gap.Second - gap.First);
    }

    /// <summary>The part of a gap, or of its mirror image, that lies from 0° to 180°.</summary>
    private static (double FromDeg, double ToDeg) InFrontOfLine(double fromDeg, double toDeg) =>
        toDeg >= 360 ? (0, toDeg - 360)
        : fromDeg >= 180 ? (360 - toDeg, 360 - fromDeg)
        : (fromDeg, Math.Min(toDeg, 180));

    /// <summary>The leverage aᴴ·(Σ a·aᴴ)⁻¹·a at each whole degree of azimuth, at the pilots' middle elevation.</summary>
    private static IEnumerable<double> Leverages(CalibrationModel model, IReadOnlyList<Pilot> pilots, bool isLine)
    {
        Pilot middle = pilots.OrderBy(pilot => pilot.Direction!.Value.ElevationDeg).ElementAt(pilots.Count / 2);
        IEnumerable<Direction> probes = Enumerable.Range(0, isLine ? 181 : 360)
            .Select(azimuthDeg => middle.Direction!.Value with { AzimuthDeg = azimuthDeg });
        Matrix<Complex> seen = Columns(model, pilots.Select(pilot => (pilot.Direction!.Value, pilot.RangeMeters)));
        Matrix<Complex> probed = Columns(model, probes.Select(probe => (probe, middle.RangeMeters)));
        Matrix<Complex> ridge = Matrix<Complex>.Build.DenseIdentity(seen.RowCount) * (RidgePerPilot * pilots.Count);
        Matrix<Complex> gram = seen.ConjugateTransposeAndMultiply(seen) + ridge;
        return probed.Conjugate().PointwiseMultiply(gram.Solve(probed)).ColumnSums().Select(sum => sum.Real);
    }

    private static Matrix<Complex> Columns(CalibrationModel model, IEnumerable<(Direction Direction, double? RangeMeters)> places) =>
        Matrix<Complex>.Build.DenseOfColumnVectors(
            places.Select(place => Matrix<Complex>.Build.DenseOfArray(model.Steering(place.Direction, place.RangeMeters)).Column(0)));
}
