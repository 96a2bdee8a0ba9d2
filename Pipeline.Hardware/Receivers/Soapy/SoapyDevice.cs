using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using static Pipeline.Hardware.Receivers.Soapy.SoapyLibrary;

namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>One device, set up and streaming complex floats.</summary>
internal sealed class SoapyDevice : IDisposable
{
    /// <summary>Long enough for a start command to reach every unit of a device before its time.</summary>
    private const long StartDelayNs = 100_000_000;

    private readonly int _channels;
    private nint _device;

    /// <exception cref="LinkLostException">The device is not there.</exception>
    /// <exception cref="SettingsException">It refuses a setting.</exception>
    public SoapyDevice(SoapySourceSettings settings, int channels, LinkMonitor monitor)
    {
        _device = Make(settings.Device);
        _channels = channels;
        if (_device == 0)
            throw new LinkLostException($"{LastError.TrimEnd('.')} (\"SoapySDRUtil --find\" lists the devices that have a driver)");
        try
        {
            nuint available = GetNumChannels(_device, Receive);
            if (available < (nuint)channels)
                throw new SettingsException(
                    $"\"{settings.Device}\" has {available} receive channel(s), but {channels} are needed; "
                    + "correct the array or source.device.");
            Configure(settings, monitor);
            SetUpStreams(settings);
            Activate(settings, monitor);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>What the driver has rounded the setting to.</summary>
    public double SampleRateHz { get; private set; }

    /// <inheritdoc cref="SampleRateHz"/>
    public double FrequencyHz { get; private set; }

    /// <summary>One for all channels, or else one for each, in the order of the channels.</summary>
    public List<SoapyStream> Streams { get; } = [];

    public void Dispose()
    {
        Streams.ForEach(stream => stream.Dispose());
        Streams.Clear();
        if (_device != 0) _ = Unmake(_device);
        _device = 0;
    }

    private static void Check(int result, string setting, object value)
    {
        if (result != 0) throw new SettingsException($"source.{setting} is {value}, which the device refuses: {LastError}");
    }

    private void Configure(SoapySourceSettings settings, LinkMonitor monitor)
    {
        if (settings.ClockSource is { } clock) Check(SetClockSource(_device, clock), "clockSource", clock);
        if (settings.TimeSource is { } time) Check(SetTimeSource(_device, time), "timeSource", time);
        for (nuint channel = 0; channel < (nuint)_channels; channel++)
        {
            if (settings.Antenna is { } antenna) Check(SetAntenna(_device, Receive, channel, antenna), "antenna", antenna);
            Check(SetSampleRate(_device, Receive, channel, settings.SampleRateHz), "sampleRateHz", settings.SampleRateHz);
            Check(SetFrequency(_device, Receive, channel, settings.FrequencyHz, 0), "frequencyHz", settings.FrequencyHz);
            if (settings.AutoGain) Check(SetGainMode(_device, Receive, channel, automatic: true), "autoGain", "true");
            if ((settings.GainsDb?[(int)channel] ?? settings.GainDb) is not { } gainDb) continue;

            // Devices with no automatic gain may refuse to switch it off.
            _ = SetGainMode(_device, Receive, channel, automatic: false);
            Check(SetGain(_device, Receive, channel, gainDb), settings.GainsDb is null ? "gainDb" : $"gainsDb[{channel}]", gainDb);
        }

        if (settings.TimeSource is { } source) Check(SetHardwareTime(_device, 0, "UNKNOWN_PPS"), "timeSource", source);
        SampleRateHz = Adopt(GetSampleRate(_device, Receive, 0), settings.SampleRateHz, "sampleRateHz");
        FrequencyHz = Adopt(GetFrequency(_device, Receive, 0), settings.FrequencyHz, "frequencyHz");

        double Adopt(double actual, double wanted, string setting)
        {
            if (!double.IsFinite(actual) || actual <= 0) return wanted;
            if (Math.Abs(actual - wanted) > 1e-6 * wanted)
                monitor.Warn("rounded", $"source.{setting} is {wanted}, but the device runs at {actual}.", setting);
            return actual;
        }
    }

    private void SetUpStreams(SoapySourceSettings settings)
    {
        if (SoapyStream.TrySetUp(_device, 0, _channels, SampleRateHz, settings.StreamArgs, out string refusal) is { } joint)
        {
            Streams.Add(joint);
            return;
        }

        // The RSPduo's driver gives each tuner a stream of its own, and refuses one of both.
        for (int channel = 0; channel < _channels; channel++)
        {
            Streams.Add(SoapyStream.TrySetUp(_device, channel, 1, SampleRateHz, settings.StreamArgs, out refusal)
                ?? throw new SettingsException($"\"{settings.Device}\" cannot stream channel {channel}"
                    + $"{(settings.StreamArgs is null ? "" : " with these source.streamArgs")}: {refusal}"));
        }
    }

    private void Activate(SoapySourceSettings settings, LinkMonitor monitor)
    {
        long? startNs = settings.TimedStart && HasHardwareTime(_device, "") ? GetHardwareTime(_device, "") + StartDelayNs : null;
        foreach (SoapyStream stream in Streams)
        {
            if (stream.Activate(startNs)) continue;
            startNs = null;
            stream.Activate(startNs);
        }

        if (startNs is not null || _channels == 1) return;
        if (Streams.Count > 1)
        {
            monitor.Warn("untimed-start", "The device gives each channel a stream of its own, and they have no common start. "
                + "They may lie thousands of snapshots apart; an align stage measures that and corrects it.");
        }
        else if (settings.TimedStart)
        {
            monitor.Warn("untimed-start",
                "The device cannot start at a set time. Unless its channels share one converter clock, they may start apart.");
        }
    }
}
