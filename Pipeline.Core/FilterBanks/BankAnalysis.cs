using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>
/// Splits channels into the bins of a <see cref="FilterBank"/>. A frame is a <see cref="Planes{T}"/> that runs along bins.
/// </summary>
/// <remarks>
/// Call <see cref="Take"/> until a block is used up, and <see cref="Transform()"/> whenever <see cref="IsFrameDue"/> and the frame is
/// wanted. A frame that is skipped costs next to nothing.
/// </remarks>
internal sealed unsafe class BankAnalysis<T>(FilterBank bank, int channels) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PlanarFft<T> _fft = new(bank.Bins, bank.Width);
    private readonly AlignedBuffer<T> _window = bank.Window<T>();
    private readonly AlignedBuffer<T> _slopeWindow = bank.SlopeWindow<T>();
    private readonly Planes<T> _folded = Planes<T>.Allocate(1, bank.Bins);
    private readonly Planes<T> _frame = Planes<T>.Allocate(channels, bank.Bins);

    /// <summary>The latest snapshots, each at its number modulo the length.</summary>
    private readonly Planes<T> _history = Planes<T>.Allocate(channels, bank.Length);

    private long _unbrokenFrom;

    public FilterBank Bank => bank;

    /// <summary>The number of the next snapshot to be taken.</summary>
    public long Position { get; private set; }

    /// <summary>Whether a frame ends with the snapshot that was last taken.</summary>
    public bool IsFrameDue => Position % bank.Hop == 0;

    /// <summary>
    /// Whether that frame lies wholly within the stream. One that spans an end smears strong signals: learn nothing from it.
    /// </summary>
    public bool IsFrameWhole => Position - _unbrokenFrom >= bank.Length;

    public bool IsWholeFrameDue => IsFrameDue && IsFrameWhole;

    /// <summary>True for every second whole frame. Those are nearly independent, and the ones between would add little.</summary>
    public bool IsIndependentFrameDue => Position % bank.Bins == 0 && IsFrameWhole;

    /// <summary>The most snapshots that the next <see cref="Take"/> will take.</summary>
    public int UntilFrame => bank.Hop - (int)(Position % bank.Hop);

    private int HistoryPlace => (int)(Position % bank.Length);

    /// <summary>Starts a stream, or a part of one after a gap, with silence before it.</summary>
    public void Restart(long position)
    {
        _history.Clear();
        Position = position;
        _unbrokenFrom = position;
    }

    /// <summary>Takes snapshots up to the end of the next frame at most, and returns how many.</summary>
    public int Take(Planes<T> input, int start, int count)
    {
        count = Math.Min(count, UntilFrame);
        input.CopyTo(start, _history, HistoryPlace, count);
        Position += count;
        return count;
    }

    /// <summary>As <see cref="Take"/>, for the silence that follows a stream's end.</summary>
    public int TakeSilence(int count)
    {
        count = Math.Min(count, UntilFrame);
        _history.Clear(HistoryPlace, count);
        Position += count;
        _unbrokenFrom = Position;
        return count;
    }

    /// <summary>Copies the snapshots that lie one frame's length before those that the next <see cref="Take"/> will take.</summary>
    public void CopyOldest(Planes<T> target, int targetStart, int count, int skipped) =>
        _history.CopyTo(HistoryPlace + skipped, target, targetStart, count);

    /// <summary>The frame that is due. It is valid until the next call.</summary>
    public Planes<T> Transform()
    {
        for (int channel = 0; channel < channels; channel++) Transform(channel, _frame, channel);
        return _frame;
    }

    /// <summary>One channel of the frame that is due, into a channel of <paramref name="target"/>.</summary>
    public void Transform(int channel, Planes<T> target, int targetChannel) => Transform(_window, channel, target, targetChannel);

    /// <summary>
    /// The same with every frequency weighted by its distance from the bin's centre. A weight on this tilts the response within a bin.
    /// </summary>
    public void TransformSlope(int channel, Planes<T> target, int targetChannel) => Transform(_slopeWindow, channel, target, targetChannel);

    private void Transform(AlignedBuffer<T> window, int channel, Planes<T> target, int targetChannel)
    {
        Lanes.Run<Fold, T>(new(_history, channel, HistoryPlace, window.Start, bank.Hop, _folded), bank.Width);
        _fft.Forward(_folded, 0, target, targetChannel);
    }

    /// <summary>Windows a channel's history, and adds up its parts of one FFT's length, which is two hops.</summary>
    private readonly struct Fold(Planes<T> history, int channel, int oldest, T* window, int hop, Planes<T> folded) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint count = hop;
            nint bins = 2 * count;
            nint wrap = (FilterBank.HopsPerFrame * count) - 1;
            nint xStride = history.Stride;
            nint yStride = folded.Stride;
            T* x = history.Plane(2 * channel);
            for (nint half = 0; half < bins; half += count)
            {
                T* y = folded.Plane(0) + half;
                T* x0 = x + ((oldest + half) & wrap);
                T* x1 = x + ((oldest + half + bins) & wrap);
                T* x2 = x + ((oldest + half + (2 * bins)) & wrap);
                T* x3 = x + ((oldest + half + (3 * bins)) & wrap);
                T* w = window + half;
                for (nint n = 0; n < count; n += TLanes.Count, w += TLanes.Count)
                {
                    ComplexLanes<TLanes, T> sum = ComplexLanes<TLanes, T>.Load(x0 + n, xStride) * TLanes.Load(w);
                    sum.AddProduct(ComplexLanes<TLanes, T>.Load(x1 + n, xStride), TLanes.Load(w + bins));
                    sum.AddProduct(ComplexLanes<TLanes, T>.Load(x2 + n, xStride), TLanes.Load(w + (2 * bins)));
                    sum.AddProduct(ComplexLanes<TLanes, T>.Load(x3 + n, xStride), TLanes.Load(w + (3 * bins)));
                    sum.Store(y + n, yStride);
                }
            }
        }
    }
}
