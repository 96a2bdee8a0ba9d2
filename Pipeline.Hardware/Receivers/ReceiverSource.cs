using System.Net.Sockets;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers;

/// <summary>A live source: it reconnects whenever its link is lost, and turns each run of losses into one gap.</summary>
/// <param name="format">The stream as far as the settings tell.</param>
/// <param name="monitor">The link's watchdog.</param>
internal abstract class ReceiverSource(StreamFormat format, LinkMonitor monitor) : Source
{
    /// <summary>Keeps <see cref="Dispose"/> from closing a link that a stopping read still uses.</summary>
    private readonly Lock _inUse = new();
    private StreamFormat _format = format;
    private bool _isConnected, _isDisposed, _hasDelivered, _hasGap, _isLossUnknown;
    private long _lostSnapshots;

    public override StreamFormat Format => _format;

    public override Delivery Delivery => Delivery.Dropping;

    public override string? Outage => Monitor.Outage;

    protected LinkMonitor Monitor { get; } = monitor;

    /// <summary>Whether <see cref="Format"/> is certain only once samples have come.</summary>
    protected virtual bool LearnsFormat => false;

    /// <summary>
    /// Whether the next samples follow a gap or start the stream, so that their time cannot be counted on from earlier ones.
    /// </summary>
    protected bool IsAtBreak => _hasGap || !_hasDelivered;

    public sealed override void Open(CancellationToken cancellation)
    {
        lock (_inUse) Supervise(LearnsFormat, cancellation);
    }

    public sealed override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        lock (_inUse)
        {
            Monitor.NextIndex = block.FirstIndex;
            Supervise(untilSamples: true, cancellation);
            Monitor.Delivering();
            if (block.Format.SampleRateHz != _format.SampleRateHz || block.Format.CenterFrequencyHz != _format.CenterFrequencyHz)
                block.Format = block.Format with { SampleRateHz = _format.SampleRateHz, CenterFrequencyHz = _format.CenterFrequencyHz };
            block.GapBefore = _hasGap;
            block.LostSnapshots = _isLossUnknown ? 0 : _lostSnapshots;
            Take(block, maxSnapshots);
            _hasDelivered = true;
            _hasGap = false;
            _isLossUnknown = false;
            _lostSnapshots = 0;
            return true;
        }
    }

    /// <summary>Makes one attempt to reach the receiver.</summary>
    /// <exception cref="LinkLostException">It is not there.</exception>
    protected abstract void Connect(CancellationToken cancellation);

    /// <summary>Lets go of a lost link, and of any part of a frame. It may be called without a link.</summary>
    protected abstract void Disconnect();

    /// <summary>Returns once <see cref="Take"/> has at least one snapshot to give.</summary>
    /// <exception cref="LinkLostException">The link has closed or fallen silent.</exception>
    protected abstract void AwaitSamples(CancellationToken cancellation);

    /// <summary>Sets the block's count and samples, and its time if the receiver states one.</summary>
    protected abstract void Take<T>(Block<T> block, int maxSnapshots) where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>Marks a break before the next samples. Before the first samples there is nothing to break.</summary>
    /// <param name="lostSnapshots">How many are missing, if that is known.</param>
    protected void NoteGap(long? lostSnapshots = null)
    {
        if (!_hasDelivered) return;
        _hasGap = true;
        _isLossUnknown |= lostSnapshots is null;
        _lostSnapshots += lostSnapshots ?? 0;
    }

    /// <summary>States the format of the next samples. The channels can change only before the first.</summary>
    protected void Describe(int channels, double sampleRateHz, double frequencyHz)
    {
        if (channels != _format.Channels || sampleRateHz != _format.SampleRateHz || frequencyHz != _format.CenterFrequencyHz)
            _format = _format with { Channels = channels, SampleRateHz = sampleRateHz, CenterFrequencyHz = frequencyHz };
    }

    /// <summary>Ends a sound link as the receiver expects, before <see cref="Disconnect"/>. A stop waits for it.</summary>
    protected virtual void Leave()
    {
    }

    /// <summary>Lets go of what outlives a lost link, such as a listening socket.</summary>
    protected virtual void Release()
    {
    }

    protected sealed override void Dispose(bool disposing)
    {
        lock (_inUse)
        {
            if (_isDisposed) return;
            _isDisposed = true;
            if (_isConnected) Leave();
            Disconnect();
            Release();
        }

        base.Dispose(disposing);
    }

    private void Supervise(bool untilSamples, CancellationToken cancellation)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                if (!_isConnected)
                {
                    Monitor.Heard();
                    Connect(cancellation);
                    Monitor.Heard();
                    _isConnected = true;
                }

                if (untilSamples) AwaitSamples(cancellation);
                return;
            }
            catch (Exception cause) when (cause is LinkLostException or SocketException)
            {
                _isConnected = false;
                Disconnect();
                NoteGap();
                Monitor.Lost(cause.Message);
                if (cause is not LinkLostException { NeedsBackOff: false }) Monitor.BackOff(cancellation);
            }
        }
    }
}
