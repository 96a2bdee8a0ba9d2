using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>Protocol 2: frames of bytes, pushed unasked, with neither a counter nor a time.</summary>
internal sealed class SuiteSource(
    KrakenSourceSettings settings, StreamFormat format, NetworkAddress address, KrakenControl? control, LinkMonitor monitor)
    : KrakenSource(settings, format, address, Encoding, monitor)
{
    /// <summary>The server sends round(127·x + 128).</summary>
    private static readonly SampleFormat Encoding = new(IsComplex: true, SampleKind.Unsigned, 1) { Offset = 128, Scale = 1.0 / 127 };

    /// <summary>The wideband model switches to another ring of antennas at each of these.</summary>
    private static readonly double[] RingEdgesHz = [1e9, 2.5e9];

    private readonly byte[] _header = new byte[KrakenFrame.SuiteHeaderBytes];
    private readonly byte[] _tuners = new byte[KrakenFrame.MaxChannels * KrakenFrame.SuiteTunerBytes];

    protected override ReadOnlySpan<byte> Magic => KrakenFrame.SuiteMagic;

    protected override void Connect(CancellationToken cancellation)
    {
        // Control comes first, since the server cuts off a data client that is not reading.
        control?.CommandSuite(cancellation);
        base.Connect(cancellation);
    }

    protected override KrakenFrame Parse(ReadOnlySpan<byte> header) => KrakenFrame.FromSuite(header);

    protected override KrakenFrame ReadFrame(CancellationToken cancellation)
    {
        KrakenFrame frame = FindHeader(_header, cancellation);
        Link.Fill(_tuners.AsSpan(0, frame.Channels * KrakenFrame.SuiteTunerBytes), cancellation);
        ReadPayload(frame, cancellation);
        frame = frame.WithTuners(_tuners) with { SampleRateHz = Format.SampleRateHz };
        if (frame.Unfit is null && frame.FrequencyHz != Format.CenterFrequencyHz) WarnIfRingChanges(frame.FrequencyHz);
        return frame;
    }

    private void WarnIfRingChanges(double toHz)
    {
        static int RingOf(double frequencyHz) => RingEdgesHz.Count(edgeHz => frequencyHz >= edgeHz);

        // Only a frequency beyond the plain model's shows that this is the wideband one.
        double fromHz = Format.CenterFrequencyHz;
        if (!HasStarted || Math.Max(fromHz, toHz) <= KrakenSourceSettings.TunerLimitHz || RingOf(fromHz) == RingOf(toHz)) return;
        Monitor.Warn("ring-changed", $"The receiver was retuned from {fromHz / 1e6:0.#} to {toHz / 1e6:0.#} MHz, where it uses another "
            + "ring of antennas. Beams and bearings are wrong until the run is restarted with that ring's array.");
    }
}
