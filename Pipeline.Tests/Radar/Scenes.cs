using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;
using Pipeline.Hardware.RadarSimulation;

namespace Pipeline.Tests.Radar;

/// <summary>What a run gave.</summary>
internal sealed record Played(RunReport Report, IReadOnlyList<Observation> Observations, IReadOnlyList<Complex> Samples)
{
    public DetectionsObservation[] Dwells => [.. Observations.OfType<DetectionsObservation>()];

    public IReadOnlyList<Detection> Detections => Assert.Single(Dwells).Detections;

    public IEnumerable<string> Warnings => Report.Warnings.Select(warning => warning.Code);
}

internal static class Scenes
{
    /// <summary>The default waveform, with a dwell of 4 s: cells of 10 km and 10.7 m/s.</summary>
    public static RadarWaveform Short { get; } = new() { Sweeps = 16 };

    /// <summary>For four transmitters, with 512 samples to a sweep: cells of 200 km, and dwells that cost little.</summary>
    public static RadarWaveform Tiny { get; } = new() { SweepHz = 1500, OffsetsHz = [-192, 64, -64, 192], GateHz = 512, Sweeps = 16 };

    /// <summary>Puts the functions of echoes.py, the independent generator, at the head of a script.</summary>
    public static string Generator { get; } =
        "import sys; sys.dont_write_bytecode = True; "
        + $"sys.path.insert(0, r'{Path.Combine(Needs.Repository, "Pipeline.Tests", "Radar")}')\nfrom echoes import *\n";

    public static ArraySettings Line(int elements = 8) =>
        new() { Type = ArrayType.Linear, Elements = elements, SpacingMeters = 21, FrequencyHz = 7e6 };

    public static TargetSettings Target(double rangeKm, double azimuthDeg, double velocity, double powerDb = 0) =>
        new() { RangeMeters = rangeKm * 1000, AzimuthDeg = azimuthDeg, VelocityMetersPerSecond = velocity, PowerDb = powerDb };

    public static PipelinePlan Plan(SourceSettings source, RadarWaveform? waveform = null, RadarSettings? stage = null) =>
        new()
        {
            Array = Line(waveform?.OffsetsHz?.Count ?? 8),
            Radar = waveform ?? Short,
            Source = source,
            Stages = [stage ?? new()],
            Threads = 1,
        };

    public static PipelinePlan TinyPlan(int dwells, params TargetSettings[] targets) =>
        Plan(new RadarSimulatorSettings { SampleRateHz = 2048, Dwells = dwells, NoisePowerDb = -20, Targets = targets }, Tiny);

    public static Played Play(this PipelinePlan plan, long start = 0)
    {
        var sink = new MemorySink();
        using var run = new PipelineRun(plan with { Sinks = [.. plan.Sinks, sink] }) { StartSnapshot = start };
        return new(run.Run(CancellationToken.None), sink.Observations, sink.Samples);
    }

    /// <summary>One detection for each target, within 1.5 km, 0.5° and 0.3 m/s, and no other.</summary>
    public static void AssertFound(IReadOnlyList<Detection> found, IReadOnlyList<double[]> truths, string scene = "")
    {
        static bool Matches(Detection detection, double[] truth) => Math.Abs(detection.RangeMeters - truth[0]) < 1500
            && Math.Abs(Math.IEEERemainder(detection.AzimuthDeg - truth[1], 360)) < 0.5
            && Math.Abs(detection.VelocityMetersPerSecond - truth[2]) < 0.3;
        Assert.True(
            found.Count == truths.Count && truths.All(truth => found.Any(detection => Matches(detection, truth))),
            $"{scene}\n{string.Join('\n', truths.Select(truth => string.Join(' ', truth)))}\n{string.Join('\n', found)}");
    }

    public static void AssertFound(IReadOnlyList<Detection> found, IEnumerable<TargetSettings> targets, double atSeconds)
    {
        double[] Truth(TargetSettings target)
        {
            double velocity = target.VelocityMetersPerSecond!.Value;
            return [target.RangeMeters!.Value - (velocity * atSeconds), target.AzimuthDeg!.Value, velocity];
        }

        AssertFound(found, [.. targets.Select(Truth)]);
    }
}
