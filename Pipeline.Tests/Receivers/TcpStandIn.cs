using System.Net;
using System.Net.Sockets;

namespace Pipeline.Tests.Receivers;

/// <summary>A server on a loopback port of its own. It refuses connections until it is told what to do with them.</summary>
internal sealed class TcpStandIn : IDisposable
{
    private readonly Socket _listener = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private Task? _serving;

    public TcpStandIn() => _listener.Bind(new IPEndPoint(IPAddress.Loopback, 0));

    public int Port => ((IPEndPoint)_listener.LocalEndPoint!).Port;

    public string Url => $"tcp://127.0.0.1:{Port}";

    public bool HasCaller => _listener.Poll(0, SelectMode.SelectRead);

    /// <summary>Says nothing until the client hangs up.</summary>
    public static void Hold(Socket client)
    {
        while (client.Receive(new byte[256]) > 0) continue;
    }

    /// <summary>Runs each script on one connection, and then closes it.</summary>
    public TcpStandIn Serve(params Action<Socket>[] scripts)
    {
        _listener.Listen();
        _serving = Task.Factory.StartNew(() => Array.ForEach(scripts, ServeOne), TaskCreationOptions.LongRunning);
        return this;
    }

    public void Dispose()
    {
        _listener.Dispose();
        _serving?.GetAwaiter().GetResult();
    }

    private void ServeOne(Action<Socket> script)
    {
        try
        {
            using Socket client = _listener.Accept();
            client.NoDelay = true;
            client.ReceiveTimeout = client.SendTimeout = 60_000;
            script(client);
            client.Shutdown(SocketShutdown.Send);
        }
        catch (Exception cause) when (cause is SocketException or ObjectDisposedException)
        {
            // The client has gone, or the test has ended.
        }
    }
}
