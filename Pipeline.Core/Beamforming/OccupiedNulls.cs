using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Column = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Tells the nulls that hold an interferer from those that any pattern has, by fitting a wave from each to some snapshots.
/// </summary>
internal static class OccupiedNulls
{
    private const double DeepDb = -15;

    /// <summary>A wave must explain this many times the misfit per dimension.</summary>
    private const double OverMisfit = 10;

    /// <summary>With no noise, a null a hair off its jammer leaves a little for the other nulls to explain.</summary>
    private const double LeastShare = 1e-5;
    private const int MostNulls = 16;

    /// <summary>Their azimuths, ascending. For elements on the x axis, only those on the look direction's side.</summary>
    /// <param name="pattern">The beam.</param>
    /// <param name="channel">Gives each element's latest samples.</param>
    public static double[] Find(PatternObservation pattern, Func<int, Complex[]> channel)
    {
        AntennaArray array = pattern.Array;
        if (pattern.Weights.SequenceEqual(pattern.Quiescent) || channel(0).Length == 0) return [];
        Matrix<Complex> x = Matrix<Complex>.Build.DenseOfRowArrays(Enumerable.Range(0, array.ElementCount).Select(channel));
        double floor = LeastShare * Energy(x);
        if (!(floor > 0 && double.IsFinite(floor))) return [];

        // Gram-Schmidt, taking the wave that explains most at each step. Two dimensions stay for the look direction and the misfit.
        Column Wave(double azimuthDeg) => Column.Build.Dense(array.Steering(new(azimuthDeg, pattern.ElevationDeg)));
        List<(double AzimuthDeg, Column Wave)> open = [.. Dips(pattern).Select(azimuthDeg => (azimuthDeg, Wave(azimuthDeg)))];
        List<double> taken = [];
        Matrix<Complex> rest = x;
        for (Column unit = Wave(pattern.AzimuthDeg).Normalize(2); ;)
        {
            rest -= unit.OuterProduct(unit.Conjugate() * rest);
            open = [.. open.Select(dip => dip with { Wave = dip.Wave - (unit * unit.ConjugateDotProduct(dip.Wave)) })
                .Where(dip => dip.Wave.L2Norm() > 1e-3)];
            if (open.Count == 0 || taken.Count >= Math.Clamp(array.ElementCount - 2, 1, MostNulls)) break;
            (double azimuthDeg, Column best) = open.MaxBy(dip => (dip.Wave.Conjugate() * rest).L2Norm() / dip.Wave.L2Norm());
            taken.Add(azimuthDeg);
            unit = best.Normalize(2);
        }

        // What the misfit would grow by without wave i is ‖row i of A⁺·X‖² / ‖row i of A⁺‖².
        int spare = array.ElementCount - 1 - taken.Count;
        double least = Math.Max(floor, spare > 0 ? OverMisfit * Energy(rest) / spare : 0.1 * Energy(x));
        Matrix<Complex> waves = Matrix<Complex>.Build.DenseOfColumnVectors(taken.Append(pattern.AzimuthDeg).Select(Wave));
        Matrix<Complex> inverse = (waves.ConjugateTranspose() * waves).Solve(waves.ConjugateTranspose());
        return [.. taken.Where((_, i) => Math.Pow((inverse.Row(i) * x).L2Norm() / inverse.Row(i).L2Norm(), 2) > least).Order()];
    }

    private static double Energy(Matrix<Complex> samples) => samples.Enumerate().Sum(value => value.Power());

    private static IEnumerable<double> Dips(PatternObservation pattern)
    {
        (IReadOnlyList<double> gains, double stepDeg, bool isLine) = (pattern.AdaptedDb, pattern.StepDeg, pattern.Array.IsOnXAxis);
        double side = double.SinPi(pattern.AzimuthDeg / 180) < 0 ? -1 : 1;
        for (int i = 0; i < gains.Count; i++)
        {
            if (gains[i] > DeepDb || gains[i] > gains[(i + 1) % gains.Count] || gains[i] >= gains[(i + gains.Count - 1) % gains.Count])
                continue;
            if (isLine && side * double.SinPi(i * stepDeg / 180) < 0) continue;
            double GainDb(double azimuthDeg) => pattern.GainDb(pattern.Weights, new(azimuthDeg, pattern.ElevationDeg));
            double at = i * stepDeg;
            for (double step = stepDeg / 2; step > 1e-7; step /= 2) at = new[] { at, at - step, at + step }.MinBy(GainDb);
            yield return Direction.Wrap(at);
        }
    }
}
