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

    /// <summary>In pcap: the file's header, which ends with the link type, and each record's, which has the frame's length.</summary>
    private const int FileHeaderBytes = 24, LinkTypeAt = 20, RecordHeaderBytes = 16, RecordLengthAt = 8;

    /// <summary>In pcapng: a block with no body, and where a body starts.</summary>
    private const int EmptyBlockBytes = 12, BodyAt = 8;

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
        _file = new(file, 1 << 16);
        _path = path;
        _monitor = monitor;
        Span<byte> header = _record.AsSpan(0, FileHeaderBytes);
        bool hasHeader = _file.ReadAtLeast(header, header.Length, throwOnEndOfStream: false) == header.Length;
        _isBigEndian = Word(0) is not (Microseconds or Nanoseconds);
        _hasBlocks = Word(0) == SectionBlock;
        if (!hasHeader || !(_hasBlocks || Word(0) is Microseconds or Nanoseconds))
        {
            _file.Dispose();
            throw new SettingsException($"{path} is not a pcap or pcapng capture. If it is compressed, unpack it first.");
        }

        if (_hasBlocks) _file.Position = 0;
        else LinkType = (ushort)Word(LinkTypeAt);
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
        if (!Fill(0, RecordHeaderBytes)) return false;
        if (Word(RecordLengthAt) > MaxRecordBytes - RecordHeaderBytes) return Damaged();
        _start = RecordHeaderBytes;
        _length = (int)Word(RecordLengthAt);
        return Fill(_start, _length);
    }

    /// <summary>A block is its type, its size, a body and its size again.</summary>
    private bool NextBlock()
    {
        while (Fill(0, EmptyBlockBytes))
        {
            if (Word(0) == SectionBlock)
            {
                _isBigEndian = BinaryPrimitives.ReadUInt32BigEndian(_record.AsSpan(BodyAt)) == SectionOrder;
                _interfaces.Clear();
            }

            uint type = Word(0);
            uint size = Word(4);
            if (size is < EmptyBlockBytes or > MaxRecordBytes) return Damaged();
            if (!Fill(EmptyBlockBytes, (int)size - EmptyBlockBytes)) return false;
            if (Word((int)size - sizeof(uint)) != size) return Damaged();
            if (type == InterfaceBlock) _interfaces.Add((ushort)(_isBigEndian ? Word(BodyAt) >> 16 : Word(BodyAt)));
            if (type is PacketBlock or SimplePacketBlock) return TakeFrame(isSimple: type == SimplePacketBlock, size);
        }

        return false;
    }

    /// <summary>A simple block is of the first interface, and states only the length that the frame had on the wire.</summary>
    private bool TakeFrame(bool isSimple, uint blockBytes)
    {
        const int CapturedLengthAt = 20, FrameAt = 28, SimpleFrameAt = 12;
        uint source = isSimple ? 0 : Word(BodyAt);
        int start = isSimple ? SimpleFrameAt : FrameAt;
        long room = (long)blockBytes - sizeof(uint) - start;
        long length = isSimple ? Math.Min(Word(BodyAt), room) : Word(CapturedLengthAt);
        if (source >= _interfaces.Count || length < 0 || length > room) return Damaged();
        LinkType = _interfaces[(int)source];
        _start = start;
        _length = (int)length;
        return true;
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
