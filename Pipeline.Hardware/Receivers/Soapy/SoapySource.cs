using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>Reads a SoapySDR device. Overflows and jumps of its clock are gaps; any other error reopens it.</summary>
internal sealed class SoapySource(SoapySourceSettings settings, StreamFormat format, LinkMonitor monitor) : ReceiverSource(format, monitor)
{
    /// <summary>Stamps are whole nanoseconds, and some drivers derive them from a coarser tick.</summary>
    private const double JitterSamples = 2;

    private static readonly SampleFormat Encoding = new(IsComplex: true, SampleKind.Float, sizeof(float));

    private SoapyDevice? _device;

    /// <summary>The last hardware time that the driver gave, and the samples that have come since.</summary>
    private (long TimeNs, long Samples)? _clock;
    private int _count, _taken;
    private bool _hasOpened, _hasLost;

    protected override void Connect(CancellationToken cancellation)
    {
        SoapyLibrary.Load();

        // Opening can take many seconds, as when firmware is loaded, and nothing interrupts it. So a stop leaves it to finish alone.
        Task<SoapyDevice> opening = Task.Factory.StartNew(
            () => new SoapyDevice(settings, Format.Channels, Monitor), CancellationToken.None, TaskCreationOptions.LongRunning,
                TaskScheduler.Default);
        try
        {
            _device = opening.WaitAsync(cancellation).GetAwaiter().GetResult();
        }
        catch (OperationCanceledException)
        {
            opening.ContinueWith(opened =>
                opened.Result.Dispose(), CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default);
            throw;
        }
        catch (SettingsException refusal) when (_hasOpened)
        {
            // It took these settings before, so it is not yet itself again.
            throw new LinkLostException(refusal.Message);
        }

        _hasOpened = true;
        Describe(Format.Channels, _device.SampleRateHz, _device.FrequencyHz);
    }

    protected override void Disconnect()
    {
        _device?.Dispose();
        (_device, _clock, _count, _taken, _hasLost) = (null, null, 0, 0, false);
    }

    protected override void AwaitSamples(CancellationToken cancellation)
    {
        while (_taken == _count)
        {
            int result = _device!.Read(out int flags, out long timeNs);
            if (result > 0)
            {
                Monitor.Heard();
                NoteLosses(result, (flags & SoapyLibrary.HasTime) != 0 ? timeNs : null);
                (_count, _taken, _hasLost) = (result, 0, (flags & SoapyLibrary.EndAbrupt) != 0);
                return;
            }

            if (result is SoapyLibrary.Overflow or SoapyLibrary.Corruption) _hasLost = true;
            else if (result is not (0 or SoapyLibrary.Timeout)) throw new LinkLostException(
                $"its driver reports {SoapyLibrary.Describe(result)}");
            Monitor.CheckSilence(cancellation);
        }
    }

    protected override void Take<T>(Block<T> block, int maxSnapshots)
    {
        block.Count = Math.Min(maxSnapshots, _count - _taken);
        for (int channel = 0; channel < block.Channels; channel++)
            SampleDecoder.DecodeChannel(Encoding, _device!.Samples(channel, _taken, block.Count), block, channel);
        _taken += block.Count;
    }

    private void NoteLosses(int count, long? timeNs)
    {
        double? missing = ((timeNs - _clock?.TimeNs) * 1e-9 * Format.SampleRateHz) - _clock?.Samples;
        if (_hasLost || missing is > JitterSamples or < -JitterSamples) NoteGap(missing >= 0.5 ? (long)Math.Round(missing.Value) : null);
        _clock = timeNs is { } stamp ? (stamp, count) : !_hasLost && _clock is { } clock ? (clock.TimeNs, clock.Samples + count) : null;
    }
}
