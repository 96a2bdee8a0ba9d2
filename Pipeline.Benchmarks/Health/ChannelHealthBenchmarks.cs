using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Health;

namespace Pipeline.Benchmarks.Health;

/// <summary>The cost per 8-channel snapshot of watching a 2.4 MS/s stream, beside one pass over its samples.</summary>
[MemoryDiagnoser]
public class ChannelHealthBenchmarks
{
    public const int Snapshots = BlockSnapshots * Blocks;

    /// <summary>Each call spans the longest pause between two windows.</summary>
    private const int BlockSnapshots = 2048, Blocks = 2048;

    private readonly Block<float> _block = new(new(8, 2.4e6) { BlockCapacity = BlockSnapshots }) { Count = BlockSnapshots };
    private ChannelHealth<float> _health = null!;

    /// <summary>Fills the block with one wide signal in noise, for which every detector does its whole work.</summary>
    [GlobalSetup]
    public void Setup()
    {
        var random = new Random(1);
        Complex Noise() => new(random.NextDouble() - 0.5, random.NextDouble() - 0.5);
        for (int n = 0; n < BlockSnapshots; n++)
        {
            Complex signal = Noise();
            for (int m = 0; m < _block.Channels; m++) _block[n, m] = (signal * Complex.FromPolarCoordinates(3, m)) + Noise();
        }

        _health = new(_block.Format, ComponentContext.Standalone("source", new()));
    }

    /// <summary>The search for NaN, which reads every value once.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = Snapshots)]
    public void OnePass()
    {
        for (int k = 0; k < Blocks; k++) NonFiniteScreen.Apply(_block);
    }

    /// <summary>Every detector.</summary>
    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Watch()
    {
        for (int k = 0; k < Blocks; k++, _block.FirstIndex += BlockSnapshots) _health.Watch(_block);
    }
}
