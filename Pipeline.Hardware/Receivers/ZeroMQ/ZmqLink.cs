using System.Net;
using NetMQ;
using NetMQ.Sockets;
using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>One connection to a ZeroMQ sender. It does not reconnect by itself, since that would hide the gap.</summary>
internal sealed class ZmqLink : IDisposable
{
    private const int MaxMessageBytes = 64 << 20, QueuedMessages = 64, LongestKeyBytes = 255;

    private readonly NetMQSocket _socket;
    private readonly PairSocket _failures;
    private readonly LinkMonitor _monitor;
    private Msg _message;
    private bool _hasFailed, _hasReceived;

    public ZmqLink(ZmqSourceSettings settings, IPEndPoint sender, LinkMonitor monitor)
    {
        MessagePool.Install();
        _monitor = monitor;
        _message.InitEmpty();
        _socket = settings.Socket == ZmqReader.Sub ? new SubscriberSocket() : new PullSocket();
        (_socket as SubscriberSocket)?.Subscribe(System.Text.Encoding.UTF8.GetBytes(settings.Key ?? ""));
        SocketOptions options = _socket.Options;
        options.Linger = TimeSpan.Zero;
        options.ReconnectInterval = TimeSpan.FromDays(2);
        options.MaxMsgSize = MaxMessageBytes;
        options.ReceiveHighWatermark = QueuedMessages;
        options.IPv4Only = sender.AddressFamily == System.Net.Sockets.AddressFamily.InterNetwork;

        string events = $"inproc://{Guid.NewGuid()}";
        _socket.Monitor(events, SocketEvents.Disconnected | SocketEvents.ConnectRetried);
        _failures = new();
        _failures.Connect(events);
        _socket.Connect($"tcp://{sender}");
    }

    /// <summary>The latest message's samples and tags, until the next is received.</summary>
    public ReadOnlySpan<byte> Message => _message.Slice();

    /// <summary>Waits for a message. False if it is not one frame of data, after at most one of key.</summary>
    public bool Receive(CancellationToken cancellation)
    {
        ReceiveFrame(cancellation);
        if (!_message.HasMore) return true;
        bool isKey = _message.Size <= LongestKeyBytes;
        ReceiveFrame(cancellation);
        if (!_message.HasMore) return isKey;
        while (_message.HasMore) ReceiveFrame(cancellation);
        return false;
    }

    public void Dispose()
    {
        _message.Close();
        _socket.Dispose();
        _failures.Dispose();
    }

    private void ReceiveFrame(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        while (!_socket.TryReceive(ref _message, LinkMonitor.Slice))
        {
            // The event can overtake the last messages, so one more slice passes before it counts.
            if (_hasFailed)
            {
                throw new LinkLostException(_hasReceived
                    ? "it closed the connection, or sent a message of over 64 MiB"
                    : "no ZeroMQ socket of the kind that source.socket pairs with answers there");
            }

            _hasFailed = _failures.TrySkipMultipartMessage();
            _monitor.CheckSilence(cancellation);
        }

        _hasReceived = true;
        _monitor.Heard();
    }
}
