using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using Pipeline.Core.Alignment;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Benchmarks.Alignment;

/// <summary>The cost of aligning one 8-channel snapshot, beside the same filters built on the runtime's SIMD multiply-add.</summary>
[MemoryDiagnoser]
public class AlignBenchmarks
{
    public const int Snapshots = 2048;

    private const int Channels = 8, MeasuredSnapshots = 65536, MaxDelay = 8192;

    private readonly Block<float> _block = Workload.Noise<float>(Channels, Snapshots);
    private readonly Block<float> _output = new(new(Channels) { BlockCapacity = Snapshots }) { Count = Snapshots };
    private readonly Block<float> _common = new(new(Channels) { BlockCapacity = MeasuredSnapshots }) { Count = MeasuredSnapshots };
    private readonly Aligner<float> _aligner = new(Channels, LaneWidth.Best);

    /// <summary>Sets delays of up to 2100 snapshots, and makes a common signal that has them.</summary>
    [GlobalSetup]
    public void Setup()
    {
        Block<float> signal = Workload.Noise<float>(1, MeasuredSnapshots + MaxDelay);
        for (int channel = 0; channel < Channels; channel++)
        {
            if (channel > 0) _aligner.Correct(channel, new(-300.3 * channel, Complex.ImaginaryOne));
            signal.Re(0).Slice(300 * channel, MeasuredSnapshots).CopyTo(_common.Re(channel));
            signal.Im(0).Slice(300 * channel, MeasuredSnapshots).CopyTo(_common.Im(channel));
        }
    }

    /// <summary>The filters alone, with no delay line and no gain.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = Snapshots)]
    public void TensorPrimitivesFilter()
    {
        int taps = 2 * Aligner<float>.HalfTaps;
        for (int channel = 1; channel < Channels; channel++)
        {
            Span<float> re = _output.Re(channel), im = _output.Im(channel);
            for (int tap = 0; tap < taps; tap++)
            {
                TensorPrimitives.MultiplyAddEstimate(_common.Re(channel).Slice(tap, Snapshots), 0.01f, re, re);
                TensorPrimitives.MultiplyAddEstimate(_common.Im(channel).Slice(tap, Snapshots), 0.01f, im, im);
            }
        }
    }

    /// <summary>Delay line, filters and gains.</summary>
    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Correct()
    {
        _aligner.Append(_block, MaxDelay);
        _aligner.Read(_output, isRunOver: false, heldFrom: long.MaxValue);
    }

    /// <summary>The one measurement, per snapshot that it is made on.</summary>
    [Benchmark(OperationsPerInvoke = MeasuredSnapshots)]
    public void Measure() => new OffsetMeter<float>(_common.Planes, 0, MeasuredSnapshots, isReal: false).Measure(MaxDelay);
}
