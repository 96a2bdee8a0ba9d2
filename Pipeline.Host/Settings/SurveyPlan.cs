using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Surveying;
using Pipeline.Hardware.Files;

namespace Pipeline.Host.Settings;

/// <summary>What the <c>survey</c> command takes from settings: the source, the array, and the stages that mend the stream.</summary>
/// <param name="Front">The plan up to the survey, without sinks.</param>
/// <param name="Survey">The settings' own survey stage, or one with the defaults.</param>
internal sealed record SurveyPlan(PipelinePlan Front, SurveySettings Survey)
{
    /// <summary>The stages that correct the channels and keep the whole band.</summary>
    private static readonly string[] Corrections = ["align", "clean", "decouple", "steer-elements"];

    /// <summary>The name of what feeds the survey.</summary>
    public string FrontName => Front.Stages.Count > 0 ? Front.Stages[^1].Name! : Topology.SourceName;

    /// <summary>Takes the stages that lead to the settings' survey stage or, without one, the corrections that they start with.</summary>
    public static SurveyPlan Of(SettingsDocument document)
    {
        PipelinePlan plan = document.Bind("precision", "array", "radar", "site", "source", "stages", "threads", "blockSnapshots");
        (Part Part, StageSettings Settings)[] stages = [.. new Topology(plan).Stages.Zip(plan.Stages)];
        (Part? survey, StageSettings? own) = stages.FirstOrDefault(stage => stage.Settings is SurveySettings);
        string last = survey?.Input
            ?? stages.Select(stage => stage.Part).TakeWhile(part => Corrections.Contains(part.Type)).LastOrDefault()?.Name
            ?? Topology.SourceName;

        List<StageSettings> front = [];
        foreach ((Part part, StageSettings settings) in stages.Reverse())
        {
            if (part.Name != last) continue;
            front.Insert(0, settings with { Name = part.Name, Input = part.Input });
            last = part.Input;
        }

        plan = plan with { Stages = front };
        return new(plan with { Array = plan.Array ?? ArrayStatedBy(plan) }, own as SurveySettings ?? new());
    }

    /// <summary>The front, followed by other parts.</summary>
    public PipelinePlan With(IEnumerable<StageSettings> stages, IReadOnlyList<SinkSettings> sinks) =>
        Front with { Stages = [.. Front.Stages, .. stages], Sinks = sinks };

    /// <summary>Null unless the source is a recording that gives the place of every channel in use, and they differ.</summary>
    private static ArraySettings? ArrayStatedBy(PipelinePlan plan)
    {
        if (plan.Source is not FileSourceSettings recording) return null;
        using var run = new PipelineRun(plan with { Stages = [] });
        double[]?[] stated = ((FileSource)run.Source).PositionsMeters;
        double[]?[] used = recording.Channels is { Count: > 0 } picked ? [.. picked.Select(channel => stated[channel])] : stated;
        bool isArray = used.All(position => position is not null) && used.DistinctBy(position => (position![0], position[1])).Count() > 1;
        return isArray ? new() { Type = ArrayType.Custom, PositionsMeters = used! } : null;
    }
}
