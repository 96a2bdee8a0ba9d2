using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Beamforming.Adaptive;

/// <summary>Puts a <see cref="RoughScene"/> through a beam.</summary>
internal static class SceneRuns
{
    /// <summary>The library's beamformer, in single precision.</summary>
    public static Complex[] Through(this RoughScene scene, BeamSettings beam) =>
        beam.Apply(scene.Samples, isDouble: false, array: scene.Array.Build());

    public static Complex[] Adapted(this RoughScene scene) => scene.Through(new AdaptiveSettings { AzimuthDeg = scene.LookDeg });

    public static PipelinePlan Plan(this RoughScene scene, params StageSettings[] stages) =>
        new() { Precision = Precision.Single, Array = scene.Array, Source = new MemorySource(scene.Samples), Stages = stages };

    /// <summary>The stage in a pipeline.</summary>
    public static (IReadOnlyList<Complex> Output, RunReport Report) Run(this RoughScene scene, StageSettings stage)
    {
        (MemorySink sink, RunReport report) = scene.Plan(stage).Collect();
        return (sink.Samples, report);
    }
}
