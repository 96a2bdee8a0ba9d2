using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;

namespace Pipeline.Benchmarks.Kernels;

/// <summary>The shared kernels at 8 channels, on one core. Times and allocations are per snapshot.</summary>
[MemoryDiagnoser, GenericTypeArguments(typeof(float)), GenericTypeArguments(typeof(double))]
public class KernelBenchmarks<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Snapshots = 1024, Channels = 8;
    private readonly Block<T> _x = Workload.Noise<T>(Channels, Snapshots), _y = Workload.Noise<T>(Channels, Snapshots);
    private readonly ChannelMixer<T> _mixer = new(Channels, Channels);
    private readonly Covariance<T> _covariance = new(Channels);
    private readonly T[] _interleaved = new T[2 * Channels * Snapshots];

    [GlobalSetup]
    public void Setup()
    {
        for (int row = 0; row < Channels; row++) _mixer.SetRow(row, _x.Values().AsSpan(row * Channels));
    }

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Decouple() => _mixer.Apply(_x.Planes, 0, Snapshots, _y.Planes, 0);

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Covariance() => _covariance.Add(_x.Planes, 0, Snapshots);

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Deinterleave() => _y.SetInterleaved(_interleaved);

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public int ScreenForNonFinite() => NonFiniteScreen.Apply(_x).Count;
}
