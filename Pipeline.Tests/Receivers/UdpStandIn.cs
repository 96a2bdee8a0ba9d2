using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Pipeline.Tests.Receivers;

/// <summary>Sends datagrams to a free loopback port, once the source under test has bound it.</summary>
internal sealed class UdpStandIn : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);

    public IPEndPoint Target { get; } = new(IPAddress.Loopback, FreePort(SocketType.Dgram));

    public string Url => $"udp://{Target}";

    public static int FreePort(SocketType type)
    {
        using var probe = new Socket(AddressFamily.InterNetwork, type, ProtocolType.Unspecified);
        probe.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)probe.LocalEndPoint!).Port;
    }

    /// <summary>Passes only if the loopback address itself is bound, and not every address.</summary>
    public UdpStandIn WhenBound()
    {
        Workspace.Until(() => IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners().Contains(Target));
        return this;
    }

    public void Send(params IEnumerable<byte[]> datagrams)
    {
        foreach (byte[] datagram in datagrams) _socket.SendTo(datagram, Target);
    }

    public void Dispose() => _socket.Dispose();
}
