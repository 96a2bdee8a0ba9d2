using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using NetMQ;
using NetMQ.Sockets;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Recording;

namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>Sends each block as one message, and counts those that no reader has room for.</summary>
internal sealed class ZmqSink(ZmqSinkSettings settings, NetworkAddress address, ComponentContext context) : Sink
{
    /// <summary>Blocks are about 128 KiB, so each reader's queue stays within 64 MiB.</summary>
    private const int QueuedMessages = 256;

    /// <summary>Readers send nothing but their keys.</summary>
    private const int MaxSubscriptionBytes = 4096;

    private readonly TimeSpan _patience = TimeSpan.FromSeconds(settings.TimeoutSeconds ?? (context.SourceIsLive ? 2 : 30));
    private readonly byte[] _key = Encoding.UTF8.GetBytes(settings.Key ?? "");
    private readonly MessageReceipt _receipt = new();
    private readonly SlowReaderWatch _slowReader = new(QueuedMessages);
    private NetMQSocket? _socket;
    private StreamFormat? _announced;
    private ulong _index, _announcedIndex;
    private int _subscriptions;
    private bool _hasStarted, _hasSent, _isDropping;

    /// <summary>Runs of blocks that a stalled reader has missed.</summary>
    public long Gaps { get; private set; }

    /// <summary>The snapshots in those runs.</summary>
    public long DroppedSnapshots { get; private set; }

    public override (long Gaps, long Snapshots) Dropped => (Gaps, DroppedSnapshots);

    public override void Open<T>()
    {
        MessagePool.Install();
        _socket = settings.Socket == ZmqWriter.Pub ? new XPublisherSocket() : new PushSocket();
        try
        {
            IPEndPoint local = address.Resolve(CancellationToken.None)[0];
            SocketOptions options = _socket.Options;
            options.SendHighWatermark = QueuedMessages;
            options.Linger = TimeSpan.Zero;
            options.MaxMsgSize = MaxSubscriptionBytes;
            options.IPv4Only = local.AddressFamily == AddressFamily.InterNetwork;
            _socket.Bind($"tcp://{local}");
        }
        catch (Exception cause) when (cause is NetMQException or SocketException or LinkLostException)
        {
            _socket.Dispose();
            throw address.CannotListen(cause.InnerException ?? cause);
        }

        MessagePool.Add(_receipt);
        MessagePool.Add(_slowReader.Receipt);
    }

    public override void Write<T>(Block<T> block)
    {
        // A reader sees a gap as a jump of the index; one of unknown length is given as one snapshot.
        if (block.GapBefore) _index += (ulong)Math.Max(1, block.LostSnapshots);
        bool isWanted = settings.Socket == ZmqWriter.Push || HasSubscriber();
        bool isSent = isWanted && Send(block);
        if (isWanted && !isSent) NoteDrop(block.Count);
        if (isSent && settings.Socket == ZmqWriter.Pub) WatchSubscribers(block.Count);
        if (!isSent) _announced = null;
        _index += (ulong)block.Count;
        _hasStarted = true;
        _hasSent |= isSent;
        _isDropping = isWanted && !isSent;
    }

    public override void Close()
    {
        bool isDrained = _hasSent && !_isDropping
            && SpinWait.SpinUntil(() => _receipt.IsReturned, _patience) && SendQueues.Drain(address.Port, _patience);
        _socket!.Dispose();
        MessagePool.Remove(_receipt);
        MessagePool.Remove(_slowReader.Receipt);
        if (_slowReader.MissedSnapshots > 0)
            context.Warn(
                "dropped", $"A slow subscriber of {context.Name} missed at least {_slowReader.MissedSnapshots} snapshots.", "missed");
        if (DroppedSnapshots > 0)
            context.Warn("dropped", $"{context.Name} dropped {DroppedSnapshots} snapshots in {Gaps} gap(s).", "total");
        if (_hasSent && !isDrained)
            context.Warn("dropped", $"The reader of {context.Name} had not taken the last samples when the run ended.", "end");
        if (_hasStarted && !_hasSent) context.Warn("no-reader", $"Nothing read from {address}, so no samples were sent.");
    }

