using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Pipeline.Hardware.Receivers.Links;

/// <summary>A bound UDP socket. On Linux it also tells where the system dropped datagrams because its buffer was full.</summary>
internal sealed unsafe partial class UdpLink(NetworkAddress address, LinkMonitor monitor, CancellationToken opening) : IDisposable
{
    public const int MaxDatagramBytes = 65536;

    /// <summary>Linux grants at most net.core.rmem_max of this, and macOS refuses more than about this.</summary>
    private static readonly int BufferBytes = OperatingSystem.IsMacOS() ? 4 << 20 : 64 << 20;

    /// <summary>SOL_SOCKET and SO_RXQ_OVFL: each datagram then comes with the number dropped so far.</summary>
    private const int SocketLevel = 1, ReportDrops = 40;

    private readonly Socket _socket = address.Bind(SocketType.Dgram, opening);
    private readonly byte[] _buffer = new byte[MaxDatagramBytes];
    private int _length;
    private uint _drops;

    /// <summary>The latest datagram, until the next is received.</summary>
    public ReadOnlySpan<byte> Datagram => _buffer.AsSpan(0, _length);

    /// <summary>How many datagrams this machine dropped just before the latest.</summary>
    public uint DroppedBefore { get; private set; }

    public static void Prepare(Socket socket)
    {
        socket.ReceiveBufferSize = BufferBytes;
        if (OperatingSystem.IsLinux()) socket.SetRawSocketOption(SocketLevel, ReportDrops, BitConverter.GetBytes(1));
    }

    /// <summary>Waits for a datagram.</summary>
    public void Receive(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        while (!TryReceive())
        {
            if (IsQuiet()) monitor.CheckSilence(cancellation);
        }
    }

    /// <summary>Whether nothing comes for one slice of time.</summary>
    public bool IsQuiet() => !_socket.Poll(LinkMonitor.Slice, SelectMode.SelectRead);

    /// <summary>Takes a datagram if one is waiting.</summary>
    public bool TryReceive()
    {
        int length = OperatingSystem.IsLinux() ? ReceiveCountingDrops() : ReceivePlainly();
        if (length < 0) return false;
        _length = length;
        monitor.Heard();
        return true;
    }

    public void Dispose() => _socket.Dispose();

    [LibraryImport("libc", EntryPoint = "recvmsg")]
    private static partial nint SystemReceive(int descriptor, MessageHeader* message, int flags);

    private int ReceivePlainly()
    {
        int length = _socket.Receive(_buffer, SocketFlags.None, out SocketError error);
        return error == SocketError.Success ? length : -1;
    }

    private int ReceiveCountingDrops()
    {
        DropCount control = default;
        nint length;
        fixed (byte* bytes = _buffer)
        {
            var piece = new Piece((nint)bytes, MaxDatagramBytes);
            var message = new MessageHeader(0, 0, (nint)(&piece), 1, (nint)(&control), (nuint)sizeof(DropCount), 0);
            length = SystemReceive((int)_socket.Handle, &message, 0);
        }

        if (length < 0) return -1;
        DroppedBefore = control.Type == ReportDrops ? control.Count - _drops : 0;
        _drops += DroppedBefore;
        if (DroppedBefore > 0 && DroppedBefore == _drops)
        {
            monitor.Warn("dropped", $"This machine dropped datagrams sent to {address}, since its socket buffer was full. "
                + "Allow a larger one with \"sysctl -w net.core.rmem_max=67108864\", or lower the sample rate.", "socket");
        }

        return (int)length;
    }

    /// <summary>struct iovec.</summary>
    private readonly record struct Piece(nint Start, nuint Length);

    /// <summary>struct msghdr.</summary>
    private readonly record struct MessageHeader(
        nint Name, uint NameLength, nint Pieces, nuint PieceCount, nint Control, nuint ControlLength, int Flags);

    /// <summary>struct cmsghdr, and its value.</summary>
    private readonly record struct DropCount(nuint Length, int Level, int Type, uint Count);
}
