using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Tests.Beamforming;

/// <summary>Short ways to set up a simulated scene and run it.</summary>
internal static class Staging
{
    public static ArraySettings Line(int elements, double spacing = 0.5) =>
        new() { Type = ArrayType.Linear, Elements = elements, SpacingWavelengths = spacing };

    public static ArraySettings Ring(int elements, double radius, ElementType element = ElementType.Isotropic) =>
        new() { Type = ArrayType.Circular, Elements = elements, RadiusWavelengths = radius, Element = new() { Type = element } };

    public static EmitterSettings Wave(double azimuthDeg, double powerDb, Waveform waveform = Waveform.Noise) =>
        new() { AzimuthDeg = azimuthDeg, PowerDb = powerDb, Waveform = waveform };

    /// <summary>The emitters over unit noise, at 10 kHz.</summary>
    public static PipelinePlan Plan(
        ArraySettings array, long? snapshots, EmitterSettings[] emitters, params StageSettings[] stages) => new()
        {
            Array = array,
            Source = new SimulatorSettings { SampleRateHz = 10000, Snapshots = snapshots, NoisePowerDb = 0, Emitters = emitters },
            Stages = stages,
        };

    public static PipelinePlan Noiseless(this PipelinePlan plan) =>
        plan with { Source = (SimulatorSettings)plan.Source! with { NoisePowerDb = null } };

    public static RunReport Go(this PipelinePlan plan, params SinkSettings[] sinks)
    {
        using var run = new PipelineRun(plan with { Sinks = sinks });
        return run.Run(default);
    }

    public static MemorySink Kept(this PipelinePlan plan)
    {
        var sink = new MemorySink();
        plan.Go(sink);
        return sink;
    }

    public static string[] Codes(this RunReport report) => [.. report.Warnings.Select(warning => warning.Code)];
}
