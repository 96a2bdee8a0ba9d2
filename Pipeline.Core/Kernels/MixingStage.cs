using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Kernels;

/// <summary>A stage that multiplies every snapshot by one matrix.</summary>
/// <param name="matrix">Output channels by input channels.</param>
/// <param name="format">The output's format; its channels are taken from the matrix.</param>
internal sealed class MixingStage<T>(Complex[,] matrix, StreamFormat format) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChannelMixer<T> _mixer = new(matrix);
    private readonly Block<T> _output = new(format with { Channels = matrix.GetLength(0) });

    public override StreamFormat Output => _output.Format;

    public Complex[,] Matrix => matrix;

    internal override StageMemory? Memory => new StageMemory(0, 1);

    public override Block<T> Process(Block<T> input)
    {
        _output.Follow(input);
        _mixer.Apply(input, 0, input.Count, _output, 0);
        return _output;
    }
}
