using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>Runs a beam between the analysis and the synthesis of a filter bank.</summary>
/// <remarks>
/// An output depends on later input too, which a cluster's cuts do not allow for; so it states no <see cref="StageMemory"/>.
/// </remarks>
internal sealed class SubbandBeamStage<T> : BeamStage<T>, IFrameProcessor<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SubbandBeam<T> _beam;
    private readonly StreamFormat _format;
    private readonly SubbandStream<T> _stream;

    public SubbandBeamStage(BeamSettings settings, SubbandBeam<T> beam, StreamFormat format, ComponentContext context)
        : base(settings, beam, format, context)
    {
        _beam = beam;
        _format = format;
        StreamFormat output = format.Combined with { IsReal = format.IsReal && beam.Band.StartsAtZero };
        _stream = new(beam.Band.Bank, format.Channels, output, processor: this, watcher: this);
    }

    public override StreamFormat Output => _stream.Output;

    public override long LatencySnapshots => _stream.LatencySnapshots;

    bool IFrameProcessor<T>.GivesSlopes => _beam.GivesSlopes;

    public override Block<T>? Process(Block<T> input) => _stream.Process(input);

    public override Block<T>? Drain() => _stream.Drain();

    public override Block<T>? More() => _stream.More();

    public override void TakeOver(Stage<T> previous)
    {
        base.TakeOver(previous);
        if (previous is not SubbandBeamStage<T> old) return;
        _stream.TakeOver(old._stream);
        if (!_format.IsRetunedFrom(old._format)) _beam.TakeOver(old._beam);
    }

    /// <summary>A frame looks where the signal was at its middle.</summary>
    void IFrameProcessor<T>.Process(BankAnalysis<T> analysis, Planes<T> output)
    {
        if (analysis.IsFrameWhole) Track(analysis.Position - (analysis.Bank.Length / 2));
        _beam.Process(analysis, output);
    }
}
