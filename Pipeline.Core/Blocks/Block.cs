using Pipeline.Core.Simd;

namespace Pipeline.Core.Blocks;

/// <summary>A run of snapshots, stored as one plane of real parts and one of imaginary parts per channel.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed unsafe class Block<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private Planes<T> _planes;
    private BlockHeader _header;

    /// <summary>Makes an empty block of the format's channels and capacity.</summary>
    public Block(StreamFormat format)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(format.Channels);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(format.BlockCapacity);
        _header.Format = format;
        _planes = Planes<T>.Allocate(format.Channels, format.BlockCapacity);
        Capacity = format.BlockCapacity;
    }

    private Block(Block<T> other)
    {
        _header = other._header;
        ShareSamples(other);
    }

    /// <summary>Complex values per snapshot.</summary>
    public int Channels => _planes.Channels;

    /// <summary>The most snapshots that the block can hold.</summary>
    public int Capacity { get; private set; }

    /// <summary>The snapshots that it holds.</summary>
    public int Count
    {
        get => _header.Count;
        set => _header.Count = (uint)value <= (uint)Capacity ? value : throw new ArgumentOutOfRangeException(nameof(value));
    }

    /// <summary>The sample rate and centre frequency of these snapshots. A source sets it when its receiver retunes.</summary>
    /// <exception cref="InvalidOperationException">The format has other channels than the block.</exception>
    public StreamFormat Format
    {
        get => _header.Format;
        set => _header.Format = value.Channels == Channels
            ? value
            : throw new InvalidOperationException(
                $"The stream changed from {Channels} channels to {value.Channels}. A block keeps the channels that it was made with.");
    }

    /// <summary>How many snapshots the stream delivered before this block. Lost snapshots are not counted.</summary>
    public long FirstIndex { get => _header.FirstIndex; set => _header.FirstIndex = value; }

    /// <summary>Whether the stream is broken just before this block.</summary>
    public bool GapBefore { get => _header.GapBefore; set => _header.GapBefore = value; }

    /// <summary>How many snapshots that gap lost, or 0 if that is unknown.</summary>
    public long LostSnapshots { get => _header.LostSnapshots; set => _header.LostSnapshots = value; }

    /// <summary>The first snapshot's time in UTC, if known. Once a source has set it, later blocks count on from it.</summary>
    public DateTime? Time
    {
        get => TimeOf(FirstIndex);
        set => Anchor = value is { } utc ? new(_header.SourceIndexOf(FirstIndex), utc) : null;
    }

    /// <summary>The last time that the source stated. Times count from it, so they do not depend on where blocks were cut.</summary>
    public TimeAnchor? Anchor { get => _header.Anchor; set => _header.Anchor = value; }

    internal BlockHeader Header { get => _header; set => _header = value; }

    /// <summary>Whether its memory may be exchanged: its owner writes every sample anew each time, and keeps no pointer.</summary>
    internal bool IsExchangeable { get; init; }

    /// <summary>Values from one plane to the next. Planes go re 0, im 0, re 1, im 1, …</summary>
    internal int Stride => _planes.Stride;

    /// <summary>The samples, for a kernel.</summary>
    internal Planes<T> Planes => _planes;

    /// <summary>One value. Convenient, and far slower than the planes.</summary>
    public Complex this[int snapshot, int channel]
    {
        get => new(double.CreateTruncating(Re(channel)[snapshot]), double.CreateTruncating(Im(channel)[snapshot]));
        set => (Re(channel)[snapshot], Im(channel)[snapshot]) = (T.CreateTruncating(value.Real), T.CreateTruncating(value.Imaginary));
    }

    /// <summary>A channel's <see cref="Count"/> real parts.</summary>
    public Span<T> Re(int channel) => _planes.Re(channel)[..Count];

    /// <summary>A channel's <see cref="Count"/> imaginary parts.</summary>
    public Span<T> Im(int channel) => _planes.Im(channel)[..Count];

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
    public void Follow(Block<T> input)
    {
        Count = input.Count;
        _header = input._header with { Format = Format };
    }

    /// <summary>Takes another block's gap. Where the sample rate changes, the engine then corrects its length.</summary>
    internal void FollowGap(Block<T> input)
    {
        GapBefore = input.GapBefore;
        LostSnapshots = input.LostSnapshots;
    }

    /// <summary>A block with a header of its own, and another's samples.</summary>
    internal static Block<T> ViewOf(Block<T> other) => new(other);

    /// <summary>Shows another block's samples, with no copy, for as long as that block holds them.</summary>
    internal void ShareSamples(Block<T> other)
    {
        _planes = other._planes;
        Capacity = other.Capacity;
    }

    /// <summary>Gives its samples to another block of as many channels: with no copy, if the two can exchange their memory.</summary>
    internal void MoveSamplesTo(Block<T> target, int count)
    {
        if (IsExchangeable && target.Capacity == Capacity) (_planes, target._planes) = (target._planes, _planes);
        else CopyTo(0, target, 0, count);
    }

    internal bool SharesSamplesWith(Block<T> other) => Plane(0) == other.Plane(0);

    internal T* Plane(int plane) => _planes.Plane(plane);

    internal DateTime? TimeOf(long index) => _header.TimeOfSourceSnapshot(_header.SourceIndexOf(index));

    /// <summary>Copies snapshots of every channel, whatever <see cref="Count"/> is.</summary>
    internal void CopyTo(int start, Block<T> target, int targetStart, int count) =>
        _planes.CopyTo(start, target._planes, targetStart, count);

    private int WholeSnapshots(int values, int start)
    {
        (int count, int rest) = Math.DivRem(values, 2 * Channels);
        return rest == 0 && start >= 0 && count <= Count - start
            ? count
            : throw new ArgumentException($"{values} values from snapshot {start} do not fit {Count} snapshots of {Channels} channels.");
    }
}
