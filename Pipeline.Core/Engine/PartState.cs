using System.Collections.Concurrent;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>What a part keeps for a whole run, while patches and retunes replace its stage: its place, and how far it has come.</summary>
/// <param name="name">The part's name.</param>
/// <param name="run">Its run.</param>
/// <param name="order">Where its observations come among others of the same snapshot.</param>
/// <param name="upstream">The part that feeds it.</param>
internal sealed class PartState(string name, RunState run, int order = 0, PartState? upstream = null)
{
    private volatile bool _isFollowed;

    public string Name => name;

    public RunState Run => run;

    public PartState? Upstream => upstream;

    /// <summary>The settings of the stage that it feeds, if it feeds nothing else.</summary>
    public StageSettings? OnlyConsumer { get; init; }

    /// <summary>The block in hand, by which observations get their snapshot, time and frequency.</summary>
    public BlockHeader Block { get; set; } = new() { Format = new(1) };

    /// <summary>The number of source snapshots up to the end of that block.</summary>
    public long SourceEnd { get; set; }

    /// <summary>The queues of the stages downstream that follow its observations.</summary>
    public ConcurrentDictionary<PartState, ConcurrentQueue<Observation>> Followers { get; } = new();

    public bool IsObserved => run.Hub.IsObserved || _isFollowed;

    /// <summary>The parts from the one that feeds it up to the source.</summary>
    public IEnumerable<PartState> Ancestors => upstream is null ? [] : upstream.Ancestors.Prepend(upstream);

    public void AddFollower(PartState follower, ConcurrentQueue<Observation> queue)
    {
        Followers[follower] = queue;
        _isFollowed = true;
    }

    /// <summary>Fills in who made an observation, and when and at what frequency its snapshot was taken.</summary>
    public TObservation Stamp<TObservation>(TObservation observation, long sourceIndex, in BlockHeader block)
        where TObservation : Observation
    {
        observation.Stage = name;
        observation.Snapshot = sourceIndex;
        observation.Time = block.TimeOfSourceSnapshot(sourceIndex);
        observation.FrequencyHz = block.Format.CenterFrequencyHz != 0 ? block.Format.CenterFrequencyHz : null;
        return observation;
    }

    public void Publish(Observation observation, long sourceIndex, in BlockHeader block)
    {
        Stamp(observation, sourceIndex, block);
        if (_isFollowed)
        {
            foreach ((_, ConcurrentQueue<Observation> queue) in Followers) queue.Enqueue(observation);
        }

        run.Hub.Publish(observation, order);
    }

    /// <summary>Raises a warning of the engine's own about this part.</summary>
    public void Warn(string code, string message, string? subject = null) =>
        run.Warnings.Raise(Stamp(new WarningObservation(code, message) { Subject = subject }, SourceEnd, Block));

    public void EndWarning(string code, string? subject, long sourceIndex) =>
        run.Warnings.End(Stamp(new WarningOverObservation(code) { Subject = subject }, sourceIndex, Block));
}
