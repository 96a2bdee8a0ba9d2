using System.Collections.Concurrent;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>What a source, stage or sink knows of its pipeline, and how it reports to it.</summary>
public sealed class ComponentContext
{
    private readonly ObservationHub _hub;
    private readonly int _order;
    private readonly ConcurrentDictionary<ComponentContext, ConcurrentQueue<Observation>> _followers = new();
    private volatile bool _isFollowed;

    internal ComponentContext(string name, PipelinePlan plan, ObservationHub hub, int order = 0, ComponentContext? upstream = null) =>
        (Name, Plan, _hub, _order, Upstream) = (name, plan, hub, order, upstream);

    /// <summary>This component's name.</summary>
    public string Name { get; }

    /// <summary>The whole pipeline's settings.</summary>
    public PipelinePlan Plan { get; }

    /// <summary>Whether anyone takes observations. Make none otherwise, so that the sample path allocates nothing.</summary>
    public bool IsObserved => _hub.IsObserved || _isFollowed;

    /// <summary>The component that feeds this one.</summary>
    internal ComponentContext? Upstream { get; }

    /// <summary>For sinks: whether the source's samples cannot be had again, so that a recording of them is precious.</summary>
    internal bool SourceIsLive { get; init; }

    /// <summary>For stages: whether its only consumer can fold a matrix into its weights.</summary>
    internal bool ConsumerFoldsMixing { get; init; }

    /// <summary>The cores that a stage with no memory may share a block among.</summary>
    internal Crew Crew { get; init; } = Crew.Alone;

    /// <summary>The channels that the settings imply: 1 for a radar, else the array's; null with neither.</summary>
    internal int? ExpectedChannels => Plan.Radar is not null ? 1 : Plan.Array?.ChannelCount;

    /// <summary>The block that the stage is working on, for the time and frequency of its observations.</summary>
    internal (StreamFormat Format, TimeAnchor? Anchor, long SourceEnd) Position { get; set; } = (new(1), null, 0);

    /// <summary>The array at the stream's frequency.</summary>
    /// <exception cref="SettingsException">The pipeline has no array.</exception>
    public AntennaArray ArrayFor(StreamFormat stream) =>
        (Plan.Array ?? throw new SettingsException(
            "It needs the \"array\" section, such as { \"type\": \"linear\", \"elements\": 4, \"spacingWavelengths\": 0.5 }."))
        .Build(stream.CenterFrequencyHz);

    /// <summary>Raises a warning. Only the first for each code and subject is kept.</summary>
    /// <param name="code">A stable name for scripts, such as <c>non-finite</c>.</param>
    /// <param name="message">The cause and the fix.</param>
    /// <param name="subject">What tells two warnings of one code apart, such as a channel's number.</param>
    public void Warn(string code, string message, string subject = "") =>
        _hub.Warn(new(code, message) { Stage = Name, Snapshot = Position.SourceEnd }, subject);

    /// <summary>Publishes an observation that became due with snapshot <paramref name="inputIndex"/> of the block in hand.</summary>
    public void Publish(Observation observation, long inputIndex) =>
        PublishAt(observation, Position.Format.SourceIndex(inputIndex), Position.Format, Position.Anchor);

    /// <summary>Publishes an observation that the end of the stream brings about.</summary>
    public void PublishAtEnd(Observation observation) => PublishAt(observation, Position.SourceEnd, Position.Format, Position.Anchor);

    /// <summary>A context for work outside a run. Its warnings go to <paramref name="onWarning"/>.</summary>
    internal static ComponentContext Standalone(string name, PipelinePlan plan, Action<WarningObservation>? onWarning = null) =>
        new(name, plan, new ObservationHub(onWarning));

    /// <summary>The array at the stream's frequency, for a stage that takes one channel per element.</summary>
    internal AntennaArray ElementsOf(StreamFormat input)
    {
        AntennaArray array = ArrayFor(input);
        if (input.Channels == array.ElementCount) return array;
        throw new SettingsException(input.Channels == array.Settings.ChannelCount
            ? $"Its input has three channels for each of the {array.ElementCount} tri-dipoles; put a steer-elements stage before it."
            : $"Its input, {Upstream?.Name}, has {input.Channels} channel(s), but the array has {array.ElementCount} elements. "
                + "To branch from an earlier stage, set \"input\" to that stage's name or to \"source\".");
    }

    /// <summary>The observations of a stage upstream. All that are due by the end of a block are there before this stage gets it.</summary>
    internal ConcurrentQueue<Observation> Follow(string stageName)
    {
        ComponentContext? stage = Upstream;
        while (stage is not null && stage.Name != stageName) stage = stage.Upstream;
        if (stage is null)
            throw new SettingsException($"No stage named \"{stageName}\" is upstream of it; put that stage earlier in its chain.");
        stage._isFollowed = true;
        return stage._followers.GetOrAdd(this, _ => new());
    }

    /// <summary>Ends every <see cref="Follow"/> of this stage.</summary>
    internal void Unfollow()
    {
        for (ComponentContext? stage = Upstream; stage is not null; stage = stage.Upstream) stage._followers.TryRemove(this, out _);
    }

    /// <summary>Publishes an observation of a stream, from a thread other than the component's own.</summary>
    internal void PublishAt(Observation observation, long sourceIndex, StreamFormat format, TimeAnchor? anchor)
    {
        (observation.Stage, observation.Snapshot) = (Name, sourceIndex);
        observation.Time = anchor?.At(sourceIndex, format.SampleRateHz * format.SourceStep);
        observation.FrequencyHz = format.CenterFrequencyHz != 0 ? format.CenterFrequencyHz : null;
        if (_isFollowed)
        {
            foreach ((_, ConcurrentQueue<Observation> queue) in _followers) queue.Enqueue(observation);
        }

        _hub.Publish(observation, _order);
    }
}
