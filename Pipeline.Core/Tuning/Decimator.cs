using System.Runtime.CompilerServices;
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
    private readonly int _capacity;
    private int _end;

    public Decimator(LowPass filter, int factor, int channels, int blockCapacity, LaneWidth width)
    {
        Factor = factor;
        _width = width == LaneWidth.Best ? Lanes.Best : width;
        double[] taps = filter.Taps();

        // The zeros that fill the last vector go at the old end, where there is always a sample to read.
        _taps = new(Lanes.RoundUp(taps.Length, (int)_width / 8 / sizeof(T)));
        for (int i = 0; i < taps.Length; i++) _taps.Span[^(i + 1)] = T.CreateTruncating(taps[i]);
        _capacity = (2 * History) + blockCapacity;
        Line = Planes<T>.Allocate(channels, _capacity);
        _end = History;
    }

    public int Factor { get; }

    /// <summary>How many earlier snapshots an output reads.</summary>
    public int History => _taps.Length - 1;

    /// <summary>The delay line. The step before writes straight into it.</summary>
    public Planes<T> Line { get; }

    /// <summary>Makes room for a block, and returns where in <see cref="Line"/> it goes.</summary>
    public int Reserve(int count)
    {
        if (_end + count <= _capacity) return _end;
        Line.CopyTo(_end - History, Line, 0, History);
        return _end = History;
    }

    /// <summary>Filters the snapshots just written to <see cref="Line"/>.</summary>
    public void Filter(SnapshotRange inputs, Planes<T> output, int outputStart)
    {
        SnapshotRange outputs = inputs.Decimated(Factor);
        int oldest = _end + (int)((outputs.First * Factor) - inputs.First) - History;
        if (outputs.Count > 0) Lanes.Run<Kernel, T>(new(this, oldest, output, outputStart, outputs.Count), _width);
        _end += inputs.Count;
    }

    public void Continue(Decimator<T> previous)
    {
        int count = Math.Min(History, previous.History);
        previous.Line.CopyTo(previous._end - count, Line, _end - count, count);
    }

    private readonly struct Kernel(Decimator<T> filter, int oldest, Planes<T> output, int outputStart, int count) : ILaneKernel<T>
    {
        /// <summary>Outputs go in pairs. A channel's odd last one pairs with the next channel's.</summary>
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (int channel = 0; channel < output.Channels; channel++)
            {
                for (int k = 0; k + 1 < count; k += 2)
                    FilterTwo<TLanes>(Input(channel, k), Input(channel, k + 1), Output(channel, k), Output(channel, k + 1));
            }

            if (count % 2 == 0) return;
            int last = count - 1;
            for (int channel = 0; channel < output.Channels; channel += 2)
            {
                int other = Math.Min(channel + 1, output.Channels - 1);
                FilterTwo<TLanes>(Input(channel, last), Input(other, last), Output(channel, last), Output(other, last));
            }
        }

        [MethodImpl(Lanes.Inline)]
        private T* Input(int channel, int k) => filter.Line.Plane(2 * channel) + oldest + ((nint)k * filter.Factor);

        [MethodImpl(Lanes.Inline)]
        private T* Output(int channel, int k) => output.Plane(2 * channel) + outputStart + k;

        /// <summary>Two outputs share each load of the taps.</summary>
        [MethodImpl(Lanes.Inline)]
        private void FilterTwo<TLanes>(T* firstInput, T* secondInput, T* firstOutput, T* secondOutput)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint length = filter._taps.Length;
            nint stride = filter.Line.Stride;
            T* taps = filter._taps.Start;
            ComplexLanes<TLanes, T> first = default, second = default;
            for (nint i = 0; i < length; i += TLanes.Count)
            {
                TLanes tap = TLanes.Load(taps + i);
                first.AddProduct(ComplexLanes<TLanes, T>.Load(firstInput + i, stride), tap);
                second.AddProduct(ComplexLanes<TLanes, T>.Load(secondInput + i, stride), tap);
            }

            firstOutput[0] = first.Re.Sum();
            firstOutput[output.Stride] = first.Im.Sum();
            secondOutput[0] = second.Re.Sum();
            secondOutput[output.Stride] = second.Im.Sum();
        }
    }
}
