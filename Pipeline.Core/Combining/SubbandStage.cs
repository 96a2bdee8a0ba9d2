using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.FilterBanks;

namespace Pipeline.Core.Combining;

/// <summary>Runs a combiner between the analysis and the synthesis of a filter bank.</summary>
internal sealed class SubbandStage<T> : CombinerStage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SubbandStream<T> _stream;

    public SubbandStage(
        CombinerSettings settings, FilterBank bank, ISubbandCombiner<T> combiner, StreamFormat format, ComponentContext context)
        : base(settings, combiner, format, context) => _stream = new(bank, format.Channels, Output, combiner, watcher: this);

    public override long LatencySnapshots => _stream.LatencySnapshots;

    public override Block<T>? Process(Block<T> input) => _stream.Process(input);

    public override Block<T>? Drain() => _stream.Drain();

    public override Block<T>? More() => _stream.More();

    public override void TakeOver(Stage<T> previous)
    {
        base.TakeOver(previous);
        if (previous is SubbandStage<T> old) _stream.TakeOver(old._stream);
    }
}
