using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Core.Alignment;

/// <summary>A delay line that gives y(n) = x(n + Delay)/Gain for each channel's <see cref="ChannelOffset"/>.</summary>
/// <remarks>
/// Near the ends of a run of snapshots, some channel has not recorded what the others have. Such snapshots are zero on every
/// channel: a null that lacked one of its elements would let the whole interferer through.
/// </remarks>
internal sealed unsafe class Aligner<T>(int channels, LaneWidth width) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Shifts the middle 80% of the band by any fraction of a sample, with errors under −70 dB.</summary>
    private static readonly LowPass Interpolator = new(Pass: 0.4, Stop: 0.6);

    private readonly Filter?[] _filters = new Filter?[channels];
    private Planes<T> _line;
    private int _capacity;
    private long _lineStart;

    /// <summary>How many snapshots before and after its own an output reads.</summary>
    private int _lookBack, _lookAhead;

    /// <summary>The snapshots on either side of its place that an interpolated value is made from.</summary>
    public static int HalfTaps => (int)Interpolator.Delay;

    public int Channels => channels;

    /// <summary>The index of the next output.</summary>
    public long Next { get; private set; }

    /// <summary>The index of the next input.</summary>
    public long End { get; private set; }

    /// <summary>Snapshots given as zeros.</summary>
    public long BlankSnapshots { get; private set; }

    public bool IsCorrecting => Array.Exists(_filters, filter => filter is not null);

    /// <summary>What it takes out of a channel.</summary>
    public ChannelOffset OffsetOf(int channel) => _filters[channel]?.Offset ?? ChannelOffset.None;

    public void Correct(int channel, ChannelOffset offset)
    {
        _filters[channel] = new(offset);
        _lookBack = Math.Max(0, _filters.Max(filter => -filter?.FirstTap ?? 0));
        _lookAhead = Math.Max(0, _filters.Max(filter => filter?.LastTap ?? 0));
    }

    /// <summary>Starts a run that is not joined to what came before, all of which must have been given.</summary>
    public void StartRun(long index) => _lineStart = Next = End = index;

    /// <summary>Takes a block, and keeps <paramref name="history"/> given snapshots for a correction that may yet come.</summary>
    public void Append(Block<T> input, int history)
    {
        if (End + input.Count - _lineStart > _capacity) MakeRoom(input.Count, Math.Max(history, _lookBack));
        input.Planes.CopyTo(0, _line, (int)(End - _lineStart), input.Count);
        End += input.Count;
    }

    /// <summary>A meter on inputs that have not been given yet.</summary>
    public OffsetMeter<T> Meter(long first, int count, bool isReal) => new(_line, (int)(first - _lineStart), count, isReal);

    /// <summary>Fills a block with the next outputs, which may be none.</summary>
    /// <param name="output">Gets its count and first index too.</param>
    /// <param name="isRunOver">Whether to give even those whose later inputs have not come.</param>
    /// <param name="heldFrom">The first snapshot that is to stay for now.</param>
    public void Read(Block<T> output, bool isRunOver, long heldFrom)
    {
        long wholeFrom = _lineStart + _lookBack;
        long wholeUntil = End - _lookAhead;
        int count = (int)Math.Clamp(Math.Min(heldFrom, isRunOver ? End : wholeUntil) - Next, 0, output.Capacity);
        int from = (int)Math.Clamp(wholeFrom - Next, 0, count);
        int until = (int)Math.Clamp(wholeUntil - Next, from, count);
        for (int channel = 0; channel < channels && from < until; channel++) Shift(channel, output.Planes, from, until - from);
        if (until - from < count)
        {
            output.Planes.Clear(0, from);
            output.Planes.Clear(until, count - until);
            BlankSnapshots += count - (until - from);
        }

        output.FirstIndex = Next;
        output.Count = count;
        Next += count;
    }

    private void Shift(int channel, Planes<T> output, int outputStart, int count)
    {
        int start = (int)(Next - _lineStart) + outputStart;
        if (_filters[channel] is { } filter)
        {
            T* x = _line.Plane(2 * channel) + start + filter.FirstTap;
            T* y = output.Plane(2 * channel) + outputStart;
            Lanes.Run<Kernel, T>(new(filter, x, _line.Stride, y, output.Stride, count), width);
            return;
        }

        _line.Re(channel).Slice(start, count).CopyTo(output.Re(channel)[outputStart..]);
        _line.Im(channel).Slice(start, count).CopyTo(output.Im(channel)[outputStart..]);
    }

    /// <summary>Drops what no output will read. The line grows if it would still be over half full, so that this is seldom done.</summary>
    private void MakeRoom(int incoming, int history)
    {
        long keptFrom = Math.Max(_lineStart, Next - history);
        int kept = (int)(End - keptFrom);
        Planes<T> old = _line;
        if (2 * (kept + incoming) > _capacity)
        {
            _capacity = 2 * Math.Max(kept + incoming, 2 * history);
            _line = Planes<T>.Allocate(channels, _capacity);
        }

        if (kept > 0) old.CopyTo((int)(keptFrom - _lineStart), _line, 0, kept);
        _lineStart = keptFrom;
    }

    /// <summary>y(n) = Factor·Σ Taps[i]·x(n + FirstTap + i).</summary>
    private sealed class Filter
    {
        public Filter(ChannelOffset offset)
        {
            Offset = offset;
            FirstTap = (int)Math.Floor(offset.Delay) - HalfTaps + 1;
            Taps = [.. Enumerable.Range(FirstTap, 2 * HalfTaps).Select(tap => T.CreateTruncating(Interpolator.At(tap - offset.Delay)))];
            Factor = 1 / offset.Gain;
        }

        public ChannelOffset Offset { get; }

        public int FirstTap { get; }

        public int LastTap => FirstTap + Taps.Length - 1;

        public T[] Taps { get; }

        public Complex Factor { get; }
    }

    /// <summary>Each lane takes a snapshot. Two vectors at a time give four sums that do not wait for each other.</summary>
    private readonly struct Kernel(Filter filter, T* x, nint xStride, T* y, nint yStride, int count) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            T[] taps = filter.Taps;
            ComplexLanes<TLanes, T> factor =
                new(TLanes.All(T.CreateTruncating(filter.Factor.Real)), TLanes.All(T.CreateTruncating(filter.Factor.Imaginary)));
            for (nint n = 0; n < count; n += 2 * TLanes.Count)
            {
                ComplexLanes<TLanes, T> first = default, second = default;
                T* re = x + n;
                T* im = re + xStride;
                for (int i = 0; i < taps.Length; i++)
                {
                    var tap = TLanes.All(taps[i]);
                    first.Re = TLanes.AddProduct(first.Re, tap, TLanes.Load(re + i));
                    first.Im = TLanes.AddProduct(first.Im, tap, TLanes.Load(im + i));
                    second.Re = TLanes.AddProduct(second.Re, tap, TLanes.Load(re + i + TLanes.Count));
                    second.Im = TLanes.AddProduct(second.Im, tap, TLanes.Load(im + i + TLanes.Count));
                }

                (first * factor).Store(y + n, yStride);
                (second * factor).Store(y + n + TLanes.Count, yStride);
            }
        }
    }
}
