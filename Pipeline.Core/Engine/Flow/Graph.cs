using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <inheritdoc/>
internal sealed class Graph<T> : Graph where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>How often sinks are flushed, and a stopping run looks for a source that is stuck.</summary>
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>What a live stream's pool is stocked with, so that a hiccup allocates nothing.</summary>
    private const long StockBytes = 4 << 20;

    private readonly List<StageNode<T>> _stages = [];
    private readonly List<StageNode<T>> _monitors = [];
    private readonly List<SinkNode<T>> _sinks = [];
    private readonly Dictionary<string, PartState> _states = [];
    private readonly Source _source;
    private readonly StreamFormat _format;
    private readonly RunState _run;
    private StageNode<T>[] _observed = [];
    private Edge<T>[] _firstEdges = [];
    private SourcePump<T>? _pump;

    /// <param name="topology">Who feeds whom.</param>
    /// <param name="stages">Each stage's settings.</param>
    /// <param name="source">The source.</param>
    /// <param name="format">What it gives the first stages.</param>
    /// <param name="sourceState">Its part.</param>
    public Graph(Topology topology, IReadOnlyList<StageSettings> stages, Source source, StreamFormat format, PartState sourceState)
    {
        _source = source;
        _format = format;
        _run = sourceState.Run;
        _states[Topology.SourceName] = sourceState;
        try
        {
            foreach (StageSettings settings in MonitorAttribute.All) AddMonitor(settings);
            foreach ((Part part, StageSettings settings) in topology.Stages.Zip(stages))
                AddStage(part, settings, topology.OnlyConsumerOf(part) is { } only ? stages[only] : null);
            foreach ((Part part, SinkSettings settings) in topology.Sinks.Zip(_run.Plan.Sinks))
                _sinks.Add(new(part, new(part.Name, _run, NextOrder, _states[part.Input]), settings, FormatOf(part.Input)));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public override IReadOnlyList<(Part Part, StreamFormat Input, StreamFormat Output, StageMemory? Memory)> Layout =>
    [
        .. from node in _stages
           let current = node.Versions.Current
           select (node.Part, current.Input, current.Output, current.Stage.Memory),
    ];

    /// <summary>Whether a receiver's next block would reach no stage or sink at all.</summary>
    public bool HasNoRoom => _firstEdges.Length > 0 && Array.TrueForAll(_firstEdges, static edge => edge.IsFull);

    public bool IsIdle => Nodes.All(node => node.Input is not { Unfinished: > 0 });

    public string SlowestStage => StageNode<T>.SlowestOf(_stages);

    /// <summary>Roughly how many source snapshots wait before the stage or sink that is furthest behind.</summary>
    public long Backlog => (long)Nodes.Max(node => node.Input?.Unfinished ?? 0) * _format.BlockCapacity;

    private IEnumerable<Node<T>> Nodes => [.. _stages, .. _sinks, .. _monitors];

    private int NextOrder => 1 + _monitors.Count + _stages.Count + _sinks.Count;

    private bool IsBehindReceiver => _source.Delivery == Delivery.Dropping;

    public override void Patch(int stage, StageSettings settings) => Transaction<T>.Patch(_stages[stage].Versions, settings);

    /// <exception cref="Settings.SettingsException">A stage refuses the format, and nothing has changed.</exception>
    public void Retune(StreamFormat format)
    {
        lock (_run.Changing) Transaction<T>.Retune(_observed.Where(node => node.IsFirst).Select(node => node.Versions), format);
    }

    public override void Run(long start)
    {
        try
        {
            var reader = new SourceReader<T>(_source, _run.Plan.Source!, _format, start);
            foreach (SinkNode<T> sink in _sinks) sink.Open();
            _pump = new(reader, _states[Topology.SourceName], this, start);
            Connect(start);
            Task stagesEnded = StartParts();
            Supervise(stagesEnded);
            _pump.StopClock();
            _run.Hub.Release(long.MaxValue);
            foreach (SinkNode<T> sink in _sinks) sink.FinishSamples();
            _run.Hub.Release(long.MaxValue);
        }
        finally
        {
            foreach (SinkNode<T> sink in _sinks) sink.Close();
            Dispose();
        }
    }

    /// <summary>Hands on the observations that no stage can now publish anything before.</summary>
    public void ReleaseObservations()
    {
        if (!_run.Hub.HasPending) return;
        long passed = _pump!.SourceEnd;
        foreach (StageNode<T> node in _observed) passed = Math.Min(passed, node.SourceEnd);
        _run.Hub.Release(passed);
    }

    public override RunReport Report()
    {
        RunReport report = _pump?.Report() ?? new() { SampleRateHz = _format.SampleRateHz };
        PartReport[] stages = [.. _stages.Select(node => node.Report())];
        PartReport[] sinks = [.. _sinks.Select(node => node.Report())];
        long droppedAtSource = _pump?.DroppedSnapshots ?? 0;
        return report with
        {
            Gaps = report.Gaps + _stages.Sum(node => node.Input?.Drops.Gaps ?? 0) + _sinks.Sum(node => node.Gaps),
            LostSnapshots = report.LostSnapshots + stages.Concat(sinks).Select(part => part.DroppedSnapshots).DefaultIfEmpty().Max(),
            Stages = [.. stages.Select(stage => stage.Input != Topology.SourceName
                ? stage
                : stage with { DroppedSnapshots = stage.DroppedSnapshots + droppedAtSource })],
            Sinks = sinks,
        };
    }

    public override void Dispose()
    {
        lock (_run.Changing)
        {
            foreach (StageNode<T> node in _stages.Concat(_monitors)) node.Versions.DisposeAll();
        }
    }

    private static long BlockBytes(StreamFormat format)
    {
        const int PaddingSnapshots = 64;
        return 2L * format.Channels * (format.BlockCapacity + PaddingSnapshots) * Unsafe.SizeOf<T>();
    }

    private StageNode<T>? StageNamed(string name) => _stages.Find(node => node.Part.Name == name);

    private StreamFormat FormatOf(string producer) => StageNamed(producer)?.Versions.Current.Output ?? _format;

    private void AddMonitor(StageSettings settings)
    {
        var node = new MonitorNode<T>(new(Topology.SourceName, _run, NextOrder, _states[Topology.SourceName]), settings, _format);
        _monitors.Add(node);
        node.Versions.Current.Context.Commit();
    }

    private void AddStage(Part part, StageSettings settings, StageSettings? onlyConsumer)
    {
        _states[part.Name] = new(part.Name, _run, NextOrder, _states[part.Input]) { OnlyConsumer = onlyConsumer };
        var node = new StageNode<T>(part, _states[part.Name], settings, FormatOf(part.Input));
        StageNode<T>? producer = StageNamed(part.Input);
        producer?.Consumers.Add(node);
        producer?.Versions.Consumers.Add(node.Versions);
        _stages.Add(node);
        node.Versions.Current.Context.Commit();
    }

    private void Connect(long start)
    {
        // Monitors come last, so that a result never waits for them.
        Node<T>[] takers = [.. Nodes.Where(node => node is not SinkNode<T> { Sink.TakesSamples: false })];
        foreach (Node<T> node in takers)
        {
            bool hasSibling = takers.Any(other => other != node && other.Part.Input == node.Part.Input);
            node.ConnectTo(StageNamed(node.Part.Input)?.Output ?? _pump!.Output, PolicyFor(node, hasSibling), start);
        }

        _pump!.Output.Tap = _run.TapOf(Topology.SourceName);
        foreach (StageNode<T> stage in _stages) stage.Output.Tap = _run.TapOf(stage.Part.Name);
        _observed = [.. _monitors, .. _stages];
        bool isSourceRecorded = _sinks.Exists(sink => sink.IsFirst && sink.Input is not null);
        if (IsBehindReceiver && !isSourceRecorded) _firstEdges = [.. _stages.Where(node => node.IsFirst).Select(node => node.Input!)];
    }

    /// <summary>Behind a receiver, an edge drops wherever waiting would hold up the source or another branch. All others wait.</summary>
    private DeliveryPolicy PolicyFor(Node<T> node, bool hasSibling)
    {
        if (!IsBehindReceiver) return DeliveryPolicy.Wait;
        long blockBytes = BlockBytes(FormatOf(node.Part.Input));
        if (node is SinkNode<T>) return DeliveryPolicy.DropBeforeSink(blockBytes);
        return node.IsFirst || hasSibling ? DeliveryPolicy.DropBeforeStage(blockBytes) : DeliveryPolicy.Wait;
    }

    /// <returns>A task that completes when the source and every stage have ended.</returns>
    private Task StartParts()
    {
        foreach (SinkNode<T> sink in _sinks) sink.Start(IsBehindReceiver);
        Task ended = _pump!.Ended;
        foreach (StageNode<T> node in _observed) ended = node.RunAsync(mayFinish: ended, ReleaseObservations);

        int backlogBlocks = (int)Math.Min(DeliveryPolicy.WaitingBlocks, StockBytes / BlockBytes(_format));
        if (!_source.GoesFlatOut) _pump.Output.Pool.Stock(_format, 1 + backlogBlocks);
        _pump.Start(_source.GoesFlatOut && _run.Plan.ThreadCount > 1 ? new() : null);
        return ended;
    }

    /// <summary>Does what is due by the clock, until the stages have ended.</summary>
    private void Supervise(Task stagesEnded)
    {
        bool wasStopping = false;
        long sourceEndBefore = 0;
        while (!stagesEnded.Wait(TickInterval))
        {
            if (wasStopping) _pump!.AbandonIfReading();
            wasStopping = _run.Stopping.IsCancellationRequested;

            // Behind a receiver, a branch that lags by more than a tick does not hold up the observations of the others.
            if (IsBehindReceiver) _run.Hub.Release(sourceEndBefore);
            sourceEndBefore = _pump!.SourceEnd;
            foreach (SinkNode<T> sink in _sinks) sink.FlushSoon();
        }
    }
}
