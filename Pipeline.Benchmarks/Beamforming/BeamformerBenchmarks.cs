using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;

namespace Pipeline.Benchmarks.Beamforming;

/// <summary>Each beamformer on one core. Times and allocations are per snapshot.</summary>
[MemoryDiagnoser, GenericTypeArguments(typeof(float)), GenericTypeArguments(typeof(double))]
public class BeamformerBenchmarks<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Snapshots = 1024;
    private Action _process = () => { };

    [Params("fixed", "forward", "loop", "block", "adaptive")]
    public string Kind { get; set; } = "";

    [Params(7, 16)]
    public int Elements { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        Block<T> x = Workload.Noise<T>(Elements, Snapshots);
        _process = Workload.Beamform(Kind, x, Workload.Like(x, 1));
    }

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Process() => _process();
}
