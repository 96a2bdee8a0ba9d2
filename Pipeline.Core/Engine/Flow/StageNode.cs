using Pipeline.Core.Blocks;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Runs one stage, numbers its output and sends it on, and replaces it between blocks when its input or settings change.</summary>
internal class StageNode<T>(Part part, PartState state, StageSettings settings, StreamFormat input) : Node<T>(part, state)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly GapCarrier _gaps = new();
    private BlockJoiner<T>? _joiner;
    private long? _nextOutputIndex;
    private bool _hasTakenBlock;
    private IReadOnlyDictionary<string, double>? _figures;

    public StageVersions<T> Versions { get; } = new(part, state, settings, input);

    /// <summary>The stages that it feeds.</summary>
    public List<StageNode<T>> Consumers { get; } = [];

    /// <summary>It, and every stage downstream of it.</summary>
    public IEnumerable<StageNode<T>> Branch => Consumers.SelectMany(consumer => consumer.Branch).Prepend(this);

    /// <summary>The name of the stage that has taken the most time.</summary>
    public static string SlowestOf(IEnumerable<StageNode<T>> stages) => stages.MaxBy(stage => stage.BusyTicksSoFar)!.Part.Name;

    public override void Take(in Message<T> message)
    {
        if (Fault is not null) return;
        try
        {
            bool hasSent = message.Samples is not null && Process(message);
            SourceEnd = Progress(message.SourceEnd);
            if (!hasSent && _joiner is not { IsHolding: true }) Output.Send(new(SourceEnd));
        }
        catch (Exception cause)
        {
            Fail(cause);
        }
    }

    /// <summary>Works through its input, ends the stage, and completes its output with the fault that cut it short, if any.</summary>
    /// <param name="mayFinish">Stages finish in the order of the settings, so that their last warnings always come in one order.</param>
    /// <param name="afterEach">Called after each message.</param>
    public async Task RunAsync(Task mayFinish, Action afterEach)
    {
        var turn = new Turn(Run.Scheduler.Workers);
        PipelineException? upstreamFault = await ReadAllAsync(turn, afterEach).ConfigureAwait(false);
        await mayFinish.ConfigureAwait(false);
        await turn;
        if (Fault is null) Finish(isCutShort: upstreamFault is not null);
        _joiner?.Flush();
        while (Output.BackedUpEdge is { } edge)
        {
            await edge.WaitForRoomAsync().ConfigureAwait(false);
            edge.WriteWaiting();
        }

        Output.Complete(Fault ?? upstreamFault);
    }

    public override PartReport Report()
    {
        PartReport report = base.Report() with { HeldSnapshots = Versions.Current.Stage.LatencySnapshots };
        return _figures is null ? report : report with { Figures = _figures };
    }

    protected override string? DescribeDrops() =>
        $"{Part.Name} is missing data, since its branch is too slow for the receiver; the slowest there is {SlowestOf(Branch)}. "
        + "Lower the sample rate, or decimate with tune first.";

    protected virtual void Probe(long sourceEnd, long timestamp) => Run.Probe?.Invoke(Part.Name, sourceEnd, timestamp);

    /// <returns>Whether the stage gave any output.</returns>
    private bool Process(in Message<T> message)
    {
        BlockHeader header = message.Header;
        if (header.GapBefore) Drain(Versions.Current);
        if (Versions.IsPatched || header.Format != Versions.Current.Input) Replace(header);

        StageInstance<T> current = Versions.Current;
        if (current.Output.SourceStep != header.Format.SourceStep) _gaps.NoteInput(header, current.Output);
        if (header.FirstIndex == 0) _nextOutputIndex ??= 0;
        _hasTakenBlock = true;
        Block<T>? output = current.Stage.Process(BeginBlock(message));
        long now = EndBlock(header);
        if (current.Stage.LatencySnapshots == 0) Probe(message.SourceEnd, now);
        bool hasSent = SendAll(current, output, message.Pooled);
        if (current.Stage.LatencySnapshots > 0) Probe(Progress(message.SourceEnd), now);
        return hasSent;
    }

    /// <summary>How far the source has come, for this stage's output: no further than the first snapshot that it holds back.</summary>
    private long Progress(long inputSourceEnd)
    {
        StageInstance<T> current = Versions.Current;
        if (current.Stage.LatencySnapshots == 0) return inputSourceEnd;
        if (_nextOutputIndex is not { } next) return SourceEnd;
        return Math.Min(inputSourceEnd, current.Output.SourceIndex(next) + State.Block.SkippedSourceSnapshots);
    }

    private void Replace(in BlockHeader header)
    {
        StageInstance<T> previous = Versions.Current;
        StageSettings? patch;
        lock (Run.Changing)
        {
            patch = Versions.IsPatched ? Versions.Settings : null;
            Versions.Advance(header.Format);
        }

        StageInstance<T> next = Versions.Current;
        if (next.Input != previous.Input || next.Stage.LatencySnapshots != previous.Stage.LatencySnapshots) Drain(previous);

        long sourceIndex = header.SourceIndexOf(header.FirstIndex);
        State.Block = header;
        next.Context.Supersede(previous.Context, sourceIndex);
        next.Stage.TakeOver(previous.Stage);
        lock (Run.Changing) Versions.Dispose(previous);
        if (patch is not null) State.Publish(new SettingsObservation(patch), sourceIndex, header);
    }

    private void Drain(StageInstance<T> instance)
    {
        if (_hasTakenBlock) SendAll(instance, instance.Stage.Drain(), pooledInput: null);
    }

    private void Finish(bool isCutShort)
    {
        try
        {
            StageInstance<T> current = Versions.Current;
            Drain(current);
            if (isCutShort) return;
            State.SourceEnd = State.Ancestors.Last().SourceEnd;
            SendAll(current, current.Stage.Finish(), pooledInput: null);
            _figures = Run.Plan.Site?.WithCompass(current.Stage.Summary) ?? current.Stage.Summary;
        }
        catch (Exception cause)
        {
            Fail(cause);
        }
    }

    /// <summary>Sends a block that a stage has returned, and any more that it has.</summary>
    private bool SendAll(StageInstance<T> instance, Block<T>? first, PooledBlock<T>? pooledInput)
    {
        bool hasSent = false;
        for (Block<T>? block = first; block is not null; block = instance.Stage.More())
        {
            if (block.Count == 0) continue;
            Send(block, NumberOutput(instance, block), pooledInput);
            hasSent = true;
        }

        return hasSent;
    }

    private void Send(Block<T> block, in BlockHeader header, PooledBlock<T>? pooledInput)
    {
        long sourceEnd = Progress(State.SourceEnd);
        bool isWidened = header.Format.BlockCapacity > block.Format.BlockCapacity;
        if (isWidened)
        {
            _joiner ??= new(Output);
            _joiner.Add(block, header, sourceEnd);
            return;
        }

        _joiner?.Flush();

        // Input that is passed on needs no copy to be queued.
        PooledBlock<T>? pooled = pooledInput is not null && block.SharesSamplesWith(pooledInput.Block) ? pooledInput : null;
        Output.Send(new(sourceEnd, pooled?.Block ?? block, header, pooled));
    }

    /// <summary>The header of an output block. Its index and time are the engine's, so that no stage can get them wrong.</summary>
    private BlockHeader NumberOutput(StageInstance<T> instance, Block<T> block)
    {
        BlockHeader header = State.Block with
        {
            Format = instance.FormatOf(block),
            Count = block.Count,

            // In a run that starts in mid-stream, only the stage knows its first index.
            FirstIndex = _nextOutputIndex ?? block.FirstIndex,
            GapBefore = block.GapBefore,
            LostSnapshots = block.LostSnapshots,
        };
        _gaps.MarkOutput(ref header);
        _nextOutputIndex = header.FirstIndex + header.Count;
        return header;
    }
}
