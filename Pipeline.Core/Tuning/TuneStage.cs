using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Tuning;

/// <summary>Runs a <see cref="Downconverter{T}"/> in a pipeline.</summary>
internal sealed class TuneStage<T>(Downconverter<T> converter, int decimation) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Downconverter<T> _converter = converter;

    public override StreamFormat Output => _converter.Output;

    /// <summary>The filters' delay, in input snapshots.</summary>
    public long Delay => _converter.Delay;

    public override StageMemory? Memory => new StageMemory(_converter.History, decimation);

    public override Block<T>? Process(Block<T> input) => _converter.Process(input);

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is TuneStage<T> old) _converter.Continue(old._converter);
    }
}
