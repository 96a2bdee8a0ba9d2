using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Tuning;

/// <summary>Runs a <see cref="Downconverter{T}"/> in a pipeline.</summary>
internal sealed class TuneStage<T>(Downconverter<T> converter, int decimation) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Downconverter<T> _converter = converter;
    private GapCarrier _gaps;

    public override StreamFormat Output => _converter.Output;

    /// <summary>The filters' delay, in input snapshots.</summary>
    public long Delay => _converter.Delay;

    internal override bool WantsOwnThread => _converter.History > 0;

    internal override StageMemory? Memory => new StageMemory(_converter.History, decimation);

    public override Block<T>? Process(Block<T> input) => _gaps.Carry(input, _converter.Process(input));

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not TuneStage<T> old) return;
        _converter.Continue(old._converter);
        _gaps = old._gaps;
    }
}
