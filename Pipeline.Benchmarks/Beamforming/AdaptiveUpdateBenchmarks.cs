using BenchmarkDotNet.Attributes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming.Adaptive;
using Pipeline.Core.Simd;

namespace Pipeline.Benchmarks.Beamforming;

/// <summary>One update of <c>adaptive</c> from a full window, on one core: the longest that a snapshot can be held up.</summary>
[MemoryDiagnoser]
public class AdaptiveUpdateBenchmarks
{
    private WeightSolver _solver = null!;
    private Complex[] _weights = [];

    [Params(4, 8, 32, 256)]
    public int Elements { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        var window = new SnapshotWindow(Elements, SnapshotWindow.LargestCapacity(Elements));
        window.Add(Workload.Jammed(Elements, window.Capacity).Planes, 0, window.Capacity);
        _solver = new(AntennaArray.Line(Elements), [], window, LaneWidth.Best);
        _solver.Aim(new(Workload.LookDeg));
        _weights = new Complex[Elements];
        _solver.TrySolve(_weights, isSameSignal: false);
    }

    [Benchmark]
    public bool Update() => _solver.TrySolve(_weights, isSameSignal: true);
}
