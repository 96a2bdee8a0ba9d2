using System.Runtime.InteropServices;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using static Pipeline.Hardware.Receivers.Soapy.SoapyLibrary;

namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>One device, set up and streaming complex floats.</summary>
internal sealed unsafe class SoapyDevice : IDisposable
{
    private const int SampleBytes = 8;

    /// <summary>Long enough for a start command to reach every unit of a device before its time.</summary>
    private const long StartDelayNs = 100_000_000;

    private readonly int _channels, _capacity;
    private readonly byte[] _samples;
    private nint _device, _stream;
    private bool _isActive;

    /// <exception cref="LinkLostException">The device is not there.</exception>
    /// <exception cref="SettingsException">It refuses a setting.</exception>
    public SoapyDevice(SoapySourceSettings settings, int channels, LinkMonitor monitor)
    {
        (_device, _channels) = (Make(settings.Device), channels);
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
            _stream = SetupStream(
                _device, Receive, "CF32", [.. Enumerable.Range(0, channels).Select(channel => (nuint)channel)], (nuint)channels, 0);
            if (_stream == 0)
                throw new SettingsException($"\"{settings.Device}\" cannot give {channels} channel(s) in one stream: {LastError}");
            _capacity = (int)Math.Clamp(GetStreamMtu(_device, _stream), 4096, 1 << 18);
            _samples = new byte[checked(channels * _capacity * SampleBytes)];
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

    /// <summary>Part of what the latest read gave.</summary>
    public ReadOnlySpan<byte> Samples(int channel, int first, int count) =>
        _samples.AsSpan(((channel * _capacity) + first) * SampleBytes, count * SampleBytes);

    /// <summary>Waits up to one slice of time. Returns the number of samples in each channel, or an error code.</summary>
    public int Read(out int flags, out long timeNs)
    {
        (flags, timeNs) = (0, 0);
        byte** buffers = stackalloc byte*[_channels];
        fixed (byte* start = _samples)
        {
            for (int channel = 0; channel < _channels; channel++) buffers[channel] = start + (channel * _capacity * SampleBytes);
            var timeoutUs = new CLong((int)LinkMonitor.Slice.TotalMicroseconds);
            return Math.Min(_capacity, ReadStream(_device, _stream, buffers, (nuint)_capacity, ref flags, ref timeNs, timeoutUs));
        }
    }

    public void Dispose()
    {
        // A device that has been unplugged fails each of these, and there is nothing more to be done about it.
        if (_isActive) _ = DeactivateStream(_device, _stream, 0, 0);
        if (_stream != 0) _ = CloseStream(_device, _stream);
        if (_device != 0) _ = Unmake(_device);
        (_isActive, _stream, _device) = (false, 0, 0);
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
            if (settings.GainDb is not { } gainDb) continue;

            // Devices with no automatic gain may refuse to switch it off.
            _ = SetGainMode(_device, Receive, channel, automatic: false);
            Check(SetGain(_device, Receive, channel, gainDb), "gainDb", gainDb);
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

    private void Activate(SoapySourceSettings settings, LinkMonitor monitor)
    {
        int result = settings.TimedStart && HasHardwareTime(_device, "")
            ? ActivateStream(_device, _stream, HasTime, GetHardwareTime(_device, "") + StartDelayNs, 0)
            : NotSupported;
        if (result == NotSupported)
        {
            if (settings.TimedStart && _channels > 1)
                monitor.Warn("untimed-start",
                    "The device cannot start at a set time. Unless its channels share one converter clock, they may start apart.");
            result = ActivateStream(_device, _stream, 0, 0, 0);
        }

        _isActive = result == 0 ? true : throw new LinkLostException($"its stream does not start ({Describe(result)})");
    }
}
