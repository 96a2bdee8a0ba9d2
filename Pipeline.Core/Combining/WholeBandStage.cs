using Pipeline.Core.Beamforming.Warnings;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Combining;

/// <summary>Runs a combiner that has one weight per channel, snapshot for snapshot.</summary>
internal sealed class WholeBandStage<T>(
    CombinerSettings settings, WholeBandCombiner<T> combiner, StreamFormat format, ComponentContext context)
    : CombinerStage<T>(settings, combiner, format, context) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Block<T> _output = new(format.Combined);
    private readonly SubbandAdvisor<T>? _advisor = SubbandAdvisor<T>.For(format.Channels, settings.Goal(format.Channels), context);

    public override Block<T> Process(Block<T> input)
    {
        _output.Follow(input);
        for (int start = 0, count; start < input.Count; start += count)
        {
            // A piece ends where an observation is due, so that it has the weights of that moment.
            long index = input.FirstIndex + start;
            count = (int)Math.Min(input.Count - start, Output.ObservationDue(index) + 1 - index);
            combiner.Process(input.Planes, start, count, index, _output.Planes);
            _advisor?.Watch(input, _output, start, count);
            Watch(input, _output, start, count);
        }

        return _output;
    }
}
