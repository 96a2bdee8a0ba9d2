using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using Pipeline.Core.Settings;
using Xunit.Abstractions;

namespace Pipeline.Tests.Calibration;

public sealed class CalibrationSolverTests(ITestOutputHelper output)
{
    private static readonly double[] AllRound = PilotScene.Spread(24, 0, 345);

    [Theory, InlineData(5, 0.35), InlineData(6, 0.5), InlineData(8, 0.6)]
    public void A_ring_calibrated_from_24_pilots_at_40_dB_matches_ideal_steering_at_new_bearings(int elements, double radius)
    {
        double[] errorsDb = [.. Enumerable.Range(0, 20).Select(seed =>
        {
            var scene = new PilotScene(seed, elements, size: radius);
            CalibrationResult result = CalibrationSolver.Solve(scene.Model, scene.Pilots(AllRound, 40));
            Assert.Empty(result.Warnings);
            Assert.InRange(result.ResidualDb!.Value, -46, -40);
            return scene.WorstErrorDb(result.Matrix);
        }).Order()];
        output.WriteLine($"{elements} elements: median {errorsDb[10]:0.0} dB, worst {errorsDb[^1]:0.0} dB");
        Assert.True(errorsDb[^1] < -38, $"{errorsDb[^1]}");
    }

    [Fact]
    public void The_fewest_clean_pilots_give_G_exactly_whatever_the_phases_and_coupling() =>
        Gen.Select(Gen.Int[0, 1_000_000], Gen.Int[2, 8], Gen.Bool, Gen.Double[0, 1]).Check((seed, elements, isRing, coupling) =>
        {
            isRing &= elements > 2;
            var scene = new PilotScene(seed, elements, isRing, isRing ? 0.07 * elements : 0.45, coupling);
            double[] azimuths = PilotScene.Spread(CalibrationSolver.PilotsNeeded(elements), 11, isRing ? 320 : 165);
            Matrix<Complex> g = CalibrationSolver.Solve(scene.Model, scene.Pilots(azimuths, 400)).Matrix;
            Assert.True(((g * (scene.G[0, 0] / g[0, 0])) - scene.G).FrobeniusNorm() < 1e-7);
            Assert.Equal(1, g.Diagonal().L1Norm() / elements, 1e-12);
            Assert.Equal(0, g[0, 0].Phase, 1e-12);
        }, cases: 60);

    [Theory, InlineData(0.5, 40), InlineData(0.5, 20), InlineData(2, 30)]
    public void The_ridge_leaves_strong_coupling_alone_where_pilots_cover_it(double coupling, double snrDb)
    {
        for (int seed = 0; seed < 4; seed++)
        {
            var scene = new PilotScene(seed, coupling: coupling);
            Pilot[] pilots = scene.Pilots(AllRound, snrDb);
            Matrix<Complex> g = CalibrationSolver.Solve(scene.Model, pilots).Matrix;
            Matrix<Complex> plain = Alternate(scene, pilots);
            Assert.True(
                Miss(g, scene.G) < 1.25 * Miss(plain, scene.G), $"seed {seed}: {Miss(g, scene.G)} against {Miss(plain, scene.G)}");
        }
    }

    [Fact]
    public void Pilots_in_a_narrow_sector_are_warned_of_and_the_ridge_keeps_G_tame()
    {
        for (int seed = 0; seed < 4; seed++)
        {
            var scene = new PilotScene(seed, isRing: false, size: 0.5, coupling: 0.1);
            Pilot[] pilots = scene.Pilots(PilotScene.Spread(30, 60, 120), 30);
            CalibrationResult result = CalibrationSolver.Solve(scene.Model, pilots);
            Assert.Equal("poor-coverage", Assert.Single(result.Warnings).Code);
            Assert.Equal(60, result.Coverage!.GapToDeg - result.Coverage.GapFromDeg, 1e-9);
            Assert.True(scene.WorstErrorDb(result.Matrix, 61, 119) < -27);

            // Plain least squares is wild outside the sector, even when it starts from the truth.
            double ridged = Miss(result.Matrix, scene.G);
            double plain = Miss(Alternate(scene, pilots), scene.G);
            output.WriteLine($"G is missed by {ridged:0.00} with the ridge, and by {plain:0.00} without");
            Assert.True(ridged < 0.5 * plain && ridged < 0.5 * Miss(Matrix<Complex>.Build.DenseIdentity(8), scene.G));
        }
    }

