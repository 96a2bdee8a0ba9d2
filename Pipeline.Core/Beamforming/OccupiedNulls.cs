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
    private const double FinestStepDeg = 1e-7;
    private const int MostNulls = 16;

    /// <summary>A wave with less than this left, once the chosen ones are taken out, is one of them.</summary>
    private const double LeastNewLength = 1e-3;

    /// <summary>A wave must explain this many times the misfit per dimension.</summary>
    private const double OverMisfit = 10;

    /// <summary>Where no dimension is left to show the misfit, it must explain this share of all the power.</summary>
    private const double ShareWithoutMisfit = 0.1;

    /// <summary>With no noise, a null a hair off its jammer leaves a little for the other nulls to explain.</summary>
    private const double LeastShare = 1e-5;

    /// <summary>Their azimuths, ascending. For elements on the x axis, only those on the look direction's side.</summary>
    /// <param name="pattern">The beam.</param>
    /// <param name="channel">Gives each element's latest samples.</param>
    public static double[] Find(PatternObservation pattern, Func<int, Complex[]> channel)
    {
        int elements = pattern.Array.ElementCount;
        if (pattern.Weights.SequenceEqual(pattern.Quiescent) || channel(0).Length == 0) return [];
        Matrix<Complex> x = Matrix<Complex>.Build.DenseOfRowArrays(Enumerable.Range(0, elements).Select(channel));
        double energy = Energy(x);
        if (!(LeastShare * energy > 0 && double.IsFinite(energy))) return [];

        (List<double> chosenDeg, double misfit) = ChooseWaves(pattern, x);
        int spareDimensions = elements - 1 - chosenDeg.Count;
        double overChance = spareDimensions > 0 ? OverMisfit * misfit / spareDimensions : ShareWithoutMisfit * energy;
        double threshold = Math.Max(LeastShare * energy, overChance);

        // What the misfit would grow by without wave i is ‖row i of A⁺·X‖² / ‖row i of A⁺‖².
        Matrix<Complex> waves = Matrix<Complex>.Build.DenseOfColumnVectors(
            chosenDeg.Append(pattern.AzimuthDeg).Select(azimuthDeg => Wave(pattern, azimuthDeg)));
        Matrix<Complex> pseudoInverse = (waves.ConjugateTranspose() * waves).Solve(waves.ConjugateTranspose());
        double ExplainedBy(int wave) => Math.Pow((pseudoInverse.Row(wave) * x).L2Norm() / pseudoInverse.Row(wave).L2Norm(), 2);
        return [.. chosenDeg.Where((_, wave) => ExplainedBy(wave) > threshold).Order()];
    }

    /// <summary>Gram-Schmidt from the look direction on, taking at each step the dip whose wave explains most of what is left.</summary>
    /// <returns>The azimuths of those dips, and the energy that they and the look direction leave unexplained.</returns>
    private static (List<double> AzimuthsDeg, double Misfit) ChooseWaves(PatternObservation pattern, Matrix<Complex> x)
    {
        // Two dimensions stay for the look direction and the misfit.
        int most = Math.Clamp(x.RowCount - 2, 1, MostNulls);
        List<Candidate> candidates = [.. DipsDeg(pattern).Select(azimuthDeg => new Candidate(azimuthDeg, Wave(pattern, azimuthDeg)))];
        List<double> chosenDeg = [];
        Matrix<Complex> rest = x;

        void TakeOut(Column wave)
        {
            Column unit = wave.Normalize(2);
            rest -= unit.OuterProduct(unit.Conjugate() * rest);
            candidates = candidates.ConvertAll(other => other with { Wave = other.Wave - (unit * unit.ConjugateDotProduct(other.Wave)) });
            candidates.RemoveAll(other => other.Wave.L2Norm() <= LeastNewLength);
        }

        TakeOut(Wave(pattern, pattern.AzimuthDeg));
        while (candidates.Count > 0 && chosenDeg.Count < most)
        {
            Candidate best = candidates.MaxBy(candidate => (candidate.Wave.Conjugate() * rest).L2Norm() / candidate.Wave.L2Norm());
            chosenDeg.Add(best.AzimuthDeg);
            TakeOut(best.Wave);
        }

        return (chosenDeg, Energy(rest));
    }

    /// <summary>The azimuths of the pattern's deep minima.</summary>
    private static IEnumerable<double> DipsDeg(PatternObservation pattern)
    {
        IReadOnlyList<double> gainsDb = pattern.AdaptedDb;
        bool isLine = pattern.Array.IsOnXAxis;
        double lookSide = double.SinPi(pattern.AzimuthDeg / 180) < 0 ? -1 : 1;
        for (int i = 0; i < gainsDb.Count; i++)
        {
            double azimuthDeg = i * pattern.StepDeg;
            double beforeDb = gainsDb[(i + gainsDb.Count - 1) % gainsDb.Count];
            double afterDb = gainsDb[(i + 1) % gainsDb.Count];
            bool isDip = gainsDb[i] <= DeepDb && gainsDb[i] < beforeDb && gainsDb[i] <= afterDb;
            bool isMirrorImage = isLine && lookSide * double.SinPi(azimuthDeg / 180) < 0;
            if (isDip && !isMirrorImage) yield return Direction.Wrap(Descend(pattern, azimuthDeg));
        }
    }

    /// <summary>Finds the bottom of a dip, by steps that halve.</summary>
    private static double Descend(PatternObservation pattern, double azimuthDeg)
    {
        for (double stepDeg = pattern.StepDeg / 2; stepDeg > FinestStepDeg; stepDeg /= 2)
        {
            double[] triedDeg = [azimuthDeg, azimuthDeg - stepDeg, azimuthDeg + stepDeg];
            azimuthDeg = triedDeg.MinBy(tried => pattern.GainDb(pattern.Weights, new(tried, pattern.ElevationDeg)));
        }

        return azimuthDeg;
    }

    private static Column Wave(PatternObservation pattern, double azimuthDeg) =>
        Column.Build.Dense(pattern.Array.Steering(new(azimuthDeg, pattern.ElevationDeg)));

    private static double Energy(Matrix<Complex> samples) => samples.Enumerate().Sum(Phasor.Power);

    /// <summary>A dip, and what is left of its wave.</summary>
    private readonly record struct Candidate(double AzimuthDeg, Column Wave);
}
