using System.Net.Sockets;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>Protocol 1: one frame of floats for each request. Requests must arrive alone, so only one is ever outstanding.</summary>
internal sealed class HeimdallSource(
    KrakenSourceSettings settings, StreamFormat format, NetworkAddress address, KrakenControl? control, LinkMonitor monitor)
    : KrakenSource(settings, format, address, new(IsComplex: true, SampleKind.Float, sizeof(float)), monitor)
{
    /// <summary>So many quiet slices in a row mean that a broken frame has ended.</summary>
    private const int QuietSlices = 5;

    /// <summary>The server holds this many frames for a client, and they have waited since the last one left.</summary>
    private const int StaleFrames = 2;

    /// <summary>A stop waits for the open frame through a silence of two frames, within these bounds.</summary>
    private const double LeastPartingSeconds = 2, MostPartingSeconds = 30;

    private readonly byte[] _header = new byte[KrakenFrame.HeimdallHeaderBytes];
    private readonly OverdriveWatch _overdrive = new(settings.Channels, monitor);
    private int _staleFramesLeft;
    private bool _hasCommanded, _hasAskedAgain;

    /// <summary>How many bytes the link had given when the open request was sent; null if none is open.</summary>
    private long? _requestedAt;

    protected override ReadOnlySpan<byte> Magic => KrakenFrame.HeimdallMagic;

    protected override void Connect(CancellationToken cancellation)
    {
        base.Connect(cancellation);
        _staleFramesLeft = StaleFrames;
        _hasCommanded = false;
        Request("streaming"u8);
    }

    /// <summary>The server does not ignore SIGPIPE, so hanging up on an open request kills it.</summary>
    protected override void Leave()
    {
        try
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(MostPartingSeconds));
            if (_requestedAt is { } start) SkipOpenFrame(Link.BytesRead - start, patience.Token);
            Link.Send("q"u8);
        }
        catch (Exception cause) when (cause is LinkLostException or SocketException or OperationCanceledException)
        {
            // It has gone, or it is stuck.
        }
    }

    protected override KrakenFrame Parse(ReadOnlySpan<byte> header) => KrakenFrame.FromHeimdall(header, Settings.IgnoreIqSync);

    protected override KrakenFrame ReadFrame(CancellationToken cancellation)
    {
        _hasAskedAgain = false;
        KrakenFrame frame = FindHeader(_header, cancellation);
        _requestedAt = Link.BytesRead - _header.Length;
        if (frame.Unfit is null) Monitor.FrameSeconds = frame.Seconds;
        ReadPayload(frame, cancellation);
        _requestedAt = null;

        bool isStale = _staleFramesLeft > 0;
        if (isStale) _staleFramesLeft--;
        CommandOnce(frame, isStale, cancellation);
        Request("IQDownload"u8);
        if (isStale) return frame with { Unfit = "its first frames are old" };
        if (frame.Unfit is null) _overdrive.Note(frame);
        return frame;
    }

    /// <summary>The next header comes only when asked for, and a broken frame does not say where it ends.</summary>
    protected override void FillWhileSearching(Span<byte> rest, CancellationToken cancellation)
    {
        while (!rest.IsEmpty)
        {
            for (int quiet = 1; !_hasAskedAgain && Link.IsQuiet(); quiet++)
            {
                cancellation.ThrowIfCancellationRequested();
                _hasAskedAgain = quiet == QuietSlices;
                if (_hasAskedAgain) Request("IQDownload"u8);
            }

            rest = rest[Link.Read(rest, cancellation)..];
        }
    }

    /// <summary>The gain command needs the number of channels, which only a frame tells.</summary>
    private void CommandOnce(KrakenFrame frame, bool isStale, CancellationToken cancellation)
    {
        if (control is null || _hasCommanded || frame.Channels == 0) return;

        // Tuning starts a calibration, so it is repeated only if a fresh frame shows the need.
        if (isStale && control.HasTuned) return;
        control.CommandHeimdall(frame.Channels, IsTuned(frame), cancellation);
        _hasCommanded = true;
    }

    private void Request(ReadOnlySpan<byte> word)
    {
        _requestedAt = Link.BytesRead;
        Link.Send(word);
        Monitor.Heard();
    }

    /// <summary>Of a broken frame, whose length is unknown, it takes all that comes before a silence.</summary>
    private void SkipOpenFrame(long bytesRead, CancellationToken patience)
    {
        var silence = TimeSpan.FromSeconds(Math.Clamp(2 * Monitor.FrameSeconds, LeastPartingSeconds, MostPartingSeconds));
        byte[] discarded = new byte[1 << 16];
        while (bytesRead < _header.Length && !Link.IsQuiet(silence)) bytesRead += Link.Read(_header.AsSpan((int)bytesRead), patience);
        if (bytesRead < _header.Length) return;

        KrakenFrame frame = Parse(_header);
        long frameBytes = frame.Fault is null ? _header.Length + PayloadBytes(frame) : long.MaxValue;
        while (bytesRead < frameBytes && !Link.IsQuiet(silence)) bytesRead += Link.Read(discarded, patience);
    }
}
