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

    private const uint DifiOui = 0x6A621E, DifiVersionClass = 4;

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
        if (datagram.Length < 4) return false;
        uint header = ReadUInt32BigEndian(datagram), type = header >> 28, secondsKind = (header >> 22) & 3;
        var fractionKind = (FractionKind)((header >> 20) & 3);
        bool isData = type <= 1, hasId = type is not (0 or 2), hasClass = (header & (1 << 27)) != 0, hasTrailer = isData
            && (header & (1 << 26)) != 0;
        int classAt = hasId ? 8 : 4, secondsAt = classAt + (hasClass ? 8 : 0), fractionAt = secondsAt + (secondsKind != 0 ? 4 : 0);
        int start = fractionAt + (fractionKind != FractionKind.None ? 8 : 0), end = datagram.Length - (hasTrailer ? 4 : 0);
        if (type > 7 || 4 * (header & 0xFFFF) != datagram.Length || start > end) return false;

        ulong classId = hasClass ? ReadUInt64BigEndian(datagram[classAt..]) : 0;
        uint trailer = hasTrailer ? ReadUInt32BigEndian(datagram[end..]) : 0, enabled = trailer >> 12;
        bool isDifi = ((classId >> 32) & 0xFFFFFF) == DifiOui, isSpectrum = (header & (1 << 24)) != 0;
        packet = new()
        {
            Kind = isData && !isSpectrum && (enabled & ~trailer & ValidData) == 0 ? VitaKind.Data
                : type == 4 && !(isDifi && (ushort)classId == DifiVersionClass) ? VitaKind.Context
                : VitaKind.Other,
            StreamId = hasId ? ReadUInt32BigEndian(datagram[4..]) : 0,
            Count = (int)(header >> 16) & 15,
            Time = new(
                secondsKind != 0 ? ReadUInt32BigEndian(datagram[secondsAt..]) : 0,
                fractionKind != FractionKind.None ? ReadUInt64BigEndian(datagram[fractionAt..]) : 0,
                fractionKind,
                IsUnixTime: secondsKind == 1 || (secondsKind == 3 && isDifi)),
            PadBits = (int)(classId >> 59),
            ReportsLoss = (enabled & trailer & SampleLoss) != 0,
            Payload = datagram[start..end],
        };
        return true;
    }
}
