using Pipeline.Core.Simd;

namespace Pipeline.Core.Blocks;

/// <summary>A run of snapshots, stored as one plane of real parts and one of imaginary parts per channel.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed unsafe class Block<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private AlignedBuffer<T> _planes;
    private TimeAnchor? _anchor;

    /// <summary>Makes an empty block of the format's channels and capacity.</summary>
    public Block(StreamFormat format)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(format.Channels);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(format.BlockCapacity);
        (Format, Channels, Capacity) = (format, format.Channels, format.BlockCapacity);

        // Kernels may run a step past Count. The odd cache line keeps the planes in different cache sets.
        Stride = Lanes.RoundUp(Capacity + Lanes.MaxStep, Lanes.MaxStep) | (64 / sizeof(T));
        _planes = new(checked(2 * Channels * Stride));
    }

    /// <summary>Complex values per snapshot.</summary>
    public int Channels { get; }

    /// <summary>The most snapshots that the block can hold.</summary>
    public int Capacity { get; }

    /// <summary>The snapshots that it holds.</summary>
    public int Count
    {
        get;
        set => field = (uint)value <= (uint)Capacity ? value : throw new ArgumentOutOfRangeException(nameof(value));
    }

    /// <summary>The sample rate and centre frequency of these snapshots. A source sets it when its receiver retunes.</summary>
    public StreamFormat Format { get; set; }

    /// <summary>How many snapshots the stream delivered before this block. Lost snapshots are not counted.</summary>
    public long FirstIndex { get; set; }

    /// <summary>Whether the stream is broken just before this block.</summary>
    public bool GapBefore { get; set; }

    /// <summary>How many snapshots that gap lost, or 0 if that is unknown.</summary>
    public long LostSnapshots { get; set; }

    /// <summary>The first snapshot's time in UTC, if known. Once a source has set it, later blocks count on from it.</summary>
    public DateTime? Time
    {
        get => TimeOf(FirstIndex);
        set => _anchor = value is { } utc ? new(Format.SourceIndex(FirstIndex), utc) : null;
    }

    /// <summary>When the source handed the block on, as a <see cref="System.Diagnostics.Stopwatch"/> timestamp.</summary>
    internal long ArrivalTimestamp { get; set; }

    /// <summary>The last time that the source stated. Times count from it, so they do not depend on where blocks were cut.</summary>
    internal TimeAnchor? Anchor { get => _anchor; set => _anchor = value; }

    /// <summary>Values from one plane to the next. Planes go re 0, im 0, re 1, im 1, …</summary>
    internal int Stride { get; private set; }

    /// <summary>The samples, for a kernel.</summary>
    internal Planes<T> Planes => new(_planes, Channels, Stride);

    /// <summary>One value. Convenient, and far slower than the planes.</summary>
    public Complex this[int snapshot, int channel]
    {
        get => new(double.CreateTruncating(Re(channel)[snapshot]), double.CreateTruncating(Im(channel)[snapshot]));
        set => (Re(channel)[snapshot], Im(channel)[snapshot]) = (T.CreateTruncating(value.Real), T.CreateTruncating(value.Imaginary));
    }

    /// <summary>A channel's <see cref="Count"/> real parts.</summary>
    public Span<T> Re(int channel) => _planes.Span.Slice(2 * channel * Stride, Count);

    /// <summary>A channel's <see cref="Count"/> imaginary parts.</summary>
    public Span<T> Im(int channel) => _planes.Span.Slice(((2 * channel) + 1) * Stride, Count);

    /// <summary>Fills snapshots from <paramref name="start"/> on, within <see cref="Count"/>, from values ordered I0 Q0 I1 Q1 …</summary>
    public void SetInterleaved(ReadOnlySpan<T> values, int start = 0)
    {
        int count = WholeSnapshots(values.Length, start);
        fixed (T* from = values) Transposer.Transpose(from, 2 * Channels, Plane(0) + start, Stride, count, 2 * Channels);
    }

    /// <summary>Fills <paramref name="values"/>, in the order I0 Q0 I1 Q1 …, with the snapshots from <paramref name="start"/> on.</summary>
    public void GetInterleaved(Span<T> values, int start = 0)
    {
        int count = WholeSnapshots(values.Length, start);
        fixed (T* to = values) Transposer.Transpose(Plane(0) + start, Stride, to, 2 * Channels, 2 * Channels, count);
    }

    /// <summary>Takes the count, index, gap and time of the block that this one is computed from, snapshot for snapshot.</summary>
    public void Follow(Block<T> input) =>
        (Count, FirstIndex, GapBefore, LostSnapshots, _anchor, ArrivalTimestamp) =
        (input.Count, input.FirstIndex, input.GapBefore, input.LostSnapshots, input._anchor, input.ArrivalTimestamp);

    /// <summary>Shows another block's samples, with no copy, for as long as that block holds them.</summary>
    internal void ShareSamples(Block<T> other) => (_planes, Stride) = (other._planes, other.Stride);

    internal T* Plane(int plane) => _planes.Start + ((nint)plane * Stride);

    internal DateTime? TimeOf(long index) => _anchor?.At(Format.SourceIndex(index), Format.SampleRateHz * Format.SourceStep);

    /// <summary>Copies snapshots of every channel, whatever <see cref="Count"/> is.</summary>
    internal void CopyTo(int start, Block<T> target, int targetStart, int count)
    {
        for (int plane = 0; plane < 2 * Channels; plane++)
            _planes.Span.Slice((plane * Stride) + start, count).CopyTo(target._planes.Span[((plane * target.Stride) + targetStart)..]);
    }

    private int WholeSnapshots(int values, int start)
    {
        (int count, int rest) = Math.DivRem(values, 2 * Channels);
        return rest == 0 && start >= 0 && count <= Count - start
            ? count
            : throw new ArgumentException($"{values} values from snapshot {start} do not fit {Count} snapshots of {Channels} channels.");
    }
}

/// <summary>The time of one source snapshot.</summary>
internal readonly record struct TimeAnchor(long SourceIndex, DateTime Utc)
{
    /// <summary>The time of another, or null if it cannot be told or lies outside the calendar.</summary>
    public DateTime? At(long sourceIndex, double sourceRateHz)
    {
        if (sourceIndex == SourceIndex) return Utc;
        double ticks = Math.Round((sourceIndex - SourceIndex) / sourceRateHz * TimeSpan.TicksPerSecond);
        return ticks > -Utc.Ticks && ticks < DateTime.MaxValue.Ticks - Utc.Ticks ? Utc.AddTicks((long)ticks) : null;
    }
}
