using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming;

/// <summary>A fixed beam folds the decoupling before it into its weights, unless something else takes the decoupled samples.</summary>
public class FoldingTests
{
    [Theory, InlineData(Precision.Double, 4096, 1e-9), InlineData(Precision.Double, 37, 1e-9), InlineData(Precision.Single, 4096, 1e-3)]
    public void A_sink_on_decouple_changes_no_figure_or_observation_of_the_beam(Precision precision, int blockSnapshots, double toleranceDb)
    {
        PipelinePlan plan = Plan(
            Line(6, 0.3) with { Element = new() { Type = Core.Arrays.ElementType.Dipole } }, 9000, [Wave(60, 0), Wave(110, 20)],
            new DecoupleSettings(), new FixedSettings { AzimuthDeg = 60 });
        plan = plan with { Precision = precision, BlockSnapshots = blockSnapshots };

        double[] folded = Decibels(plan);
        double[] unfolded = Decibels(plan, new MemorySink { Input = "decouple" });

        Assert.Equal(unfolded, folded, (a, b) => Math.Abs(a - b) <= toleranceDb);
    }

    private static double[] Decibels(PipelinePlan plan, params SinkSettings[] others)
    {
        var sink = new MemorySink();
        RunReport report = plan.Go([sink, .. others]);
        Assert.Contains("suppressionDb", report.Stages[1].Figures);
        Assert.NotEmpty(sink.Observations.OfType<SpectrumObservation>());
        return
        [
            .. report.Stages[1].Figures.Values,
            .. sink.Observations.OfType<WeightsObservation>().SelectMany(seen => new[] { seen.InputDb, seen.FixedBeamDb, seen.OutputDb }),
            .. sink.Observations.OfType<SpectrumObservation>().SelectMany(seen => seen.InputDb.Concat(seen.OutputDb)),
            .. sink.Observations.OfType<PatternObservation>().SelectMany(seen => seen.AdaptedDb.Concat(seen.NullsDeg)),
        ];
    }
}
