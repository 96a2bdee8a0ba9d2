using Pipeline.Hardware.Receivers.Links;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Hardware.Receivers.Captures;

/// <summary>The UDP datagrams in a capture, over IPv4 or IPv6. IPv4 fragments are joined if those of one datagram come in order.</summary>
internal sealed class UdpCapture(CaptureFile file, LinkMonitor monitor) : IDisposable
{
    private const int Udp = 17;
    private const int UdpHeaderBytes = 8, UdpPortAt = 2, UdpLengthAt = 4;

    /// <summary>So many fragmented datagrams can be under way at once, as when several senders share a capture.</summary>
    private const int Assemblies = 16;

    private readonly (ulong Key, int Length, byte[]? Bytes)[] _partial = new (ulong, int, byte[]?)[Assemblies];
    private readonly byte[] _datagram = new byte[UdpLink.MaxDatagramBytes];
    private int _length, _nextAssembly;

    public ReadOnlySpan<byte> Datagram => _datagram.AsSpan(0, _length);

    /// <summary>The port that the latest datagram was sent to.</summary>
    public int Port { get; private set; }

    /// <summary>Moves to the next datagram. False at the end.</summary>
    public bool Next()
    {
        while (file.Next())
        {
            ReadOnlySpan<byte> udp = Transport(Network(file.Frame));
            if (udp.Length < UdpHeaderBytes) continue;
            int length = ReadUInt16BigEndian(udp[UdpLengthAt..]);
            if (length < UdpHeaderBytes || length > udp.Length)
            {
                monitor.BadFrame("a datagram was not captured whole (capture with \"tcpdump -s 0\")");
                continue;
            }

            Port = ReadUInt16BigEndian(udp[UdpPortAt..]);
            _length = length - UdpHeaderBytes;
            udp[UdpHeaderBytes..length].CopyTo(_datagram);
            return true;
        }

        return false;
    }

    public void Dispose() => file.Dispose();

    private static ReadOnlySpan<byte> Ethernet(ReadOnlySpan<byte> frame, int typeAt, int start)
    {
        const int Ipv4 = 0x0800, Ipv6 = 0x86DD, Vlan = 0x8100, OuterVlan = 0x88A8;
        const int VlanTagBytes = 4;
        while (start <= frame.Length)
        {
            int type = ReadUInt16BigEndian(frame[typeAt..]);
            if (type is not (Vlan or OuterVlan)) return type is Ipv4 or Ipv6 ? frame[start..] : [];

            // A tag ends in the next type.
            start += VlanTagBytes;
            typeAt = start - sizeof(ushort);
        }

        return [];
    }

    /// <summary>The IP packet in a frame, or nothing.</summary>
    private ReadOnlySpan<byte> Network(ReadOnlySpan<byte> frame)
    {
        const int BsdLoopback = 0, EthernetLink = 1, RawIp = 101, LinuxCooked = 113, RawIpv4 = 228, RawIpv6 = 229, LinuxCooked2 = 276;
        switch (file.LinkType)
        {
            case EthernetLink: return Ethernet(frame, typeAt: 12, start: 14);
            case LinuxCooked: return Ethernet(frame, typeAt: 14, start: 16);
            case LinuxCooked2: return Ethernet(frame, typeAt: 0, start: 20);
            case BsdLoopback: return frame[Math.Min(4, frame.Length)..];
            case RawIp or RawIpv4 or RawIpv6: return frame;
            default:
                monitor.BadFrame("its link layer is not Ethernet, Linux's \"any\", loopback or raw IP");
                return [];
        }
    }

    /// <summary>The UDP header and data that an IP packet holds or completes, or nothing.</summary>
    private ReadOnlySpan<byte> Transport(ReadOnlySpan<byte> ip)
    {
        const int Ipv6HeaderBytes = 40, Ipv6ProtocolAt = 6;
        const int Ipv4HeaderBytes = 20, LengthAt = 2, IdAt = 4, FragmentAt = 6, ProtocolAt = 9, SenderAt = 12;
        const int MoreFragments = 0x2000, OffsetMask = 0x1FFF, OffsetUnitBytes = 8;
        if (ip.Length < Ipv4HeaderBytes) return [];
        (int version, int headerWords) = Math.DivRem((int)ip[0], 16);
        if (version == 6) return ip.Length >= Ipv6HeaderBytes && ip[Ipv6ProtocolAt] == Udp ? ip[Ipv6HeaderBytes..] : [];
        if (version != 4 || ip[ProtocolAt] != Udp) return [];

        int start = sizeof(uint) * headerWords;
        int end = Math.Min(ip.Length, ReadUInt16BigEndian(ip[LengthAt..]));
        if (start > end) return [];

        int fragment = ReadUInt16BigEndian(ip[FragmentAt..]);
        bool hasMore = (fragment & MoreFragments) != 0;
        int offset = OffsetUnitBytes * (fragment & OffsetMask);
        ulong senderAndId = ((ulong)ReadUInt32BigEndian(ip[SenderAt..]) << 16) | ReadUInt16BigEndian(ip[IdAt..]);
        return hasMore || offset > 0 ? Join(senderAndId, offset, ip[start..end], hasMore) : ip[start..end];
    }

    private ReadOnlySpan<byte> Join(ulong key, int offset, ReadOnlySpan<byte> piece, bool hasMore)
    {
        if (offset == 0)
        {
            _nextAssembly = (_nextAssembly + 1) % Assemblies;
            _partial[_nextAssembly] = (key, 0, _partial[_nextAssembly].Bytes ?? new byte[UdpLink.MaxDatagramBytes]);
        }

        foreach (ref (ulong Key, int Length, byte[]? Bytes) partial in _partial.AsSpan())
        {
            bool isNextPiece = partial.Key == key && partial.Length == offset && partial.Bytes is not null;
            if (!isNextPiece || !piece.TryCopyTo(partial.Bytes.AsSpan(offset))) continue;
            partial.Length = hasMore ? offset + piece.Length : -1;
            return hasMore ? [] : partial.Bytes.AsSpan(0, offset + piece.Length);
        }

        monitor.BadFrame("a fragment of a datagram is missing or out of order");
        return [];
    }
}
