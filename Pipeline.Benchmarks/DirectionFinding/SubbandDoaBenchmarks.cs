using BenchmarkDotNet.Attributes;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;

namespace Pipeline.Benchmarks.DirectionFinding;

/// <summary>The cost of 32768 snapshots of a ring of five whose whole band holds a signal: with 128 sub-bands, beside none.</summary>
[MemoryDiagnoser]
public class SubbandDoaBenchmarks
{
    private const int Snapshots = 32768;

    private Block<float> _block = null!;
    private Stage<float> _whole = null!, _split = null!;

    /// <summary>Makes the scene and the stages.</summary>
    [GlobalSetup]
    public void Setup()
    {
        var ring = new ArraySettings { Type = ArrayType.Circular, Elements = 5, RadiusWavelengths = 0.4, FrequencyHz = 433e6 };
        var format = new StreamFormat(5, SampleRateHz: 2.4e6) { BlockCapacity = Snapshots };
        Matrix<Complex> wave = 10 * Matrix<Complex>.Build.DenseOfColumnArrays(ring.Build().Steering(new(40)));
        Matrix<Complex> samples =
            (wave * Matrix<Complex>.Build.Random(1, Snapshots, seed: 1)) + Matrix<Complex>.Build.Random(5, Snapshots, seed: 2);
        _block = new(format) { Count = Snapshots };
        foreach ((int m, int n, Complex value) in samples.EnumerateIndexed()) _block[n, m] = value;
        _whole = new DoaSettings().Create<float>(format, ComponentContext.Standalone("doa", new() { Array = ring }));
        _split = new DoaSettings { Subbands = 128 }.Create<float>(format, ComponentContext.Standalone("doa", new() { Array = ring }));
    }

    /// <summary>Eight windows of one covariance each.</summary>
    [Benchmark(Baseline = true)]
    public void WholeBand() => Process(_whole);

    /// <summary>One window of 128.</summary>
    [Benchmark]
    public void Subbands() => Process(_split);

    private void Process(Stage<float> stage)
    {
        stage.Process(_block);
        _block.FirstIndex += Snapshots;
    }
}