    /// <summary>A recording would be over before a subscriber has joined, so the first one is waited for.</summary>
    private bool HasSubscriber()
    {
        long start = Stopwatch.GetTimestamp();
        Msg notice = default;
        notice.InitEmpty();
        TimeSpan Wait() => _hasStarted || context.SourceIsLive || _subscriptions > 0 || Stopwatch.GetElapsedTime(start) > _patience
            ? TimeSpan.Zero
            : _patience;
        while (_socket!.TryReceive(ref notice, Wait()))
        {
            // The socket reports a key's first subscriber with a 1, and the leaving of its last with a 0.
            if (notice.Size > 0 && notice[0] <= 1 && _key.AsSpan().StartsWith(notice.Slice()[1..]))
                _subscriptions += notice[0] == 1 ? 1 : -1;
        }

        notice.Close();
        return _subscriptions > 0;
    }

    private bool Send<T>(Block<T> block) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<byte> header = stackalloc byte[128];
        header = header[..(settings.PassTags ? WriteTags(header, block.Format) : 0)];
        Msg message = default;
        var layout = new SampleLayout(block.Channels);
        message.InitPool(header.Length + (layout.SnapshotBytes * block.Count));
        header.CopyTo(message.Slice());
        layout.Encode(block, start: 0, message.Slice()[header.Length..]);
        if (MemoryMarshal.TryGetArray<byte>(message.SliceAsMemory(), out ArraySegment<byte> buffer))
        {
            _receipt.Follow(buffer.Array!);
            _slowReader.Offer(buffer.Array!);
        }

        if (_key.Length > 0) _socket!.SendMoreFrame(_key);

        // A PUB socket accepts every message, and discards at once one that no subscriber has room for.
        bool isSent = _socket!.TrySend(ref message, _isDropping ? TimeSpan.Zero : _patience, more: false)
            && !(settings.Socket == ZmqWriter.Pub && _receipt.WasDiscarded);
        message.Close();
        return isSent;
    }

    /// <summary>Tags go out at each change, and once a second of samples for readers that join late.</summary>
    private int WriteTags(Span<byte> header, StreamFormat format)
    {
        Span<TuningTag> tags = stackalloc TuningTag[2];
        int count = 0;
        if (format != _announced || (format.SampleRateHz > 0 && _index - _announcedIndex >= format.SampleRateHz))
        {
            if (format.SampleRateHz > 0) tags[count++] = new(_index, IsRate: true, format.SampleRateHz);
            if (format.CenterFrequencyHz > 0) tags[count++] = new(_index, IsRate: false, format.CenterFrequencyHz);
            _announced = format;
            _announcedIndex = _index;
        }

        return TagHeader.Write(header, _index, tags[..count]);
    }

    private void WatchSubscribers(int snapshots)
    {
        bool hasWarned = _slowReader.MissedSnapshots > 0;
        _slowReader.NoteSent(snapshots);
        if (hasWarned || _slowReader.MissedSnapshots == 0) return;
        context.Warn(
            "dropped", $"A subscriber of {context.Name} at {address} is too slow, and is missing samples that others get.", "subscriber");
    }

    private void NoteDrop(int snapshots)
    {
        if (settings.Socket == ZmqWriter.Push && !context.SourceIsLive)
        {
            _isDropping = true;
            throw new IOException(
                $"Nothing took samples from {address} for {_patience.TotalSeconds} s. Start the reader, or raise \"timeoutSeconds\".");
        }

        if (Gaps == 0)
        {
            context.Warn("dropped", $"The reader of {context.Name} at {address} is too slow or absent, and is missing samples."
                + (context.SourceIsLive ? "" : " Use the socket \"push\", which waits for it, or play the source in real time."), "reader");
        }

        if (!_isDropping) Gaps++;
        DroppedSnapshots += snapshots;
    }
}
