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

    /// <summary>Of the second source. Above the horizon it makes the stage search the sphere too, which the peer does not.</summary>
    [Params(0, 30)]
    public double ElevationDeg { get; set; }

    /// <summary>Makes the scene, and the peer's half-degree grid.</summary>
    [GlobalSetup]
    public void Setup()
    {
        var array = AntennaArray.Ring(Elements, 0.45 * Elements / Math.Tau);
        _samples = (Matrix<Complex>.Build.DenseOfColumnArrays(array.Steering(new(40)), array.Steering(new(200, ElevationDeg))) * 10
            * Matrix<Complex>.Build.Random(2, Snapshots, seed: 1)) + Matrix<Complex>.Build.Random(Elements, Snapshots, seed: 2);
        _grid = Matrix<Complex>.Build.DenseOfColumnArrays(Enumerable.Range(0, 720).Select(n => array.Steering(new(n / 2.0))));
        (_block, _covariance, _finder) =
            (new(new(Elements)) { Count = Snapshots }, new(Elements), new(new(), array, isSinglePrecision: true));
        foreach ((int m, int n, Complex value) in _samples.EnumerateIndexed()) _block[n, m] = value;
    }

    /// <summary>Covariance, eigenvectors and the lowest grid point, in double precision; no count, refinement or powers.</summary>
    [Benchmark(Baseline = true)]
    public int MathNetMusic() => _samples.ConjugateTransposeAndMultiply(_samples).Evd(Symmetricity.Hermitian).EigenVectors
        .SubMatrix(0, Elements, 0, Elements - 2).ConjugateTransposeThisAndMultiply(_grid).ColumnNorms(2).MinimumIndex();

    /// <summary>All that an observed stage does for a window.</summary>
    [Benchmark]
    public BearingsObservation Doa()
    {
        _covariance.Clear();
        _covariance.Add(_block.Planes, 0, Snapshots);
        return _finder.Find(_covariance.Finish(), Snapshots).ToObservation();
    }
}
