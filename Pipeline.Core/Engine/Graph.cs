using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine;

/// <summary>A plan's stages and sinks, built for one source format and one precision.</summary>
internal abstract class Graph
{
    /// <summary>Each stage's input format and memory, in the order of the settings.</summary>
    public abstract IReadOnlyList<(Part Part, StreamFormat Input, StreamFormat Output, StageMemory? Memory)> Layout { get; }

    public abstract StageSettings SettingsOf(int stage);

    public abstract void Update(int stage, StageSettings settings);

    /// <summary>Opens the sinks, runs until the source ends or the run stops, and closes everything.</summary>
    public abstract void Run(Source source, long start);

    public abstract RunReport Report();
}

/// <inheritdoc/>
internal sealed class Graph<T> : Graph where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<StageNode<T>> _stages = [];
    private readonly List<SinkNode<T>> _sinks = [];
    private readonly List<Node<T>> _first = [];
    private readonly ComponentContext _context;
    private readonly StreamFormat _format;
    private readonly RunState _state;
    private readonly int _threads;
    private Intake<T>? _intake;

    public Graph(Topology topology, IReadOnlyList<StageSettings> stages, Source source, StreamFormat format, ComponentContext context,
        RunState state)
    {
        (_context, _format, _state, _threads) = (context, format, state, context.Plan.ThreadCount);
        bool IsFolded(Part part) => topology.Sinks.All(sink => sink.Input != part.Name)
            && stages.Where((_, i) => topology.Stages[i].Input == part.Name).ToArray() is [{ FoldsMixing: true }];
        foreach ((Part part, StageSettings settings) in topology.Stages.Zip(stages))
            _stages.Add(Attach(part, source, IsFolded(part), (input, own) => new StageNode<T>(part, settings, input, own, state)));
        foreach ((Part part, SinkSettings settings) in topology.Sinks.Zip(context.Plan.Sinks))
            _sinks.Add(Attach(part, source, false, (input, own) => new SinkNode<T>(part, settings, input, own, state)));
    }

    public override IReadOnlyList<(Part Part, StreamFormat Input, StreamFormat Output, StageMemory? Memory)> Layout =>
        [.. _stages.Select(node => (node.Part, node.Input, node.Stage.Output, node.Stage.Memory))];

    public override StageSettings SettingsOf(int stage) => _stages[stage].Settings;

    public override void Update(int stage, StageSettings settings) => _stages[stage].Update(settings);

    public override void Run(Source source, long start)
    {
        bool drops = source.Delivery == Delivery.Dropping;

        // With few cores a further thread only adds hand-overs, unless it keeps a stalled sink away from a receiver.
        LinkPolicy Policy(int fromThreads) => drops ? LinkPolicy.Drop : _threads >= fromThreads ? LinkPolicy.Wait : LinkPolicy.Direct;
        try
        {
            var reader = new SourceReader<T>(source, _context.Plan.Source!, _format, start);
            foreach (SinkNode<T> sink in _sinks) sink.Open(Policy(fromThreads: 3));
            foreach (StageNode<T> node in _stages.Where(node => node.Stage.WantsOwnThread && _threads >= 3))
                node.GiveOwnThread(ReleaseObservations);
            _intake = new(reader, _first, start, _context, _state, ReleaseObservations);
            _intake.Run(Policy(fromThreads: 2), source is { Delivery: Delivery.Replay, IsPaced: false } ? new() : null);
            foreach (StageNode<T> node in _stages) node.Finish(_intake.SourceEnd);
            _state.Hub.Release(long.MaxValue);
        }
        finally
        {
            foreach (SinkNode<T> sink in _sinks) sink.Close();
        }
    }

    public override RunReport Report()
    {
        RunReport report = _intake?.Report() ?? new() { SampleRateHz = _format.SampleRateHz };
        PartReport[] sinks = [.. _sinks.Select(node => node.Report())];
        return report with
        {
            Gaps = report.Gaps + _sinks.Sum(node => node.Gaps),
            LostSnapshots = report.LostSnapshots + sinks.Select(sink => sink.DroppedSnapshots).DefaultIfEmpty().Max(),
            Stages = [.. _stages.Select(ReportWithIntake)],
            Sinks = sinks,
        };
    }

    /// <summary>The first stages share the source's queue.</summary>
    private PartReport ReportWithIntake(StageNode<T> node) => _intake is not null && _first.Contains(node)
        ? node.Report() with { QueuedBlocks = _intake.Queued + (node.Link?.Queued ?? 0), DroppedSnapshots = _intake.DroppedSnapshots }
        : node.Report();

    private TNode Attach<TNode>(Part part, Source source, bool isFolded, Func<StreamFormat, ComponentContext, TNode> create)
        where TNode : Node<T>
    {
        StageNode<T>? input = _stages.Find(node => node.Part.Name == part.Input);
        var context =
            new ComponentContext(part.Name, _context.Plan, _state.Hub, 1 + _stages.Count + _sinks.Count, input?.Context ?? _context)
            {
                SourceIsLive = source.Delivery != Delivery.Replay,
                ConsumerFoldsMixing = isFolded,
                Crew = _context.Crew,
            };
        TNode node = create(input?.Stage.Output ?? _format, context);
        (input?.Consumers ?? _first).Add(node);
        return node;
    }

    private void ReleaseObservations()
    {
        if (!_state.Hub.HasPending) return;
        long passed = _intake!.SourceEnd;
        foreach (StageNode<T> node in _stages) passed = Math.Min(passed, node.SourceEnd);
        _state.Hub.Release(passed);
    }
}
