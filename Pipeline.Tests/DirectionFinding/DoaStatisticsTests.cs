using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Coupling;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Kernels;
using Pipeline.Core.Tuning;
using Xunit.Abstractions;

namespace Pipeline.Tests.DirectionFinding;

public class DoaStatisticsTests(ITestOutputHelper log)
{
    [Theory]
    [InlineData(false, 10, 1), InlineData(false, 30, 1), InlineData(false, 60, 1), InlineData(false, 10, 2), InlineData(false, 30, 2)]
    [InlineData(true, 10, 1), InlineData(true, 30, 1), InlineData(true, 60, 1), InlineData(true, 10, 2), InlineData(true, 30, 2)]
    public void Musics_error_is_near_the_Cramer_Rao_bound(bool isRing, double snrDb, int sources)
    {
        const int Snapshots = 200;
        const int Trials = 200;
        Waves array = isRing ? Waves.Ring(5, 0.4) : Waves.Line(8);
        double[] azimuths = [.. new[] { 63.37, isRing ? 110.1 : 75.2 }.Take(sources)];
        BearingsObservation[] windows = array.Run(
            array.Samples(Snapshots * Trials, [.. azimuths.Select(az => (az, 0.0, snrDb))]), new() { Snapshots = Snapshots }).Windows;
        Assert.All(windows, window => Assert.Equal(sources, window.Bearings.Count));
        double errorDeg =
            Math.Sqrt(windows.Average(window => Math.Pow(window.Bearings.Min(b => Waves.Miss(b.AzimuthDeg, azimuths[0])), 2)));
        double ratio = errorDeg / BoundDeg(array, azimuths, Math.Pow(10, snrDb / 10), Snapshots);
        log.WriteLine($"error {errorDeg:G3}°, {ratio:0.00} times the bound");
        Assert.InRange(ratio, 0.8, 1.3);
    }

    [Theory]
    [InlineData(2, 2), InlineData(2, 100), InlineData(4, 1), InlineData(4, 3), InlineData(4, 4), InlineData(5, 10), InlineData(5, 200)]
    [InlineData(8, 2), InlineData(8, 8), InlineData(8, 16), InlineData(8, 64), InlineData(16, 12)]
    [InlineData(8, 1, true), InlineData(8, 3, true), InlineData(8, 50, true), InlineData(24, 1, true)]
    public void Noise_alone_gives_no_bearing(int elements, int snapshots, bool smoothing = false)
    {
        BearingsObservation[] windows = Waves.Line(elements)
            .Run(Scene.Noise(500 * snapshots, elements, seed: 3), new() { Snapshots = snapshots, Smoothing = smoothing }).Windows;
        Assert.Equal((500, 0), (windows.Length, windows.Count(window => window.EstimatedSources + window.Bearings.Count > 0)));
    }

    [Fact]
    public void Nor_does_noise_that_is_filtered_or_of_unequal_gains_or_with_a_dead_channel()
    {
        Waves ring = Waves.Ring(5, 0.4);
        Complex[,] noise = Scene.Noise(100_000, 5, seed: 4);
        double[] gains = [1, 3, 0.7, 0, 1.2];
        Assert.All(ring.Run(noise, new() { Snapshots = 100 }, before: new TuneSettings { Decimation = 4 }).Windows, window =>
            Assert.Empty(window.Bearings));
        for (int i = 0; i < noise.Length; i++) noise[i / 5, i % 5] *= gains[i % 5];
        Assert.Empty(ring.Find(noise, new() { Snapshots = 100_000 }));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Decoupling_does_not_turn_receiver_noise_into_sources(bool smoothing)
    {
        var coupling = Matrix<Complex>.Build.Dense(7, 7, (i, j) => Complex.Pow(new(0.2, -0.3), Math.Abs(i - j)) + (i == j ? 0.5 * i : 0));
        var decouple = new DecoupleSettings { CouplingMatrix = new(coupling.ToArray()) };
        Waves line = Waves.Line(7);
        Complex[,] noise = Scene.Noise(4096, 7, seed: 6);
        Assert.Empty(Assert.Single(line.Run(noise, new() { Smoothing = smoothing }, before: decouple).Windows).Bearings);
        Matrix<Complex> received =
            (Matrix<Complex>.Build.DenseOfArray(line.Samples(4096, [(60, 0, 10)], noise: 0)) * coupling.Transpose())
            + Matrix<Complex>.Build.DenseOfArray(noise);
        Assert.Equal(60, Assert.Single(line.Run(received.ToArray(), new(), before: decouple).Windows[0].Bearings).AzimuthDeg, 0.3);
    }

    [Fact]
    public void A_source_10_dB_under_the_noise_is_found_and_a_forced_bearing_has_almost_none()
    {
        Waves line = Waves.Line(8);
        Bearing weak = Assert.Single(line.Find(line.Samples(4000, [(70, 0, -10)])));
        Assert.Equal(70, weak.AzimuthDeg, 1.0);
        Assert.InRange(weak.Confidence, 0.9, 1);
        Assert.InRange(Assert.Single(line.Find(line.Samples(4000, []), new() { Sources = 1 })).Confidence, 0, 0.05);
    }

    [Theory, InlineData(2, 5), InlineData(7, 3), InlineData(30, 40)]
    public void The_eigenvalues_are_MathNets_and_the_vectors_belong_to_them(int size, int snapshots)
    {
        Matrix<Complex> x = Matrix<Complex>.Build.DenseOfArray(Scene.Noise(snapshots, size, seed: 5));
        Matrix<Complex> r = x.ConjugateTransposeThisAndMultiply(x);
        var eigen = new HermitianEigen(size);
        eigen.Solve(r.ToRowMajorArray());
        Assert.Equal(r.Svd().S.Select(value => value.Real), eigen.Values, (a, b) => Math.Abs(a - b) < 1e-10);
        for (int k = 0; k < size; k++)
        {
            var vector = CreateVector.Dense(eigen.Vector(k).ToArray());
            Assert.Equal(1, vector.L2Norm(), 1e-12);
            Assert.InRange(((r * vector) - (vector * eigen.Values[k])).L2Norm(), 0, 1e-10);
        }
    }

    /// <summary>The bound for Gaussian sources in unit noise: (2N·Re[(Dᴴ·Π⊥·D) ∘ (P·Aᴴ·R⁻¹·A·P)ᵀ])⁻¹, for the first source.</summary>
    private static double BoundDeg(Waves array, double[] azimuths, double power, int snapshots)
    {
        Matrix<Complex> Manifold(double shiftDeg) =>
            Matrix<Complex>.Build.DenseOfColumnArrays(azimuths.Select(az => array.Response(az + shiftDeg, 0)));
        Matrix<Complex> a = Manifold(0);
        Matrix<Complex> ah = a.ConjugateTranspose();
        Matrix<Complex> d = (Manifold(1e-4) - Manifold(-1e-4)) / 2e-4;
        Matrix<Complex> identity = Matrix<Complex>.Build.DenseIdentity(a.RowCount);
        Matrix<Complex> outside = identity - (a * (ah * a).Inverse() * ah);
        Matrix<Complex> signal = ah * ((a * ah * power) + identity).Inverse() * a * (power * power);
        return Math.Sqrt((d.ConjugateTranspose() * outside * d).PointwiseMultiply(signal.Transpose()).Map(z => z.Real)
            .Inverse()[0, 0] / (2 * snapshots));
    }
}
