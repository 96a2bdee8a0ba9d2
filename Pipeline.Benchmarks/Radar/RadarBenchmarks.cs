using BenchmarkDotNet.Attributes;
using FftFlat;
using MathNet.Numerics.IntegralTransforms;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Hardware.RadarSimulation;

namespace Pipeline.Benchmarks.Radar;

/// <summary>
/// The time that the default radar takes over one second of its stream, on one thread: 20 ms is 50 times real time. The stream runs
/// on from call to call, so any growth of memory shows as allocation. Beside it is one bare range FFT per sweep, in two libraries.
/// </summary>
[MemoryDiagnoser]
public class RadarBenchmarks
{
    private const int DwellSeconds = 16, Sweeps = 64, FftLength = 32768;

    private readonly Complex[] _sweep = new Complex[FftLength], _spectrum = new Complex[FftLength];
    private readonly FastFourierTransform _fft = new(FftLength);
    private readonly List<Block<float>> _blocks = [];
    private Stage<float> _stage = null!;

    /// <summary>Simulates one dwell with a direct path, sea clutter, ten targets and noise.</summary>
    [GlobalSetup]
    public void Setup()
    {
        PipelinePlan plan =
            new() { Array = new() { Type = ArrayType.Linear, Elements = 8, SpacingMeters = 21, FrequencyHz = 7e6 }, Radar = new() };
        var context = ComponentContext.Standalone("radar", plan);
        using Source source = new RadarSimulatorSettings
        {
            Dwells = 1,
            NoisePowerDb = 0,
            Receiver = new() { PositionMeters = [3e3, 4e3] },
            DirectPathDb = 20,
            Clutter = new() { PowerDb = -10 },
            Targets = [.. Enumerable.Range(0, 10).Select(i => new TargetSettings
            {
                RangeMeters = 60e3 + (i * 50e3), AzimuthDeg = 25 + (i * 14),
                    VelocityMetersPerSecond = (i % 2 == 0 ? 1 : -1) * (25 + (i * 5)), PowerDb = -20,
            })],
        }.Create(context);
        for (long index = 0; index < source.Length; index += _blocks[^1].Count)
        {
            _blocks.Add(new(source.Format) { FirstIndex = index });
            source.Read(_blocks[^1], source.Format.BlockCapacity, CancellationToken.None);
        }

        for (int n = 0; n < _blocks[0].Count; n++) _sweep[n] = _blocks[0][n, 0];
        _stage = new RadarSettings().Create<float>(source.Format, context);
        Stage();
        if (_stage.Summary["detections"] < 11) throw new InvalidOperationException("The radar missed some of the scene.");
    }

    /// <summary>From samples to detections.</summary>
    [Benchmark(OperationsPerInvoke = DwellSeconds)]
    public void Stage()
    {
        foreach (Block<float> block in _blocks) _stage.Process(block);
    }

    /// <summary>The library that the stage uses.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = DwellSeconds)]
    public void FftFlatAlone()
    {
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            _sweep.CopyTo(_spectrum, 0);
            _fft.Forward(_spectrum);
        }
    }

    /// <summary>The other candidate.</summary>
    [Benchmark(OperationsPerInvoke = DwellSeconds)]
    public void MathNetAlone()
    {
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            _sweep.CopyTo(_spectrum, 0);
            Fourier.Forward(_spectrum, FourierOptions.NoScaling);
        }
    }
}
