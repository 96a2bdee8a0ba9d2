using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Soapy;

[assembly: Component("soapy", typeof(SoapySourceSettings))]

namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>A receiver that has a SoapySDR 0.8 driver.</summary>
public sealed record SoapySourceSettings : ReceiverSettings
{
    /// <summary>Which device, as SoapySDRUtil --find lists it: "driver=uhd,serial=31A4F2B", say.</summary>
    public required string Device { get; init; }

    /// <summary>Snapshots per second. The stream takes the rate that the device rounds it to.</summary>
    [Positive]
    public required double SampleRateHz { get; init; }

    /// <summary>The frequency to tune every channel to.</summary>
    [Positive]
    public required double FrequencyHz { get; init; }

    /// <summary>
    /// How many of the device's channels to open, from channel 0. As many as the array has if left out, or 1 with no array.
    /// </summary>
    [Within(1, StreamFormat.MaxChannels)]
    public int? StreamChannels { get; init; }

    /// <summary>Every channel's gain. The driver's own choice if left out.</summary>
    [Within(-200, 200)]
    public double? GainDb { get; init; }

    /// <summary>In place of "gainDb": a gain for each channel that is opened, in the device's order.</summary>
    [Within(-200, 200)]
    public IReadOnlyList<double>? GainsDb { get; init; }

    /// <summary>Whether to switch to automatic gain, which lets the channels' gains and phases part.</summary>
    public bool AutoGain { get; init; }

    /// <summary>The input that every channel uses, such as "RX2".</summary>
    public string? Antenna { get; init; }

    /// <summary>The frequency reference, such as "external" for a shared 10 MHz.</summary>
    public string? ClockSource { get; init; }

    /// <summary>
    /// The time reference, such as "external" for a shared pulse per second. The device's clocks are then zeroed on a pulse.
    /// </summary>
    public string? TimeSource { get; init; }

    /// <summary>The driver's own options for the stream: "meta=meta" for a bladeRF, or "alignPhase=true" for a LimeSDR, say.</summary>
    public string? StreamArgs { get; init; }

    /// <summary>Whether to start all channels at one hardware time, where the device can.</summary>
    public bool TimedStart { get; init; } = true;

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        if (AutoGain && GainDb is not null)
            throw new SettingsException("source.gainDb and source.autoGain are both set; keep one of them.");
        var format = new StreamFormat(StreamChannels ?? GuessChannels(context, usual: 1), SampleRateHz, FrequencyHz);
        if (GainsDb is not null && (AutoGain || GainDb is not null))
            throw new SettingsException($"source.gainsDb and source.{(AutoGain ? "autoGain" : "gainDb")} are both set; keep one of them.");
        if (GainsDb is not null && GainsDb.Count != format.Channels)
            throw new SettingsException(
                $"source.gainsDb has {GainsDb.Count} gain(s), but {format.Channels} channel(s) are opened; give one each.");
        return new SoapySource(this, format, new(context, $"the SoapySDR device \"{Device}\"", TimeoutSeconds));
    }
}
