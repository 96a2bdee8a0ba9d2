using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.DirectionFinding;

namespace Pipeline.Tests.DirectionFinding;

public class BearingSpectrumTests
{
    private const int Snapshots = 4096;

    private static readonly Waves Ring = Waves.Ring(6, 0.4);

    [Theory, InlineData(DoaMethod.Bartlett), InlineData(DoaMethod.Capon), InlineData(DoaMethod.Music)]
    public void It_is_the_textbook_spectrum_of_the_method(DoaMethod method)
    {
        Complex[,] samples = Ring.Samples(Snapshots, [(40, 0, 3), (215, 0, -2)]);
        Matrix<Complex> x = Matrix<Complex>.Build.DenseOfArray(samples).Transpose();
        Matrix<Complex> covariance = x * x.ConjugateTranspose();
        Matrix<Complex> noise = covariance.Svd().U.SubMatrix(0, 6, 2, 4);
        Matrix<Complex> form = method switch
        {
            DoaMethod.Bartlett => covariance,
            DoaMethod.Capon => covariance.Inverse(),
            _ => noise * noise.ConjugateTranspose(),
        };
        double[] expectedDb =
        [
            .. Enumerable.Range(0, 720).Select(i => Matrix<Complex>.Build.DenseOfColumnArrays(Ring.Response(i / 2.0, 0)))
                .Select(a => (method == DoaMethod.Bartlett ? 10 : -10) * Math.Log10((a.ConjugateTranspose() * form * a)[0, 0].Real)),
        ];
        double highestDb = expectedDb.Max();

        IReadOnlyList<double> levelsDb = Assert.Single(Spectra(Ring, samples, new() { Method = method })).LevelsDb;

        Assert.Equal(expectedDb.Select(db => db - highestDb), levelsDb, (a, b) => Math.Abs(a - b) < 0.1);
    }

    [Fact]
    public void It_peaks_at_coherent_sources_with_smoothing_at_a_raised_one_with_elevation_and_in_subbands()
    {
        Waves line = Waves.Line(8);
        AssertPeaksAt([60, 100], line, line.Samples(Snapshots, [(60, 0, 10), (100, 0, 10)], coherent: true), new() { Smoothing = true });
        AssertPeaksAt([130], Ring, Ring.Samples(Snapshots, [(130, 50, 10)]), new() { Elevation = true });
        AssertPeaksAt([40, 215], Ring, Ring.Samples(Snapshots, [(40, 0, 10), (215, 0, 10)]), new() { Subbands = 16 });
    }

    [Theory, InlineData(0), InlineData(1)]
    public void Silence_and_noise_give_a_flat_one(double noise) =>
        Assert.All(Assert.Single(Spectra(Ring, Ring.Samples(Snapshots, [], noise), new())).LevelsDb, db => Assert.Equal(0, db, 1e-6));

    [Fact]
    public void Short_windows_have_one_only_in_each_interval_between_observations() =>
        Assert.Equal([63, 4159], Spectra(Ring, Ring.Samples(2 * Snapshots, []), new() { Snapshots = 64 }).Select(seen => seen.Snapshot));

    private static void AssertPeaksAt(int[] azimuthsDeg, Waves array, Complex[,] samples, DoaSettings settings)
    {
        IReadOnlyList<double> levelsDb = Assert.Single(Spectra(array, samples, settings)).LevelsDb;
        double At(int deg) => levelsDb[2 * deg];
        Assert.All(azimuthsDeg, deg => Assert.InRange(At(deg) - Math.Max(At(deg - 10), At(deg + 10)), 15, 60));
    }

    private static IEnumerable<BearingSpectrumObservation> Spectra(Waves array, Complex[,] samples, DoaSettings settings) =>
        array.Run(samples, settings).Sink.Observations.OfType<BearingSpectrumObservation>();
}
