using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>Gives each snapshot the weights that earlier windows of snapshots have taught it, so it holds nothing back.</summary>
internal abstract class WholeBandCombiner<T> : ICombiner where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChannelMixer<T> _mixer;
    private readonly Complex[] _weights;
    private Covariance<T> _window;
    private int _snapshotsInWindow;

    protected WholeBandCombiner(int channels, int firstChannel, LaneWidth width)
    {
        _window = new(channels, width);
        _weights = new Complex[channels];
        _weights[firstChannel] = 1;
        _mixer = new(1, channels, width);
        _mixer.SetRow(0, _weights);
    }

    public bool IsHeld { get; init; }

    public bool HasLearnt { get; private set; }

    /// <summary>Windows end at the multiples of this.</summary>
    protected abstract int WindowSnapshots { get; }

    public Complex[] Weights() => [.. _weights];

    /// <summary>
    /// Writes the outputs of a range of snapshots, the first of which has number <paramref name="index"/>, to the same range.
    /// </summary>
    public void Process(Planes<T> input, int start, int count, long index, Planes<T> output)
    {
        if (IsHeld) _mixer.Apply(input, start, count, output, start);
        while (count > 0 && !IsHeld)
        {
            int untilEnd = WindowSnapshots - (int)(index % WindowSnapshots);
            int piece = Math.Min(count, untilEnd);
            _mixer.Apply(input, start, piece, output, start);
            _window.Add(input, start, piece);
            _snapshotsInWindow += piece;
            if (piece == untilEnd) EndWindow();
            start += piece;
            index += piece;
            count -= piece;
        }
    }

    public abstract void TakeOver(ICombiner previous);

    protected void TakeWeights(WholeBandCombiner<T> previous)
    {
        _window = previous._window;
        _snapshotsInWindow = previous._snapshotsInWindow;
        HasLearnt = previous.HasLearnt;
        previous._weights.CopyTo(_weights, 0);
        _mixer.SetRow(0, _weights);
    }

    /// <summary>Brings the weights up to date, if it knows enough to, and says whether it did.</summary>
    /// <param name="window">S = Σ x*·xᵀ over a window, by rows. It is finite, and not zero.</param>
    /// <param name="snapshots">How many the window has.</param>
    /// <param name="weights">The present weights.</param>
    protected abstract bool Learn(ReadOnlySpan<Complex> window, int snapshots, Span<Complex> weights);

    private void EndWindow()
    {
        Span<Complex> window = _window.Finish();
        if (HermitianMatrix.HasPower(window, _weights.Length) && Learn(window, _snapshotsInWindow, _weights))
        {
            HasLearnt = true;
            _mixer.SetRow(0, _weights);
        }

        _window.Clear();
        _snapshotsInWindow = 0;
    }
}
