using BenchmarkDotNet.Attributes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Combining;
using Pipeline.Core.Engine;
using Pipeline.Core.Surveying;

namespace Pipeline.Benchmarks.FilterBanks;

/// <summary>The cost of one snapshot in each stage that takes <c>subbands</c>, with and without them.</summary>
[MemoryDiagnoser]
public class SubbandBenchmarks
{
    public const int Snapshots = 1 << 15;

    private Block<float> _block = null!;
    private Stage<float> _stage = null!;

    [Params("fixed", "adaptive", "cancel", "diversity")]
    public string Type { get; set; } = "";

    [Params(2, 8)]
    public int Channels { get; set; }

    [Params(1, 256)]
    public int Subbands { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _block = Workload.Jammed(Channels, Snapshots);
        _block.Format = _block.Format with { SampleRateHz = 1e6, CenterFrequencyHz = 1e9 };
        StageSettings settings = Type switch
        {
            "fixed" => new FixedSettings { AzimuthDeg = Workload.LookDeg, Subbands = Subbands },
            "adaptive" => new AdaptiveSettings { AzimuthDeg = Workload.LookDeg, Subbands = Subbands },
            "cancel" => new CancelSettings { Subbands = Subbands },
            "survey" => new SurveySettings(),
            _ => new DiversitySettings { Subbands = Subbands },
        };
        var plan = new PipelinePlan { Array = AntennaArray.Line(Channels).Settings };
        _stage = settings.Create<float>(_block.Format, ComponentContext.Standalone(Type, plan));
    }

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void Process()
    {
        _stage.Process(_block);
        _block.FirstIndex += Snapshots;
    }
}
