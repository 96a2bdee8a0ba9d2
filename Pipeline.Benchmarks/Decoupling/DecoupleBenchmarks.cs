using BenchmarkDotNet.Attributes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;

namespace Pipeline.Benchmarks.Decoupling;

/// <summary>What following frequency costs decouple, at 8 channels on one core. Times and allocations are per snapshot.</summary>
[MemoryDiagnoser]
public class DecoupleBenchmarks
{
    private const int Snapshots = 2048, Channels = 8;
    private readonly Block<float> _x = Workload.Noise<float>(Channels, Snapshots);
    private readonly Stage<float> _oneMatrix = Decouple(subbands: 1), _split = Decouple(subbands: 64);

    [Benchmark(Baseline = true, OperationsPerInvoke = Snapshots)]
    public Block<float>? OneMatrix() => Next(_oneMatrix);

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public Block<float>? Subbands64() => Next(_split);

    private static Stage<float> Decouple(int subbands)
    {
        ArraySettings dipoles = AntennaArray.Line(Channels).Settings with { Element = new() { Type = ElementType.Dipole } };
        var format = new StreamFormat(Channels, SampleRateHz: 2e6, CenterFrequencyHz: 10e6) { BlockCapacity = Snapshots };
        return new DecoupleSettings { Subbands = subbands }
            .Create<float>(format, ComponentContext.Standalone("decouple", new PipelinePlan { Array = dipoles }));
    }

    private Block<float>? Next(Stage<float> stage)
    {
        _x.FirstIndex += Snapshots;
        return stage.Process(_x);
    }
}
