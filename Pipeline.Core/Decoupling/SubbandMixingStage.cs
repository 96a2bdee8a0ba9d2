using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.FilterBanks;

namespace Pipeline.Core.Decoupling;

/// <summary>A stage that multiplies each sub-band of its input by a square matrix of its own.</summary>
/// <remarks>An output depends on later input too, so it states no <see cref="StageMemory"/> for a cluster to cut by.</remarks>
internal sealed class SubbandMixingStage<T> : Stage<T>, IMixesChannels where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FilterBank _bank;
    private readonly SubbandStream<T> _stream;

    /// <param name="bank">The sub-bands.</param>
    /// <param name="matrixAt">The matrix for a frequency, in cycles per snapshot.</param>
    /// <param name="format">The output's format.</param>
    public SubbandMixingStage(FilterBank bank, Func<double, Complex[,]> matrixAt, StreamFormat format)
    {
        var mixer = new BinMixer<T>(bank, format.Channels, format.Channels);
        for (int bin = 0; bin < bank.Bins; bin++) mixer.Set(bin, matrixAt(bank.Frequency(bin)));
        _bank = bank;
        _stream = new(bank, format.Channels, format, mixer);
        Matrix = matrixAt(0);
    }

    public Complex[,] Matrix { get; }

    public override StreamFormat Output => _stream.Output;

    public override long LatencySnapshots => _stream.LatencySnapshots;

    public override IReadOnlyDictionary<string, double> Summary => new Dictionary<string, double> { ["subbands"] = _bank.Bins };

    public override Block<T>? Process(Block<T> input) => _stream.Process(input);

    public override Block<T>? Drain() => _stream.Drain();

    public override Block<T>? More() => _stream.More();

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is SubbandMixingStage<T> old) _stream.TakeOver(old._stream);
    }
}
