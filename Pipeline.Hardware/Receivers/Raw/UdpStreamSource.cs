using System.Buffers.Binary;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Raw;

/// <summary>Raw samples in UDP datagrams, bare or numbered as GNU Radio's UDP sink numbers them.</summary>
internal sealed class UdpStreamSource(
    StreamFormat format, SampleFormat encoding, NetworkAddress address, DatagramHeader header, LinkMonitor monitor)
    : ReceiverSource(format, monitor)
{
    /// <summary>A number up to this far behind is a late or repeated datagram. Further back, the sender has started again.</summary>
    private const ulong ReorderWindow = 64;

    /// <summary>A number further ahead than this says nothing about how much was lost.</summary>
    private const ulong LongestCountedJump = 1 << 24;

    private readonly SnapshotBuffer _buffer = new(encoding, format.Channels);
    private readonly int _headerBytes = header switch { DatagramHeader.Sequence => 8, DatagramHeader.SequenceAndSize => 16, _ => 0 };
    private UdpLink? _link;
    private bool _isHolding;

    /// <summary>Whether this sender's bare datagrams are cut without regard to snapshots; null before its first.</summary>
    private bool? _cutsSnapshots;
    private ulong? _nextNumber;
    private int _bytesToSkip;

    public override bool NeedsDouble => encoding.NeedsDouble;

    protected override void Connect(CancellationToken cancellation) => _link ??= new(address, Monitor, cancellation);

    protected override void Disconnect()
    {
        _isHolding = false;
        _cutsSnapshots = null;
        _nextNumber = null;
    }

    protected override void Release() => _link?.Dispose();

    protected override void AwaitSamples(CancellationToken cancellation)
    {
        while (!_buffer.HasSnapshot)
        {
            if (!_isHolding) _link!.Receive(cancellation);
            _isHolding = false;
            if (_link!.Datagram.IsEmpty) throw new LinkLostException("the sender has ended its stream") { NeedsBackOff = false };
            if (FollowsOn() || (_headerBytes == 0 ? ResumeBare() : ResumeNumbered())) Append();
        }
    }

    protected override void Take<T>(Block<T> block, int maxSnapshots)
    {
        // Datagrams that are already waiting share the block, so that a burst does not fill the queue with near-empty ones.
        while (!_isHolding && _buffer.HeldBytes / _buffer.SnapshotBytes < maxSnapshots
            && _buffer.Space.Length >= UdpLink.MaxDatagramBytes && _link!.TryReceive())
        {
            if (FollowsOn()) Append();
            else _isHolding = true;
        }

        _buffer.Take(block, maxSnapshots);
    }

    private bool FollowsOn()
    {
        ReadOnlySpan<byte> datagram = _link!.Datagram;
        if (_headerBytes > 0) return IsWellFormed(datagram) && BinaryPrimitives.ReadUInt64LittleEndian(datagram) == _nextNumber;
        bool isWhole = datagram.Length % _buffer.SnapshotBytes == 0;
        return !datagram.IsEmpty && _link.DroppedBefore == 0 && _cutsSnapshots == !isWhole;
    }

    private bool IsWellFormed(ReadOnlySpan<byte> datagram) => datagram.Length > _headerBytes
        && (header != DatagramHeader.SequenceAndSize || BinaryPrimitives.ReadUInt16LittleEndian(datagram[8..]) == datagram.Length);

    private void Append()
    {
        ReadOnlySpan<byte> payload = _link!.Datagram[_headerBytes..];
        int skipped = Math.Min(_bytesToSkip, payload.Length);
        _buffer.Append(payload[skipped..]);
        _bytesToSkip -= skipped;
        _nextNumber++;
    }

    /// <summary>Finds the place of a bare datagram that does not simply follow the last. False if it has none.</summary>
    private bool ResumeBare()
    {
        int length = _link!.Datagram.Length;
        bool isWhole = length % _buffer.SnapshotBytes == 0;
        if (_cutsSnapshots == false && !isWhole)
        {
            Monitor.BadFrame("a datagram does not hold whole snapshots");
            NoteGap();
            return false;
        }

        if (_link.DroppedBefore > 0 || (_cutsSnapshots == true && _buffer.HeldBytes > 0)) NoteGap();
        if (_cutsSnapshots == true && !isWhole)
            Realign((uint)(_buffer.SnapshotBytes + _buffer.HeldBytes - _bytesToSkip) + ((UInt128)_link.DroppedBefore * (uint)length));
        else Realign(0);
        if (_cutsSnapshots is null && !isWhole)
        {
            Monitor.Warn("unaligned", $"Datagrams of {length} bytes cut through snapshots of {_buffer.SnapshotBytes}, so a late start or a "
                + "lost datagram would mix up the channels unseen. Send whole snapshots, or number the datagrams and set source.header.");
        }

        _cutsSnapshots = !isWhole;
        return true;
    }

    /// <summary>Finds the place of a numbered datagram that does not simply follow the last. False if it has none.</summary>
    private bool ResumeNumbered()
    {
        ReadOnlySpan<byte> datagram = _link!.Datagram;
        if (!IsWellFormed(datagram))
        {
            Monitor.BadFrame("a datagram does not start with the header that source.header names");
            return false;
        }

        ulong number = BinaryPrimitives.ReadUInt64LittleEndian(datagram);
        if (number > 1 && number < _nextNumber && _nextNumber - number <= ReorderWindow) return false;

        // Numbers start at 1 and datagrams are equally long, so a number tells where in a snapshot its datagram starts.
        uint payloadBytes = (uint)(datagram.Length - _headerBytes);
        long heldBytes = _buffer.HeldBytes - _bytesToSkip;
        Realign((UInt128)(Math.Max(number, 1) - 1) * payloadBytes);
        NoteGap(number - _nextNumber is { } jump and <= LongestCountedJump
            ? (heldBytes + ((long)jump * payloadBytes) + _bytesToSkip) / _buffer.SnapshotBytes
            : null);
        _nextNumber = number;
        return true;
    }

    /// <summary>Drops the part of a snapshot in hand, and goes on at the first snapshot that starts at or after a byte position.</summary>
    private void Realign(UInt128 position)
    {
        _buffer.Clear();
        _bytesToSkip = (_buffer.SnapshotBytes - (int)(position % (uint)_buffer.SnapshotBytes)) % _buffer.SnapshotBytes;
    }
}
