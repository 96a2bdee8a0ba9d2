using System.Net;
using System.Net.Sockets;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Receivers.Links;

/// <summary>A host and a port that the user has named.</summary>
internal sealed record NetworkAddress(string Scheme, string Host, int Port)
{
    /// <summary>Reads scheme://host:port. A host of * stands for every IPv4 interface, as in ZeroMQ.</summary>
    /// <exception cref="SettingsException">It is not of that form, with one of the schemes.</exception>
    public static NetworkAddress Parse(string url, string setting, params string[] schemes)
    {
        if (Uri.TryCreate(url.Trim().Replace("://*:", "://0.0.0.0:", StringComparison.Ordinal), UriKind.Absolute, out Uri? uri)
            && schemes.Contains(uri.Scheme)
            && uri is { Port: > 0, IdnHost.Length: > 0, PathAndQuery: "/" or "", UserInfo: "", Fragment: "" })
        {
            return new(uri.Scheme, uri.IdnHost, uri.Port);
        }

        throw new SettingsException(
            $"{setting} is \"{url}\"; give a host and a port, as in "
            + $"{string.Join(" or ", schemes.Select(scheme => $"\"{scheme}://127.0.0.1:5000\""))}.");
    }

    /// <summary>The host's addresses, IPv4 first. They are looked up at each attempt, since a receiver may come back on another.</summary>
    public IPEndPoint[] Resolve(CancellationToken cancellation)
    {
        IPAddress[] found = IPAddress.TryParse(Host, out IPAddress? literal)
            ? [literal]
            : Dns.GetHostAddressesAsync(Host, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult();
        if (found.Length == 0) throw new LinkLostException("its name has no address");
        return [.. found.OrderBy(address => address.AddressFamily != AddressFamily.InterNetwork)
            .Select(address => new IPEndPoint(address, Port))];
    }

    /// <summary>A non-blocking socket bound to this address and no other.</summary>
    /// <exception cref="SettingsException">The port is taken, or the address is not this machine's.</exception>
    public Socket Bind(SocketType type, CancellationToken cancellation)
    {
        IPEndPoint local = Resolve(cancellation)[0];
        var socket = new Socket(local.AddressFamily, type, ProtocolType.Unspecified) { Blocking = false };
        try
        {
            if (type == SocketType.Dgram) UdpLink.Prepare(socket);
            socket.Bind(local);
            return socket;
        }
        catch (SocketException cause)
        {
            socket.Dispose();
            throw CannotListen(cause);
        }
    }

    public SettingsException CannotListen(Exception cause) =>
        new($"Cannot listen on {this}: {cause.Message.TrimEnd('.')}. "
        + "Name an address of this machine, and a port that nothing else uses.", cause);

    public override string ToString() => Host.Contains(':') ? $"{Scheme}://[{Host}]:{Port}" : $"{Scheme}://{Host}:{Port}";
}
