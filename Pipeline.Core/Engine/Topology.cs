using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>A stage or sink, with its name and its input settled.</summary>
/// <param name="Name">Unique in the pipeline.</param>
/// <param name="Type">Its type in settings files.</param>
/// <param name="Input">The name of a stage, or <see cref="Topology.SourceName"/>.</param>
/// <param name="Place">How messages name it, such as <c>stages[1] (beam)</c>.</param>
internal sealed record Part(string Name, string Type, string Input, string Place)
{
    /// <summary>Runs set-up code, and puts this part's name before any refusal.</summary>
    public TResult Explain<TResult>(Func<TResult> setUp)
    {
        try
        {
            return setUp();
        }
        catch (SettingsException refusal)
        {
            string message = $"{Place}: {refusal.Message}";
            throw refusal is StreamUnknownException ? new StreamUnknownException(message) : new SettingsException(message, refusal);
        }
    }
}

/// <summary>Who feeds whom in a plan.</summary>
internal sealed class Topology
{
    public const string SourceName = "source";
    public const int MaxParts = 256;

    private readonly HashSet<string> _names = [SourceName];

    public Topology(PipelinePlan plan)
    {
        if (plan.Stages.Count + plan.Sinks.Count > MaxParts)
            throw new SettingsException($"There are {plan.Stages.Count + plan.Sinks.Count} stages and sinks; the limit is {MaxParts}.");
        foreach (string? name in plan.Stages.Select(stage => stage.Name).Concat(plan.Sinks.Select(sink => sink.Name)))
        {
            if (name is not null && (string.IsNullOrWhiteSpace(name) || !_names.Add(name)))
                throw new SettingsException($"The name \"{name}\" is blank, reserved or used twice; give each stage and sink its own.");
        }

        foreach (StageSettings stage in plan.Stages)
            Stages.Add(Settle($"stages[{Stages.Count}]", SettingsModel.TypeOf(stage), "", stage.Name, stage.Input));
        foreach (SinkSettings sink in plan.Sinks)
            Sinks.Add(Settle($"sinks[{Sinks.Count}]", SettingsModel.TypeOf(sink), "-sink", sink.Name, sink.Input));
    }

    public List<Part> Stages { get; } = [];

    public List<Part> Sinks { get; } = [];

    /// <summary>The place in <see cref="Stages"/> of the stage that a part feeds, if it feeds nothing else.</summary>
    public int? OnlyConsumerOf(Part part) =>
        Stages.Concat(Sinks).Where(other => other.Input == part.Name).ToArray() is [Part only] && Stages.IndexOf(only) is >= 0 and int index
            ? index
            : null;

    private Part Settle(string place, string type, string suffix, string? name, string? input)
    {
        if (name is null)
        {
            name = type + suffix;
            for (int number = 2; !_names.Add(name); number++) name = $"{type}{suffix}-{number}";
        }

        input ??= Stages.Count > 0 ? Stages[^1].Name : SourceName;
        if (input != SourceName && Stages.All(stage => stage.Name != input))
        {
            string known = string.Join(", ", Stages.Select(stage => stage.Name).Prepend(SourceName));
            throw new SettingsException($"{place}.input is \"{input}\", which is no earlier stage; use one of: {known}.");
        }

        return new(name, type, input, $"{place} ({name})");
    }
}
