using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>Joins frames of a <see cref="FilterBank"/> into channels again, by weighted overlap and add.</summary>
internal sealed unsafe class BankSynthesis<T>(FilterBank bank, int channels) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PlanarFft<T> _fft = new(bank.Bins, bank.Width);
    private readonly AlignedBuffer<T> _window = bank.Window<T>(gain: (double)bank.Hop / bank.Bins);
    private readonly AlignedBuffer<T> _slopeWindow = bank.SlopeWindow<T>(gain: (double)bank.Hop / bank.Bins);
    private readonly Planes<T> _period = Planes<T>.Allocate(1, bank.Bins);

    /// <summary>The sums for each hop that the latest frame spans, the oldest first.</summary>
    private readonly Planes<T>[] _hops =
        [.. Enumerable.Range(0, FilterBank.HopsPerFrame).Select(_ => Planes<T>.Allocate(channels, bank.Hop))];

    /// <summary>The first hop of snapshots of the frame that was added last. No later frame adds to them.</summary>
    public Planes<T> Finished => _hops[0];

    public void Clear()
    {
        foreach (Planes<T> hop in _hops) hop.Clear();
    }

    /// <summary>
    /// Adds the next frame. If it has twice the channels, the later ones are slopes: they are added times −j·δ at δ bins from the centre.
    /// </summary>
    public void Add(Planes<T> frame)
    {
        Planes<T> reused = _hops[0];
        reused.Clear();
        _hops.AsSpan(1).CopyTo(_hops);
        _hops[^1] = reused;
        for (int channel = 0; channel < frame.Channels; channel++)
        {
            AlignedBuffer<T> window = channel < channels ? _window : _slopeWindow;
            _fft.Inverse(frame, channel, _period, 0);
            Lanes.Run<Overlap, T>(new(_period, window.Start, bank.Hop, _hops, channel % channels), bank.Width);
        }
    }

    /// <summary>Repeats a period of two hops over the frame's length, windows it, and adds it to the sums.</summary>
    private readonly struct Overlap(Planes<T> period, T* window, int hop, Planes<T>[] sums, int channel) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint count = hop;
            nint xStride = period.Stride;
            nint yStride = sums[0].Stride;
            for (int part = 0; part < sums.Length; part++)
            {
                T* x = period.Plane(0) + (part % 2 * count);
                T* y = sums[part].Plane(2 * channel);
                T* w = window + (part * count);
                for (nint n = 0; n < count; n += TLanes.Count)
                {
                    var sum = ComplexLanes<TLanes, T>.Load(y + n, yStride);
                    sum.AddProduct(ComplexLanes<TLanes, T>.Load(x + n, xStride), TLanes.Load(w + n));
                    sum.Store(y + n, yStride);
                }
            }
        }
    }
}
