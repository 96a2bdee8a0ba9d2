using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Raw;

/// <summary>Gathers interleaved bytes however they are cut, and gives them out as whole snapshots.</summary>
internal sealed class SnapshotBuffer(SampleFormat encoding, int channels)
{
    private readonly byte[] _bytes = new byte[4 * UdpLink.MaxDatagramBytes];
    private int _start, _end;

    public int SnapshotBytes { get; } = channels * encoding.BytesPerSample;

    public int HeldBytes => _end - _start;

    public bool HasSnapshot => HeldBytes >= SnapshotBytes;

    /// <summary>Where the next bytes go. Nearly the whole buffer is free whenever no whole snapshot is held.</summary>
    public Span<byte> Space => _bytes.AsSpan(_end);

    public void Advance(int count) => _end += count;

    public void Append(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Space);
        Advance(bytes.Length);
    }

    public void Clear()
    {
        _start = 0;
        _end = 0;
    }

    public void Take<T>(Block<T> block, int maxSnapshots) where T : unmanaged, IFloatingPointIeee754<T>
    {
        block.Count = Math.Min(maxSnapshots, HeldBytes / SnapshotBytes);
        SampleDecoder.Decode(encoding, _bytes.AsSpan(_start, block.Count * SnapshotBytes), block);
        _start += block.Count * SnapshotBytes;
        if (HasSnapshot) return;
        _bytes.AsSpan(_start, HeldBytes).CopyTo(_bytes);
        _end -= _start;
        _start = 0;
    }
}
