using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>What the two protocols share: finding frames in a TCP stream, and handing on those that are whole and fit for a beam.</summary>
internal abstract class KrakenSource(
    KrakenSourceSettings settings, StreamFormat format, NetworkAddress address, SampleFormat encoding, LinkMonitor monitor)
    : ReceiverSource(format, monitor)
{
    /// <summary>A counter that jumps further than this has been reset, and says nothing about how much was lost.</summary>
    private const uint LongestCountedJump = 1 << 20;

    private TcpLink? _link;
    private byte[] _payload = [];
    private KrakenFrame _frame;
    private uint? _nextNumber;
    private int _remaining, _framesToSettle;
    private bool _awaitsTuning, _isRetuned;

    protected override bool LearnsFormat => true;

    protected KrakenSourceSettings Settings => settings;

    protected bool HasStarted => _frame.Channels > 0;

    protected TcpLink Link => _link!;

    protected abstract ReadOnlySpan<byte> Magic { get; }

    protected override void Connect(CancellationToken cancellation)
    {
        _link = TcpLink.Connect(address, Monitor, cancellation);
        _awaitsTuning = settings.FrequencyHz is not null;
    }

    protected override void Disconnect()
    {
        _link?.Dispose();
        _link = null;
        _remaining = 0;
        _nextNumber = null;
    }

    /// <summary>Reads the next frame, with <see cref="FindHeader"/> and <see cref="ReadPayload"/>.</summary>
    protected abstract KrakenFrame ReadFrame(CancellationToken cancellation);

    protected abstract KrakenFrame Parse(ReadOnlySpan<byte> header);

    /// <summary>Fills the rest of a header during a search for one.</summary>
    protected virtual void FillWhileSearching(Span<byte> rest, CancellationToken cancellation) => Link.Fill(rest, cancellation);

    /// <summary>Reads a header. If the bytes are none, it slides along the stream to the next that is, in constant memory.</summary>
    protected KrakenFrame FindHeader(Span<byte> header, CancellationToken cancellation)
    {
        Link.Fill(header, cancellation);
        KrakenFrame frame = Parse(header);
        if (frame.Fault is not { } fault) return frame;
        NoteGap();
        do
        {
            Monitor.BadFrame(fault);

            // With no magic number in sight, the last bytes may yet be the start of one.
            int found = header[1..].IndexOf(Magic);
            int kept = found >= 0 ? header.Length - 1 - found : Magic.Length - 1;
            header[^kept..].CopyTo(header);
            FillWhileSearching(header[kept..], cancellation);
            frame = Parse(header);
        }
        while (frame.Fault is not null);
        return frame;
    }

    protected int PayloadBytes(KrakenFrame frame) => frame.Channels * frame.Snapshots * encoding.BytesPerSample;

    protected void ReadPayload(KrakenFrame frame, CancellationToken cancellation)
    {
        // Left uninitialised, so that a false claim of size takes memory only as its bytes arrive.
        int bytes = PayloadBytes(frame);
        if (bytes > _payload.Length) _payload = GC.AllocateUninitializedArray<byte>(bytes);
        Link.Fill(_payload.AsSpan(0, bytes), cancellation);
    }

    /// <summary>Whether a frame is on the frequency asked for. Protocol 2 rounds it to a float.</summary>
    protected bool IsTuned(KrakenFrame frame) =>
        settings.FrequencyHz is not { } wanted || Math.Abs(frame.FrequencyHz - wanted) <= 1e-6 * wanted;

    protected sealed override void AwaitSamples(CancellationToken cancellation)
    {
        while (_remaining == 0)
        {
            KrakenFrame frame = ReadFrame(cancellation);
            uint? missed = frame.Number - _nextNumber;
            _nextNumber = frame.Number + 1;
            if (ReasonToSkip(frame) is { } reason)
            {
                Monitor.Skipping(reason);
                NoteGap();
                continue;
            }

            if (missed > 0) NoteGap(missed <= LongestCountedJump ? (long)missed * frame.Snapshots : null);
            _isRetuned = frame.SampleRateHz != _frame.SampleRateHz || frame.FrequencyHz != _frame.FrequencyHz;
            _frame = frame;
            _remaining = frame.Snapshots;
            Monitor.FrameSeconds = frame.Seconds;
            Describe(frame.Channels, frame.SampleRateHz, frame.FrequencyHz);
        }
    }

    protected sealed override void Take<T>(Block<T> block, int maxSnapshots)
    {
        int first = _frame.Snapshots - _remaining;
        int size = encoding.BytesPerSample;

        // The receiver's stamps jitter by milliseconds, so within an unbroken stream time is counted from the samples.
        if (first == 0 && (IsAtBreak || _isRetuned) && _frame.Time is { } time) block.Time = time;
        block.Count = Math.Min(maxSnapshots, _remaining);
        for (int channel = 0; channel < _frame.Channels; channel++)
            SampleDecoder.DecodeChannel(
                encoding, _payload.AsSpan(((channel * _frame.Snapshots) + first) * size, block.Count * size), block, channel);
        _remaining -= block.Count;
    }

    private string? ReasonToSkip(KrakenFrame frame)
    {
        if (frame.Unfit is not null || (HasStarted && frame.FrequencyHz != _frame.FrequencyHz && !IsAtBreak))
            _framesToSettle = settings.SettleFrames;
        if (frame.Unfit is not null) return frame.Unfit;
        if (HasStarted && frame.Channels != _frame.Channels)
        {
            const string Changed = "its number of channels has changed since the run began";
            Monitor.BadFrame(Changed);
            return Changed;
        }

        // Frames from before the tuning may still be queued. Once it has taken effect, a retune by someone else is followed.
        _awaitsTuning &= !IsTuned(frame);
        if (_awaitsTuning) return "it is not yet on source.frequencyHz";
        if (_framesToSettle == 0) return null;
        _framesToSettle--;
        return "it is settling";
    }
}
