using Pipeline.Core.Beamforming.Warnings;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Beamforming;

/// <summary>Runs a beamformer, which has one weight per element, snapshot for snapshot, and warns when it does harm.</summary>
internal sealed class WholeBandBeamStage<T> : BeamStage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Beamformer<T> _beamformer;
    private readonly BeamWarnings<T> _warnings;
    private readonly Block<T> _output;

    public WholeBandBeamStage(BeamSettings settings, Beamformer<T> beamformer, StreamFormat format, ComponentContext context)
        : base(settings, beamformer, format, context)
    {
        _beamformer = beamformer;
        _warnings = new(settings, beamformer, context);
        _output = new(format.Combined with { IsReal = false });
    }

    public override StreamFormat Output => _output.Format;

    public override StageMemory? Memory =>
        _beamformer.IsMemoryless && !IsTracking ? new StageMemory(History: Output.ObservationInterval, Alignment: 1) : null;

    public override Block<T> Process(Block<T> input)
    {
        _output.Follow(input);
        for (int start = 0, count; start < input.Count; start += count)
        {
            // A piece ends where observations are due, before a turn, or with the block.
            long index = input.FirstIndex + start;
            count = (int)Math.Min(input.Count - start, Math.Min(Output.ObservationDue(index) + 1, Track(index)) - index);
            _beamformer.Process(input, start, count, _output);
            _warnings.Watch(input, _output, start, count);
            Watch(input, _output, start, count);
        }

        return _output;
    }

    public override Block<T>? Finish()
    {
        base.Finish();
        _warnings.Finish(Total);
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        base.TakeOver(previous);
        if (previous is WholeBandBeamStage<T> old) _beamformer.TakeOver(old._beamformer);
    }

    protected override void OnWindowEnded(BeamLevels levels) => _warnings.EndWindow(levels, Total);
}
