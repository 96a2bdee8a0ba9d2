using System.Net.Sockets;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Raw;

/// <summary>Raw samples over TCP. Each connection starts on a snapshot.</summary>
internal sealed class TcpStreamSource(StreamFormat format, SampleFormat encoding, NetworkAddress address, bool listens, LinkMonitor monitor)
    : ReceiverSource(format, monitor)
{
    private readonly SnapshotBuffer _buffer = new(encoding, format.Channels);
    private Socket? _listener;
    private TcpLink? _link;

    public override bool NeedsDouble => encoding.NeedsDouble;

    protected override void Connect(CancellationToken cancellation)
    {
        if (listens && _listener is null)
        {
            _listener = address.Bind(SocketType.Stream, cancellation);
            _listener.Listen(1);
        }

        _link = _listener is null ? TcpLink.Connect(address, Monitor, cancellation) : TcpLink.Accept(_listener, Monitor, cancellation);
    }

    protected override void Disconnect()
    {
        _link?.Dispose();
        _buffer.Clear();
    }

    protected override void Release() => _listener?.Dispose();

    protected override void AwaitSamples(CancellationToken cancellation)
    {
        while (!_buffer.HasSnapshot) _buffer.Advance(_link!.Read(_buffer.Space, cancellation));
    }

    protected override void Take<T>(Block<T> block, int maxSnapshots) => _buffer.Take(block, maxSnapshots);
}