    [Fact]
    public void A_transmitter_with_steering_of_its_own_in_each_column_is_recovered()
    {
        var scene = new PilotScene(3, isRing: false, size: 0.5);
        var model = new OffsetTransmitter();
        Pilot[] pilots = [.. PilotScene.Spread(30, 10, 170).Select((azimuth, m) =>
        {
            Complex[,] a = model.Steering(new(azimuth), 1e4 * m);
            Complex factor = scene.Noise();
            return new Pilot(new(azimuth), [.. Enumerable.Range(0, 8)
                .Select(l => factor * scene.G.Column(l).Select((g, k) => g * a[k, l]).Aggregate(Complex.Add))], 1e4 * m);
        })];
        CalibrationResult result = CalibrationSolver.Solve(model, pilots);
        Assert.True(Miss(result.Matrix, scene.G) < 1e-9);
        Assert.Empty(result.Warnings);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void Pilots_of_very_unequal_size_count_by_their_quality(bool isNoiseFixed)
    {
        var scene = new PilotScene(1);
        Pilot[] pilots = [.. PilotScene.Spread(48, 0, 352.5).Select((azimuth, m) => isNoiseFixed
            ? scene.Pilot(azimuth, 40, m % 2 == 0 ? 1 : 0.05)
            : scene.Pilot(azimuth, 40 - (20 * (m % 7)), Math.Pow(10, m % 7)))];
        Assert.True(scene.WorstErrorDb(CalibrationSolver.Solve(scene.Model, pilots).Matrix) < -38);
    }

    [Theory, InlineData(1e-200), InlineData(1e200)]
    public void The_scale_of_the_data_does_not_matter(double scale)
    {
        var scene = new PilotScene(2);
        Pilot[] pilots = scene.Pilots(AllRound, 40),
            scaled = [.. pilots.Select(p => p with { Measured = [.. p.Measured.Select(value => value * scale)] })];
        Assert.True(
            Miss(CalibrationSolver.Solve(scene.Model, scaled).Matrix, CalibrationSolver.Solve(scene.Model, pilots).Matrix) < 1e-6);
    }

    [Theory, InlineData(1), InlineData(30)]
    public void One_bearing_gives_gains_and_phases_alone(int repeats)
    {
        var scene = new PilotScene(4, coupling: 0);
        CalibrationResult result = CalibrationSolver.Solve(scene.Model, scene.Pilots(Enumerable.Repeat(70.0, repeats), 400));
        Assert.True(result.IsGainsOnly);
        Assert.True(Miss(result.Matrix, scene.G) < 1e-12);
        Assert.Equal(repeats == 1, result.ResidualDb is null);
    }

    [Theory, InlineData(8, 10, 1, "at least 11"), InlineData(5, 7, 1, "at least 8"), InlineData(8, 5, 4, "only 5 bearings")]
    public void Too_few_pilots_are_refused_with_the_number_needed(int elements, int bearings, int repeats, string words)
    {
        var scene = new PilotScene(0, elements);
        Pilot[] pilots = scene.Pilots(
            PilotScene.Spread(bearings, 0, 300).SelectMany(azimuth => Enumerable.Repeat(azimuth, repeats)), 40);
        Assert.Contains(words, Assert.Throws<SettingsException>(() => CalibrationSolver.Solve(scene.Model, pilots)).Message);
        Assert.True(CalibrationSolver.Solve(scene.Model, pilots, gainsOnly: true).IsGainsOnly);
    }

    [Fact]
    public void Mistakes_in_the_field_are_named()
    {
        var scene = new PilotScene(5, coupling: 0.1);
        Pilot[] pilots = scene.Pilots(AllRound, 40);
        string Doubts(Func<Pilot, int, Pilot> spoil) =>
            string.Join('\n', CalibrationSolver.Solve(scene.Model, [.. pilots.Select(spoil)]).Warnings);

        Assert.Contains("channel-order", Doubts((p, _) => p with { Direction = new(-p.Direction!.Value.AzimuthDeg) }));
        Assert.Contains("Observation 4, at 54°", Doubts((p, m) => m == 3 ? p with { Direction = new(54) } : p));
        Assert.Contains("poor-fit", Doubts((p, _) => p with { Measured = [.. p.Measured.Select(_ => scene.Noise())] }));
        Assert.Contains("Channel 7 is zero",
            Assert.Throws<SettingsException>(() => Doubts((p, _) => p with { Measured = [.. p.Measured[..7], 0] })).Message);
        Assert.Contains("7 channels, but the array has 8",
            Assert.Throws<SettingsException>(() => Doubts((p, _) => p with { Measured = p.Measured[..7] })).Message);
    }

    /// <summary>The relative distance between two matrices, at the best common factor.</summary>
    internal static double Miss(Matrix<Complex> estimate, Matrix<Complex> truth)
    {
        Complex factor = estimate.ConjugateTransposeThisAndMultiply(truth).Trace() / Math.Pow(estimate.FrobeniusNorm(), 2);
        return ((estimate * factor) - truth).FrobeniusNorm() / truth.FrobeniusNorm();
    }

    /// <summary>Plain alternating least squares, started from the truth.</summary>
    private static Matrix<Complex> Alternate(PilotScene scene, Pilot[] pilots)
    {
        Matrix<Complex> g = scene.G;
        Matrix<Complex> x = Matrix<Complex>.Build.DenseOfColumnArrays(pilots.Select(p => p.Measured));
        for (int round = 0; round < 60; round++)
        {
            var a = Matrix<Complex>.Build.DenseOfColumnVectors(pilots.Select((p, m) =>
            {
                var ideal = scene.Steering(p.Direction!.Value.AzimuthDeg);
                return ideal * ((g * ideal).ConjugateDotProduct(x.Column(m)) / Math.Pow((g * ideal).L2Norm(), 2));
            }));
            g = x.ConjugateTransposeAndMultiply(a) * a.ConjugateTransposeAndMultiply(a).Inverse();
        }

        return g;
    }

    private sealed class OffsetTransmitter() : CalibrationModel(AntennaArray.Line(8))
    {
        public override bool IsTransmit => true;

        public override Complex[,] Steering(Direction direction, double? rangeMeters) => Matrix<Complex>.Build.Dense(8, 8, (k, l) =>
            PilotScene.Turn(
                ((1 + (0.01 * l)) * 0.5 * k * double.CosPi(direction.AzimuthDeg / 180)) - (l * rangeMeters!.Value / 1e6))).ToArray();
    }
}
