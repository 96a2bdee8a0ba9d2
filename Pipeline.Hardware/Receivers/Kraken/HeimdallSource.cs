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

    private readonly byte[] _header = new byte[KrakenFrame.HeimdallHeaderBytes];
    private bool _isFirstFrame, _hasAskedAgain;

    protected override ReadOnlySpan<byte> Magic => KrakenFrame.HeimdallMagic;

    protected override void Connect(CancellationToken cancellation)
    {
        base.Connect(cancellation);
        Link.Send("streaming"u8);
        _isFirstFrame = true;
    }

    protected override KrakenFrame Parse(ReadOnlySpan<byte> header) => KrakenFrame.FromHeimdall(header);

    protected override KrakenFrame ReadFrame(CancellationToken cancellation)
    {
        _hasAskedAgain = false;
        KrakenFrame frame = FindHeader(_header, cancellation);
        ReadPayload(frame, cancellation);
        if (_isFirstFrame && frame.Channels > 0)
        {
            // The gain command needs the number of channels, which only a frame tells. Tuning starts a calibration, so it is
            // not repeated idly.
            control?.CommandHeimdall(frame.Channels, IsTuned(frame), cancellation);
            _isFirstFrame = false;
        }

        RequestFrame();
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
                if (_hasAskedAgain) RequestFrame();
            }

            rest = rest[Link.Read(rest, cancellation)..];
        }
    }

    private void RequestFrame()
    {
        Link.Send("IQDownload"u8);
        Monitor.Heard();
    }
}
