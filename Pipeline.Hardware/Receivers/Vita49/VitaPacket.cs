using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>The kinds of VITA 49 packet that matter here.</summary>
internal enum VitaKind
{
    /// <summary>Commands, extensions, version packets, spectra, and data that is marked invalid.</summary>
    Other,
    Data,
    Context,
}

/// <summary>The prologue and trailer of one VITA 49.2 packet, and where its payload lies.</summary>
internal readonly ref struct VitaPacket
{
    public const string Malformed = "a datagram is not a VITA 49 packet of the size that its header claims";

    public const int CountMask = 15;

    private const int WordBytes = 4;
    private const uint DifiOui = 0x6A621E, DifiVersionClass = 4;

    /// <summary>Packet types, in the header's top four bits. Those past the last are reserved.</summary>
    private const uint DataWithoutId = 0, DataWithId = 1, ExtensionWithoutId = 2, ContextType = 4, LastType = 7;

    /// <summary>Header bits.</summary>
    private const uint HasClassId = 1 << 27, HasTrailer = 1 << 26, IsSpectrum = 1 << 24, SizeMask = 0xFFFF;

    /// <summary>What the whole seconds count: the header's TSI field. DIFI takes "other" for POSIX time.</summary>
    private const uint NoSeconds = 0, UtcSeconds = 1, OtherSeconds = 3;

    /// <summary>Trailer bits. Each counts only if the bit twelve places higher is set.</summary>
    private const uint ValidData = 1 << 18, SampleLoss = 1 << 12;

    public VitaKind Kind { get; private init; }

    /// <summary>0 for packets that carry none.</summary>
    public uint StreamId { get; private init; }

    /// <summary>The packet's number, modulo 16.</summary>
    public int Count { get; private init; }

    public VitaTime Time { get; private init; }

    /// <summary>Bits at the end of the payload that hold no sample.</summary>
    public int PadBits { get; private init; }

    public bool ReportsLoss { get; private init; }

    public ReadOnlySpan<byte> Payload { get; private init; }

    /// <summary>False unless the datagram is exactly one packet.</summary>
    public static bool TryParse(ReadOnlySpan<byte> datagram, out VitaPacket packet)
    {
        packet = default;
        if (datagram.Length < WordBytes) return false;
        uint header = ReadUInt32BigEndian(datagram);
        uint type = header >> 28;
        uint secondsKind = (header >> 22) & 3;
        var fractionKind = (FractionKind)((header >> 20) & 3);
        bool isData = type is DataWithoutId or DataWithId;
        bool hasId = type is not (DataWithoutId or ExtensionWithoutId);
        bool hasClass = (header & HasClassId) != 0;
        bool hasTrailer = isData && (header & HasTrailer) != 0;

        int classAt = WordBytes + (hasId ? WordBytes : 0);
        int secondsAt = classAt + (hasClass ? 2 * WordBytes : 0);
        int fractionAt = secondsAt + (secondsKind != NoSeconds ? WordBytes : 0);
        int start = fractionAt + (fractionKind != FractionKind.None ? 2 * WordBytes : 0);
        int end = datagram.Length - (hasTrailer ? WordBytes : 0);
        if (type > LastType || WordBytes * (header & SizeMask) != datagram.Length || start > end) return false;

        ulong classId = hasClass ? ReadUInt64BigEndian(datagram[classAt..]) : 0;
        uint trailer = hasTrailer ? ReadUInt32BigEndian(datagram[end..]) : 0;
        uint enabled = trailer >> 12;
        bool isDifi = ((classId >> 32) & 0xFFFFFF) == DifiOui;
        bool holdsSamples = isData && (header & IsSpectrum) == 0 && (enabled & ~trailer & ValidData) == 0;
        bool isContext = type == ContextType && !(isDifi && (ushort)classId == DifiVersionClass);
        packet = new()
        {
            Kind = holdsSamples ? VitaKind.Data : isContext ? VitaKind.Context : VitaKind.Other,
            StreamId = hasId ? ReadUInt32BigEndian(datagram[WordBytes..]) : 0,
            Count = (int)(header >> 16) & CountMask,
            Time = new(
                secondsKind != NoSeconds ? ReadUInt32BigEndian(datagram[secondsAt..]) : 0,
                fractionKind != FractionKind.None ? ReadUInt64BigEndian(datagram[fractionAt..]) : 0,
                fractionKind,
                IsUnixTime: secondsKind == UtcSeconds || (secondsKind == OtherSeconds && isDifi)),
            PadBits = (int)(classId >> 59),
            ReportsLoss = (enabled & trailer & SampleLoss) != 0,
            Payload = datagram[start..end],
        };
        return true;
    }
}
