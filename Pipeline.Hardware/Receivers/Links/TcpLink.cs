using System.Net;
using System.Net.Sockets;

namespace Pipeline.Hardware.Receivers.Links;

/// <summary>One TCP connection, whose waits end at a stop or when the watchdog gives up.</summary>
/// <remarks>The socket is non-blocking and polled: an asynchronous one would allocate, and wake a second thread for every packet.</remarks>
internal sealed class TcpLink(Socket socket, LinkMonitor monitor) : IDisposable
{
    /// <summary>How many bytes it has given in all.</summary>
    public long BytesRead { get; private set; }

    /// <summary>Tries each of the host's addresses once.</summary>
    public static TcpLink Connect(NetworkAddress address, LinkMonitor monitor, CancellationToken cancellation)
    {
        IPEndPoint[] places = address.Resolve(cancellation);
        for (int tried = 1; ; tried++)
        {
            try
            {
                return Connect(places[tried - 1], monitor, cancellation);
            }
            catch (Exception cause) when (cause is LinkLostException or SocketException && tried < places.Length)
            {
                // The next address may answer.
            }
        }
    }

    /// <summary>Waits for a sender to connect.</summary>
    public static TcpLink Accept(Socket listener, LinkMonitor monitor, CancellationToken cancellation)
    {
        while (!listener.Poll(LinkMonitor.Slice, SelectMode.SelectRead)) monitor.CheckSilence(cancellation);
        Socket accepted = listener.Accept();
        accepted.Blocking = false;
        return new(accepted, monitor);
    }

    /// <summary>Waits for at least one byte, and returns how many there were.</summary>
    public int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        while (true)
        {
            int count = socket.Receive(buffer, SocketFlags.None, out SocketError error);
            if (error == SocketError.Success)
            {
                monitor.Heard();
                BytesRead += count;
                return count > 0 ? count : throw new LinkLostException("it closed the connection");
            }

            if (error != SocketError.WouldBlock) throw new SocketException((int)error);
            if (!socket.Poll(LinkMonitor.Slice, SelectMode.SelectRead)) monitor.CheckSilence(cancellation);
        }
    }

    /// <summary>Whether nothing comes for so long: one slice of time if left out.</summary>
    public bool IsQuiet(TimeSpan? time = null) => !socket.Poll(time ?? LinkMonitor.Slice, SelectMode.SelectRead);

    public void Fill(Span<byte> buffer, CancellationToken cancellation)
    {
        while (!buffer.IsEmpty) buffer = buffer[Read(buffer, cancellation)..];
    }

    /// <summary>Sends a short message. A failure shows in the next read, so that what has already arrived is still handed on.</summary>
    public void Send(ReadOnlySpan<byte> message) => socket.Send(message, SocketFlags.None, out _);

    public void Dispose() => socket.Dispose();

    private static TcpLink Connect(IPEndPoint place, LinkMonitor monitor, CancellationToken cancellation)
    {
        var socket = new Socket(place.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { Blocking = false, NoDelay = true };
        try
        {
            monitor.Heard();
            try
            {
                socket.Connect(place);
            }
            catch (SocketException pending) when (pending.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
            {
                while (!socket.Poll(LinkMonitor.Slice, SelectMode.SelectWrite) && !socket.Poll(0, SelectMode.SelectError))
                    monitor.CheckSilence(cancellation);
                if (socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is int error and not 0)
                    throw new SocketException(error);
            }

            // Retrying an idle local port can end with the system lending that very port to this end, which then talks to itself.
            return place.Equals(socket.LocalEndPoint)
                ? throw new SocketException((int)SocketError.ConnectionRefused)
                : new(socket, monitor);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
