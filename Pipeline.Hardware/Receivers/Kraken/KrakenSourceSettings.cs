using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Kraken;
using Pipeline.Hardware.Receivers.Links;

[assembly: Component("kraken", typeof(KrakenSourceSettings))]

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>
/// A KrakenSDR or KerberosSDR, through its server. Channels come in the receiver's order: for the vendor's clockwise ring of five,
/// set "channels" to [0, 4, 3, 2, 1].
/// </summary>
public sealed record KrakenSourceSettings : ReceiverSettings
{
    /// <summary>The tuners reach no higher. The wideband model, which only protocol 2 serves, has a mixer before them.</summary>
    internal const double TunerLimitHz = 1766e6;

    private const int UsualChannels = 5;
    private const double UsualRateHz = 2.4e6;

    /// <summary>1 for the Heimdall firmware (heimdall_daq_fw), 2 for the server of krakensdr_suite.</summary>
    [Within(1, 2)]
    public int Protocol { get; init; } = 1;

    /// <summary>The name or address of the machine that the receiver is plugged into.</summary>
    public string Host { get; init; } = "127.0.0.1";

    /// <summary>The port for samples: 5000 for protocol 1 and 8091 for protocol 2 if left out.</summary>
    [Within(1, 65535)]
    public int? DataPort { get; init; }

    /// <summary>The port for tuning and gain, contacted only if one of them is set. The one after "dataPort" if left out.</summary>
    [Within(1, 65535)]
    public int? ControlPort { get; init; }

    /// <summary>
    /// Tune the receiver to this frequency: up to 1766 MHz, or with protocol 2 whatever its server accepts. If left out, it stays as
    /// it is, and the stream follows it.
    /// </summary>
    [Within(24e6)]
    public double? FrequencyHz { get; init; }

    /// <summary>Set every channel to this gain. Protocol 1 takes only the tuner's own steps, such as 15.7, 29.7 or 49.6.</summary>
    [Within(0, 50)]
    public double? GainDb { get; init; }

    /// <summary>Whether to switch the receiver to automatic gain.</summary>
    public bool AutoGain { get; init; }

    /// <summary>For protocol 2, which does not state it: snapshots per second. 2400000 if left out.</summary>
    [Positive]
    public double? SampleRateHz { get; init; }

    /// <summary>
    /// How many good frames to leave out after a calibration or a retune. Protocol 2 flags a frame when it is sent rather than when
    /// it is captured, so the first few may be unsettled: 4 covers 27 ms.
    /// </summary>
    [Within(0, 10000)]
    public int SettleFrames { get; init; }

    /// <summary>
    /// For protocol 1: take frames whose phases the receiver has not calibrated, as when its en_iq_cal is 0. The pipeline must then
    /// calibrate them.
    /// </summary>
    public bool IgnoreIqSync { get; init; }

    internal bool SetsGain => GainDb is not null || AutoGain;

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        string host = Host.Trim().Trim('[', ']');
        if (Uri.CheckHostName(host) == UriHostNameType.Unknown)
            throw new SettingsException(
                $"source.host is \"{Host}\"; give only a name or an address, such as \"127.0.0.1\". The port is source.dataPort.");
        if (AutoGain && GainDb is not null)
            throw new SettingsException("source.gainDb and source.autoGain are both set; keep one of them.");
        if (Protocol == 1 && SampleRateHz is not null)
            throw new SettingsException(
                "source.sampleRateHz is for protocol 2; with protocol 1 the receiver states its rate, so remove it.");
        if (Protocol == 1 && FrequencyHz > TunerLimitHz)
            throw new SettingsException(
                $"source.frequencyHz is {FrequencyHz}; protocol 1 tunes up to 1766 MHz. For the wideband model, set source.protocol to 2.");
        if (Protocol == 2 && IgnoreIqSync) throw new SettingsException("source.ignoreIqSync is for protocol 1; remove it.");

        var data = new NetworkAddress("tcp", host, DataPort ?? (Protocol == 1 ? 5000 : 8091));
        var monitor = new LinkMonitor(context, $"the KrakenSDR at {data}", TimeoutSeconds);
        var format = new StreamFormat(GuessChannels(context, UsualChannels), SampleRateHz ?? UsualRateHz, FrequencyHz ?? 0);
        KrakenControl? control = FrequencyHz is null && !SetsGain
            ? null
            : new(this, data with { Port = ControlPort ?? Math.Min(data.Port + 1, ushort.MaxValue) }, monitor);
        return Protocol == 1
            ? new HeimdallSource(this, format, data, control, monitor)
            : new SuiteSource(this, format, data, control, monitor);
    }
}
