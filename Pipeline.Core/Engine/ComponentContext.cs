using System.Collections.Concurrent;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>What a source, stage or sink knows of its pipeline, and how it reports to it.</summary>
public sealed class ComponentContext
{
    private readonly PartState _part;
    private readonly List<WarningObservation> _setUpWarnings = [];
    private readonly Dictionary<PartState, ConcurrentQueue<Observation>> _followed = [];
    private volatile bool _isTentative;

    /// <param name="part">The part.</param>
    /// <param name="isTentative">Whether its change may yet be refused, so that it has no effect until <see cref="Commit"/>.</param>
    internal ComponentContext(PartState part, bool isTentative = false)
    {
        _part = part;
        _isTentative = isTentative;
        Splitter = new(part.Run.Scheduler.Workers);
    }

    /// <summary>This component's name.</summary>
    public string Name => _part.Name;

    /// <summary>The name of the stage that feeds it, or <c>source</c>; null for the source itself.</summary>
    public string? InputName => _part.Upstream?.Name;

    /// <summary>The whole pipeline's settings, as first given.</summary>
    public PipelinePlan Plan => _part.Run.Plan;

    /// <summary>Whether anyone takes observations. Make none otherwise, so that the sample path allocates nothing.</summary>
    public bool IsObserved => _part.IsObserved;

    /// <summary>For stages and sinks: whether the source's samples cannot be had again, so that a recording of them is precious.</summary>
    public bool SourceIsLive => _part.Run.SourceIsLive;

    /// <summary>For stages: the settings that its consumer starts with, if that is one stage and there is no other.</summary>
    public StageSettings? OnlyConsumer => _part.OnlyConsumer;

    /// <summary>For stages: shares work on a block among the run's idle workers.</summary>
    public WorkSplitter Splitter { get; }

    /// <summary>The array at the stream's frequency.</summary>
    /// <exception cref="SettingsException">The pipeline has no array.</exception>
    public AntennaArray ArrayFor(StreamFormat stream) =>
        (Plan.Array ?? throw new SettingsException(
            "It needs the \"array\" section, such as { \"type\": \"linear\", \"elements\": 4, \"spacingWavelengths\": 0.5 }."))
        .Build(stream.CenterFrequencyHz);

    /// <summary>The array at the stream's frequency, for a stage that takes one channel per element.</summary>
    /// <exception cref="SettingsException">The pipeline has no array, or the stream has other channels.</exception>
    public AntennaArray ElementsOf(StreamFormat input)
    {
        AntennaArray array = ArrayFor(input);
        if (input.Channels == array.ElementCount) return array;
        throw new SettingsException(input.Channels == array.Settings.ChannelCount
            ? $"Its input has three channels for each of the {array.ElementCount} tri-dipoles; put a steer-elements stage before it."
            : $"Its input, {InputName}, has {input.Channels} channel(s), but the array has {array.ElementCount} elements. "
                + "To branch from an earlier stage, set \"input\" to that stage's name or to \"source\".");
    }

    /// <summary>For a source, while it is made: fills in what the settings leave out of <see cref="PipelinePlan.Site"/>.</summary>
    public void StateSite(SiteSettings site) => _part.Run.Plan = Plan with { Site = Plan.Site?.FilledFrom(site) ?? site };

    /// <summary>Raises a warning. While one stands, others of its code and subject are ignored.</summary>
    /// <param name="code">A stable name for scripts, such as <c>non-finite</c>.</param>
    /// <param name="message">The cause and the fix.</param>
    /// <param name="subject">What tells two warnings of one code apart, such as a channel's number.</param>
    public void Warn(string code, string message, string subject = "") => Raise(code, message, subject, _part.SourceEnd);

    /// <summary>Raises a warning, as <see cref="Warn"/> does, about something seen at one snapshot of the input.</summary>
    public void WarnAt(long inputIndex, string code, string message, string subject = "") =>
        Raise(code, message, subject, SourceIndexOf(inputIndex));

    /// <summary>Reports that the cause of a warning has gone, from one snapshot of the input on. It may then be raised again.</summary>
    public void EndWarning(long inputIndex, string code, string subject = "") =>
        _part.EndWarning(code, NullIfEmpty(subject), SourceIndexOf(inputIndex));

