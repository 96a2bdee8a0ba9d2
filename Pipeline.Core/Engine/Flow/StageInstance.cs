using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>A stage as built for one set of settings and one input format. A patch or a retune builds another.</summary>
internal sealed class StageInstance<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Two source rates that differ by less than this share are one, but for rounding.</summary>
    private const double RateTolerance = 1e-9;

    private readonly bool _joinsShortBlocks;
    private StreamFormat _stated;
    private StreamFormat _completed;

    /// <exception cref="Settings.SettingsException">The stage refuses its settings or its input.</exception>
    public StageInstance(PartState part, StageSettings settings, StreamFormat input, StageInstance<T>? feeder)
    {
        Input = input;
        Feeder = feeder;
        _joinsShortBlocks = part.Run.JoinsShortBlocks;
        Context = new(part, isTentative: true);
        Stage = settings.Create<T>(input, Context);
        _stated = Stage.Output;
        _completed = Complete(_stated);
        Output = _completed;
    }

    public StreamFormat Input { get; }

    public StreamFormat Output { get; }

    public Stage<T> Stage { get; }

    public ComponentContext Context { get; }

    /// <summary>The instance upstream for whose output it was built, if a change built both.</summary>
    public StageInstance<T>? Feeder { get; }

    /// <summary>The format of a block that the stage has returned, as its consumers must see it.</summary>
    /// <exception cref="InvalidOperationException">The block is not what the stage's consumers were built for.</exception>
    public StreamFormat FormatOf(Block<T> block)
    {
        if (block.Channels != Output.Channels)
            throw new InvalidOperationException($"It returned {block.Channels} channel(s), but its Output has {Output.Channels}.");
        if (block.Count > block.Format.BlockCapacity)
        {
            throw new InvalidOperationException(
                $"It returned {block.Count} snapshots, but the BlockCapacity of its format is {block.Format.BlockCapacity}.");
        }

        if (ReferenceEquals(block.Format, _stated)) return _completed;
        _stated = block.Format;
        StreamFormat completed = Complete(_stated);
        _completed = completed == Output ? Output : completed;
        return _completed;
    }

    private StreamFormat Complete(StreamFormat stated) =>
        _joinsShortBlocks ? BlockJoiner<T>.Widen(TieToSource(stated), Input) : TieToSource(stated);

    /// <summary>A stage need state only its sample rate: how its snapshots map to the source's follows from that.</summary>
    private StreamFormat TieToSource(StreamFormat stated)
    {
        bool ratesAreKnown = Input.SampleRateHz > 0 && stated.SampleRateHz > 0;
        double step = ratesAreKnown ? Input.SourceStep * Input.SampleRateHz / stated.SampleRateHz
            : stated.SourceStep == 1 ? Input.SourceStep
            : stated.SourceStep;
        if (Math.Abs(step - stated.SourceStep) <= RateTolerance * step) return stated;
        return stated with { SourceStep = step, SourceOffset = Input.SourceOffset };
    }
}
