using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Cleaning;
using Pipeline.Core.Simd;

namespace Pipeline.Benchmarks.Cleaning;

/// <summary>The cost of cleaning one 8-channel snapshot, beside the same sums and products from the runtime's SIMD library.</summary>
[MemoryDiagnoser]
public class CleanBenchmarks
{
    public const int Snapshots = 2048;

    private const int Channels = 8;

    private readonly Block<float> _block = Workload.Noise<float>(Channels, Snapshots);
    private readonly Block<float> _output = new(new(Channels) { BlockCapacity = Snapshots }) { Count = Snapshots };
    private readonly Cleaner<float> _cleaner = new(Channels, LaneWidth.Best);

    /// <summary>Five sums in single precision, an offset, and Q made from I and Q.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = Snapshots)]
    public float TensorPrimitivesClean()
    {
        float sums = 0;
        for (int channel = 0; channel < Channels; channel++)
        {
            Span<float> re = _output.Re(channel), im = _output.Im(channel);
            TensorPrimitives.Subtract(_block.Re(channel), 0.1f, re);
            TensorPrimitives.Subtract(_block.Im(channel), 0.1f, im);
            sums += TensorPrimitives.Sum(re) + TensorPrimitives.Sum(im);
            sums += TensorPrimitives.SumOfSquares(re) + TensorPrimitives.SumOfSquares(im) + TensorPrimitives.Dot(re, im);
            TensorPrimitives.Multiply(im, 1.1f, im);
            TensorPrimitives.MultiplyAddEstimate(re, 0.05f, im, im);
        }

        return sums;
    }

    /// <summary>Learning and correcting.</summary>
    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Clean() => _cleaner.Apply(_block.Planes, 0, Snapshots, _output.Planes);
}