    /// <summary>Publishes an observation that became due with snapshot <paramref name="inputIndex"/> of the block in hand.</summary>
    public void Publish(Observation observation, long inputIndex) => _part.Publish(observation, SourceIndexOf(inputIndex), _part.Block);

    /// <summary>Publishes an observation that the end of the stream brings about.</summary>
    public void PublishAtEnd(Observation observation) => _part.Publish(observation, _part.SourceEnd, _part.Block);

    /// <summary>The source snapshot that completes a snapshot of the input: what <see cref="Observation.Snapshot"/> counts.</summary>
    public long SourceIndexOf(long inputIndex) => _part.Block.SourceIndexOf(inputIndex);

    /// <summary>The time in UTC of a snapshot of the input, if the source states times.</summary>
    public DateTime? TimeOf(long inputIndex) => _part.Block.TimeOfSourceSnapshot(SourceIndexOf(inputIndex));

    /// <summary>The plan's stages, in order, under the names that they run by.</summary>
    public IReadOnlyList<(string Name, StageSettings Settings)> Stages() =>
        [.. new Topology(Plan).Stages.Select(part => part.Name).Zip(Plan.Stages)];

    /// <summary>
    /// Called while a stage is made, gives it the observations of a stage upstream. All that are due by the end of a block are in the
    /// queue before this stage gets that block. A successor that follows the same stage gets the same queue.
    /// </summary>
    /// <exception cref="SettingsException">No such stage is upstream.</exception>
    public ConcurrentQueue<Observation> Follow(string stageName)
    {
        PartState stage = _part.Ancestors.FirstOrDefault(ancestor => ancestor.Name == stageName)
            ?? throw new SettingsException($"No stage named \"{stageName}\" is upstream of it; put that stage earlier in its chain.");
        _followed.TryAdd(stage, stage.Followers.GetValueOrDefault(_part) ?? new());
        return _followed[stage];
    }

    /// <summary>A context for work outside a run. Its warnings go to <paramref name="onWarning"/>.</summary>
    internal static ComponentContext Standalone(
        string name, PipelinePlan plan, Action<WarningObservation>? onWarning = null, bool sourceIsLive = false) =>
        new(new(name, new(plan with { Threads = 1 }, onWarning) { SourceIsLive = sourceIsLive }));

    /// <summary>The change that it was made for is accepted: what its stage asked for while it was made takes effect.</summary>
    internal void Commit()
    {
        _isTentative = false;
        StartFollowing();
        foreach (WarningObservation warning in _setUpWarnings) _part.Run.Warnings.Raise(warning);
    }

    /// <summary>Its stage takes over from another: what only that one followed, or was warned of while it was made, is ended.</summary>
    internal void Supersede(ComponentContext previous, long sourceIndex)
    {
        StartFollowing();
        foreach (PartState stage in _part.Ancestors.Except(_followed.Keys)) stage.Followers.TryRemove(_part, out _);
        foreach (WarningObservation old in previous._setUpWarnings)
        {
            bool stillStands = _setUpWarnings.Exists(warning => warning.Code == old.Code && warning.Subject == old.Subject);
            if (!stillStands) _part.EndWarning(old.Code, old.Subject, sourceIndex);
        }

        // One of these may have been ended since the commit, by a stage that ran in between.
        foreach (WarningObservation warning in _setUpWarnings) _part.Run.Warnings.Raise(warning);
    }

    private static string? NullIfEmpty(string subject) => subject == "" ? null : subject;

    private void StartFollowing()
    {
        foreach ((PartState stage, ConcurrentQueue<Observation> queue) in _followed) stage.AddFollower(_part, queue);
    }

    private void Raise(string code, string message, string subject, long sourceIndex)
    {
        var warning = new WarningObservation(code, message) { Subject = NullIfEmpty(subject) };
        _part.Stamp(warning, sourceIndex, _part.Block);
        if (_isTentative) _setUpWarnings.Add(warning);
        else _part.Run.Warnings.Raise(warning);
    }
}
