using BenchmarkDotNet.Attributes;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Kernels;

namespace Pipeline.Benchmarks.DirectionFinding;

/// <summary>The cost of one MUSIC estimate of two sources from 4096 snapshots of a ring, beside the textbook steps in MathNet.</summary>
[MemoryDiagnoser]
public class DoaBenchmarks
{
    private const int Snapshots = 4096;

    private Block<float> _block = null!;
    private Covariance<float> _covariance = null!;
    private BearingFinder _finder = null!;
    private Matrix<Complex> _samples = null!, _grid = null!;

    /// <summary>Elements of the ring, about 0.45 wavelengths apart.</summary>
    [Params(5, 16)]
    public int Elements { get; set; }

    /// <summary>
    /// The second source: on the horizon; raised, which makes the stage search the sphere too; or an echo of the first, which it fits.
    /// The peer does neither.
    /// </summary>
    [Params("level", "raised", "echo")]
    public string Second { get; set; } = "";

    /// <summary>Makes the scene, and the peer's half-degree grid.</summary>
    [GlobalSetup]
    public void Setup()
    {
        var array = AntennaArray.Ring(Elements, 0.45 * Elements / Math.Tau);
        Matrix<Complex> waves = Matrix<Complex>.Build.DenseOfColumnArrays(
            array.Steering(new(40)), array.Steering(new(200, Second == "raised" ? 30 : 0)));
        Matrix<Complex> signals = 10 * Matrix<Complex>.Build.Random(2, Snapshots, seed: 1);
        if (Second == "echo") signals.SetRow(1, 0.6 * signals.Row(0));
        _samples = (waves * signals) + Matrix<Complex>.Build.Random(Elements, Snapshots, seed: 2);
        _grid = Matrix<Complex>.Build.DenseOfColumnArrays(Enumerable.Range(0, 720).Select(n => array.Steering(new(n / 2.0))));
        _block = new(new(Elements)) { Count = Snapshots };
        _covariance = new(Elements);
        _finder = new(new(), array, isSinglePrecision: true);
        foreach ((int m, int n, Complex value) in _samples.EnumerateIndexed()) _block[n, m] = value;
    }

    /// <summary>Covariance, eigenvectors and the lowest grid point, in double precision; no count, refinement or powers.</summary>
    [Benchmark(Baseline = true)]
    public int MathNetMusic() => _samples.ConjugateTransposeAndMultiply(_samples).Evd(Symmetricity.Hermitian).EigenVectors
        .SubMatrix(0, Elements, 0, Elements - 2).ConjugateTransposeThisAndMultiply(_grid).ColumnNorms(2).MinimumIndex();

    /// <summary>A window's covariance and its judged bearings.</summary>
    [Benchmark]
    public BearingsObservation Doa()
    {
        _covariance.Clear();
        _covariance.Add(_block.Planes, 0, Snapshots);
        return _finder.Find(_covariance.Finish(), Snapshots).ToObservation();
    }
}
