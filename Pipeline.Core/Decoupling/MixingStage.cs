using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Decoupling;

/// <summary>A stage that multiplies every snapshot by one matrix, or leaves that to a consumer that can fold it into its weights.</summary>
internal sealed class MixingStage<T> : Stage<T>, IMixesChannels, ISplittableWork where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChannelMixer<T>? _mixer;
    private readonly Block<T> _output;
    private readonly WorkSplitter _splitter;
    private Block<T>? _input;

    /// <param name="matrix">Output channels by input channels.</param>
    /// <param name="format">The output's format; its channels are taken from the matrix.</param>
    /// <param name="context">The stage's context.</param>
    public MixingStage(Complex[,] matrix, StreamFormat format, ComponentContext context)
    {
        bool isFolded = context.OnlyConsumer is IFoldsMixing && matrix.GetLength(0) == matrix.GetLength(1);
        Matrix = matrix;
        _splitter = context.Splitter;
        _mixer = isFolded ? null : new(matrix);
        _output = new(format with { Channels = matrix.GetLength(0), PendingMixing = isFolded ? matrix : null })
        {
            IsExchangeable = !isFolded,
        };
    }

    public override StreamFormat Output => _output.Format;

    public Complex[,] Matrix { get; }

    public override StageMemory? Memory => new StageMemory(0, 1);

    public override Block<T> Process(Block<T> input)
    {
        _input = input;
        _output.Follow(input);
        if (_mixer is null) _output.ShareSamples(input);
        else _splitter.Run(this, 0, input.Count, 4L * Matrix.Length);
        return _output;
    }

    void ISplittableWork.DoPiece(int slot, int start, int count) => _mixer!.Apply(_input!.Planes, start, count, _output.Planes, start);
}
