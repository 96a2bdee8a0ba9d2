using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Tuning;

/// <summary>y[k] = Σ h[i]·x[k·factor − i] on every channel. Only the outputs that are kept are computed.</summary>
/// <remarks>
/// Lanes run along the taps, so that a block with few outputs wastes none of them. Each output is one sum in a fixed order,
/// which makes it independent of where blocks are cut.
/// </remarks>
internal sealed unsafe class Decimator<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly AlignedBuffer<T> _taps;
    private readonly LaneWidth _width;
    private int _end;

    public Decimator(LowPass filter, int factor, int channels, int blockCapacity, LaneWidth width)
    {
        Factor = factor;
        _width = width == LaneWidth.Best ? Lanes.Best : width;
        double[] taps = filter.Taps();

        // The zeros that fill the last vector go at the old end, where there is always a sample to read.
        _taps = new(Lanes.RoundUp(taps.Length, (int)_width / 8 / sizeof(T)));
        for (int i = 0; i < taps.Length; i++) _taps.Span[^(i + 1)] = T.CreateTruncating(taps[i]);
        Line = new(new(channels) { BlockCapacity = (2 * History) + blockCapacity });
        _end = History;
    }

    public int Factor { get; }

    /// <summary>How many earlier snapshots an output reads.</summary>
    public int History => _taps.Length - 1;

    /// <summary>The delay line. The step before writes straight into it.</summary>
    public Block<T> Line { get; }

    /// <summary>Makes room for a block, and returns where in <see cref="Line"/> it goes.</summary>
    public int Reserve(int count)
    {
        if (_end + count <= Line.Capacity) return _end;
        Line.CopyTo(_end - History, Line, 0, History);
        return _end = History;
    }

    /// <summary>The index of the first output that is completed by input <paramref name="index"/> or a later one.</summary>
    public long OutputIndex(long index) => (index + Factor - 1) / Factor;

    /// <summary>Filters the snapshots just written to <see cref="Line"/>, the first of which has <paramref name="index"/>.</summary>
    public void Filter(long index, int count, Block<T> output, int outputStart)
    {
        long first = OutputIndex(index);
        int outputs = (int)(OutputIndex(index + count) - first), oldest = _end + (int)((first * Factor) - index) - History;
        if (outputs > 0) Lanes.Run<Kernel, T>(new(this, oldest, output, outputStart, outputs), _width);
        _end += count;
    }

    public void Continue(Decimator<T> previous)
    {
        int count = Math.Min(History, previous.History);
        previous.Line.CopyTo(previous._end - count, Line, _end - count, count);
    }

    /// <summary>Two outputs at a time share each load of the taps.</summary>
    private readonly struct Kernel(Decimator<T> filter, int oldest, Block<T> output, int outputStart, int count) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint length = filter._taps.Length, factor = filter.Factor, from = filter.Line.Stride, to = output.Stride, outputs = count;
            T* taps = filter._taps.Start;
            for (int channel = 0; channel < output.Channels; channel++)
            {
                T* x = filter.Line.Plane(2 * channel) + oldest, y = output.Plane(2 * channel) + outputStart;
                for (nint k = 0; k < outputs; k += 2)
                {
                    nint next = Math.Min(k + 1, outputs - 1);
                    T* aRe = x + (k * factor), aIm = aRe + from, bRe = x + (next * factor), bIm = bRe + from;
                    TLanes re0 = default, im0 = default, re1 = default, im1 = default;
                    for (nint i = 0; i < length; i += TLanes.Count)
                    {
                        var h = TLanes.Load(taps + i);
                        re0 = TLanes.AddProduct(re0, h, TLanes.Load(aRe + i));
                        im0 = TLanes.AddProduct(im0, h, TLanes.Load(aIm + i));
                        re1 = TLanes.AddProduct(re1, h, TLanes.Load(bRe + i));
                        im1 = TLanes.AddProduct(im1, h, TLanes.Load(bIm + i));
                    }

                    y[k] = re0.Sum();
                    y[k + to] = im0.Sum();
                    y[next] = re1.Sum();
                    y[next + to] = im1.Sum();
                }
            }
        }
    }
}
