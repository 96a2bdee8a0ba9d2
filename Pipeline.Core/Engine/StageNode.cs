using System.Diagnostics;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Runs one stage, feeds its consumers, and replaces it between blocks when its input or its settings change.</summary>
internal sealed class StageNode<T> : Node<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Lock _changing = new();
    private StreamFormat _input;
    private volatile Change? _pending;
    private long _sourceEnd, _workingSince;
    private bool _failed;
    private IReadOnlyDictionary<string, double>? _figures;

    public StageNode(Part part, StageSettings settings, StreamFormat input, ComponentContext context, RunState state)
        : base(part, context, state)
    {
        (Settings, _input) = (settings, input);
        Stage = Create(settings, input);
    }

    /// <summary>The latest settings that were accepted.</summary>
    public StageSettings Settings { get; private set; }

    public Stage<T> Stage { get; private set; }

    public StreamFormat Input => _input;

    public List<Node<T>> Consumers { get; } = [];

    /// <summary>The number of source snapshots whose observations this stage has published.</summary>
    public long SourceEnd => Volatile.Read(ref _sourceEnd);

    /// <summary>Its busy time, with that spent on the block in hand: a stage that is stuck finishes none.</summary>
    public double BusySecondsSoFar => Report().BusySeconds
        + (Volatile.Read(ref _workingSince) is not 0 and long since ? Stopwatch.GetElapsedTime(since).TotalSeconds : 0);

    public void GiveOwnThread(Action afterEach) => Link = new(Part.Name, _input, LinkPolicy.Wait, parcel =>
    {
        Work(parcel.Block, parcel.SourceEnd);
        afterEach();
    });

    public override void Send(Block<T>? block, long sourceEnd)
    {
        if (Link is null) Work(block, sourceEnd);
        else Link.Send(new(block, sourceEnd));
    }

    /// <summary>
    /// Builds the stage for new settings on the caller's thread, so that a refusal changes nothing and samples never wait.
    /// </summary>
    public void Update(StageSettings settings)
    {
        lock (_changing)
        {
            StreamFormat input = _input;
            Stage<T> next = Create(settings, input);
            if (next.Output.Channels != Stage.Output.Channels || next.Output.SampleRateHz != Stage.Output.SampleRateHz)
                throw new SettingsException(
                    $"{Part.Place}: this would change its output's channels or sample rate, which needs a restart.");
            (Settings, _pending) = (settings, new(settings, input, next));
        }
    }

    /// <summary>Drains its queue, and passes on what the stage held back. Stages finish in order, so its input has finished.</summary>
    public void Finish(long sourceEnd)
    {
        Link?.Dispose();
        if (State.Fault is not null) return;
        try
        {
            Context.Position = Context.Position with { SourceEnd = sourceEnd };
            Block<T>? rest = Stage.Finish();
            _figures = Stage.Summary;
            if (rest is { Count: > 0 }) Pass(rest, sourceEnd);
        }
        catch (Exception cause)
        {
            State.Fail(Part.Name, cause);
        }
    }

    public override PartReport Report() => _figures is null ? base.Report() : base.Report() with { Figures = _figures };

    private Stage<T> Create(StageSettings settings, StreamFormat input) => Named(() => settings.Create<T>(input, Context));

    private void Work(Block<T>? block, long sourceEnd)
    {
        if (_failed) return;
        Block<T>? output = null;
        try
        {
            if (block is not null)
            {
                long start = _workingSince = Stopwatch.GetTimestamp();
                Context.Position = (block.Format, block.Anchor, sourceEnd);
                if (_pending is not null || block.Format != _input) Replace(block);
                output = Stage.Process(block);
                if (output is not null) (output.Anchor, output.ArrivalTimestamp) = (block.Anchor, block.ArrivalTimestamp);
                _workingSince = 0;
                Count(block, sourceEnd, start);
            }
        }
        catch (Exception cause)
        {
            _failed = true;
            State.Fail(Part.Name, cause);
            return;
        }

        Volatile.Write(ref _sourceEnd, sourceEnd);
        Pass(output is { Count: > 0 } ? output : null, sourceEnd);
    }

    private void Pass(Block<T>? output, long sourceEnd)
    {
        foreach (Node<T> consumer in Consumers) consumer.Send(output, sourceEnd);
    }

    private void Replace(Block<T> block)
    {
        lock (_changing)
        {
            Change? change = _pending;
            Stage<T> next = change is not null && change.Input == block.Format ? change.Stage : Create(Settings, block.Format);
            next.TakeOver(Stage);
            (Stage, _input, _pending) = (next, block.Format, null);
            if (change is not null) Context.Publish(new SettingsObservation(change.Settings), block.FirstIndex);
        }
    }

    private sealed record Change(StageSettings Settings, StreamFormat Input, Stage<T> Stage);
}
