using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Benchmarks.Tuning;

/// <summary>
/// The cost of tuning one 5-channel snapshot, beside one filter of the same sharpness built on the runtime's SIMD dot
/// product.
/// </summary>
[MemoryDiagnoser]
public class TuneBenchmarks
{
    private const int Channels = 5, Snapshots = 2048;

    private readonly Block<float> _block = new(new(Channels, 2.4e6) { BlockCapacity = Snapshots }) { Count = Snapshots };
    private Stage<float> _stage = null!;
    private float[] _taps = [], _line = [];

    /// <summary>Input snapshots per output.</summary>
    [Params(2, 8, 64, 1024)]
    public int Decimation { get; set; }

    /// <summary>Fills both delay lines with noise.</summary>
    [GlobalSetup]
    public void Setup()
    {
        var random = new Random(1);
        for (int i = 0; i < Snapshots * Channels; i++) _block[i / Channels, i % Channels] = new(random.NextDouble(), random.NextDouble());
        _stage = new TuneSettings { OffsetHz = 123_456, Decimation = Decimation }.Create<float>(_block.Format, LaneWidth.Best);
        _taps = Array.ConvertAll(new LowPass(0.4 / Decimation, 0.5 / Decimation).Taps(), tap => (float)tap);
        _line = [.. Enumerable.Range(0, _taps.Length + Snapshots).Select(_ => random.NextSingle())];
    }

    /// <summary>The filter alone, with no mixer and no copying.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = Snapshots)]
    public float TensorPrimitivesFilter()
    {
        float sum = 0;
        for (int plane = 0; plane < 2 * Channels; plane++)
        {
            for (int n = 0; n < Snapshots; n += Decimation) sum += TensorPrimitives.Dot<float>(_taps, _line.AsSpan(n, _taps.Length));
        }

        return sum;
    }

    /// <summary>Mixer and filters.</summary>
    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Tune()
    {
        _stage.Process(_block);
        _block.FirstIndex += Snapshots;
    }
}
