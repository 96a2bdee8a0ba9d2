using System.Buffers.Binary;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers.Captures;

/// <summary>The link-layer frames of a pcap or pcapng file, of either byte order. Its content tells which it is.</summary>
internal sealed class CaptureFile : IDisposable
{
    /// <summary>Four times the longest frame that tcpdump takes.</summary>
    private const int MaxRecordBytes = 1 << 20;

    private const uint Microseconds = 0xA1B2C3D4, Nanoseconds = 0xA1B23C4D, SectionBlock = 0x0A0D0D0A, SectionOrder = 0x1A2B3C4D;
    private const uint InterfaceBlock = 1, SimplePacketBlock = 3, PacketBlock = 6;

    private readonly BufferedStream _file;
    private readonly string _path;
    private readonly LinkMonitor _monitor;
    private readonly byte[] _record = new byte[MaxRecordBytes];
    private readonly List<int> _interfaces = [];
    private readonly bool _hasBlocks;
    private bool _isBigEndian, _hasEnded;
    private int _start, _length;

    /// <exception cref="SettingsException">It is neither format.</exception>
    public CaptureFile(Stream file, string path, LinkMonitor monitor)
    {
        (_file, _path, _monitor) = (new(file, 1 << 16), path, monitor);
        bool hasHeader = _file.ReadAtLeast(_record.AsSpan(0, 24), 24, throwOnEndOfStream: false) == 24;
        _isBigEndian = Word(0) is not (Microseconds or Nanoseconds);
        _hasBlocks = Word(0) == SectionBlock;
        if (!hasHeader || !(_hasBlocks || Word(0) is Microseconds or Nanoseconds))
        {
            _file.Dispose();
            throw new SettingsException($"{path} is not a pcap or pcapng capture. If it is compressed, unpack it first.");
        }

        if (_hasBlocks) _file.Position = 0;
        else LinkType = (ushort)Word(20);
    }

    /// <summary>The latest frame's LINKTYPE_ number.</summary>
    public int LinkType { get; private set; }

    /// <summary>The latest frame, as far as it was captured.</summary>
    public ReadOnlySpan<byte> Frame => _record.AsSpan(_start, _length);

    /// <summary>Moves to the next frame. False at the end, or where the file is damaged.</summary>
    public bool Next()
    {
        _hasEnded = _hasEnded || !(_hasBlocks ? NextBlock() : NextRecord());
        return !_hasEnded;
    }

    public void Dispose() => _file.Dispose();

    private bool NextRecord()
    {
        if (!Fill(0, 16)) return false;
        if (Word(8) > MaxRecordBytes - 16) return Damaged();
        (_start, _length) = (16, (int)Word(8));
        return Fill(_start, _length);
    }

    /// <summary>A block is its type, its size, a body and its size again.</summary>
    private bool NextBlock()
    {
        while (Fill(0, 12))
        {
            if (Word(0) == SectionBlock)
            {
                _isBigEndian = BinaryPrimitives.ReadUInt32BigEndian(_record.AsSpan(8)) == SectionOrder;
                _interfaces.Clear();
            }

            (uint type, uint size) = (Word(0), Word(4));
            if (size is < 12 or > MaxRecordBytes) return Damaged();
            if (!Fill(12, (int)size - 12)) return false;
            if (Word((int)size - 4) != size) return Damaged();
            if (type == InterfaceBlock) _interfaces.Add((ushort)(_isBigEndian ? Word(8) >> 16 : Word(8)));
            if (type is not (PacketBlock or SimplePacketBlock)) continue;

            (uint source, int start, long length) = type == PacketBlock
                ? (Word(8), 28, (long)Word(20))
                : (0u, 12, Math.Min(Word(8), size - 16L));
            if (source >= _interfaces.Count || length < 0 || start + length > size - 4) return Damaged();
            (LinkType, _start, _length) = (_interfaces[(int)source], start, (int)length);
            return true;
        }

        return false;
    }

    private bool Fill(int start, int count)
    {
        int read = _file.ReadAtLeast(_record.AsSpan(start, count), count, throwOnEndOfStream: false);
        if (read < count && start + read > 0) _monitor.Warn("truncated", $"{_path} ends in the middle of a packet, which is left out.");
        return read == count;
    }

    private bool Damaged()
    {
        _monitor.Warn(
            "truncated", $"{_path} is damaged near byte {_file.Position}, where a record claims an impossible size. The rest is left out.");
        return false;
    }

    private uint Word(int at) =>
        _isBigEndian
            ? BinaryPrimitives.ReadUInt32BigEndian(_record.AsSpan(at))
            : BinaryPrimitives.ReadUInt32LittleEndian(_record.AsSpan(at));
}
