using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>Reads a SoapySDR device. Overflows and jumps of its clock are gaps; any other error reopens it.</summary>
internal sealed class SoapySource(SoapySourceSettings settings, StreamFormat format, LinkMonitor monitor) : ReceiverSource(format, monitor)
{
    private static readonly SampleFormat Encoding = new(IsComplex: true, SampleKind.Float, sizeof(float));

    private SoapyDevice? _device;
    private bool _hasOpened, _hasRead;

    protected override void Connect(CancellationToken cancellation)
    {
        SoapyLibrary.Load();

        // Opening can take many seconds, as when firmware is loaded, and nothing interrupts it. So a stop leaves it to finish alone.
        SoapyDevice Open() => new(settings, Format.Channels, Monitor);
        Task<SoapyDevice> opening =
            Task.Factory.StartNew(Open, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            _device = opening.WaitAsync(cancellation).GetAwaiter().GetResult();
        }
        catch (OperationCanceledException)
        {
            static void Close(Task<SoapyDevice> opened) => opened.Result.Dispose();
            opening.ContinueWith(Close, CancellationToken.None, TaskContinuationOptions.OnlyOnRanToCompletion, TaskScheduler.Default);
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
        _device = null;
        _hasRead = false;
    }

    protected override void AwaitSamples(CancellationToken cancellation)
    {
        List<SoapyStream> streams = _device!.Streams;

        // The RSPduo's streams each start at their first read, so those must come together.
        if (!_hasRead && streams.Count > 1)
        {
            foreach (SoapyStream stream in streams) Read(stream, TimeSpan.Zero);
        }

        _hasRead = true;
        foreach (SoapyStream stream in streams)
        {
            while (stream.Available == 0 && !Read(stream, LinkMonitor.Slice)) Monitor.CheckSilence(cancellation);
        }
    }

    protected override void Take<T>(Block<T> block, int maxSnapshots)
    {
        int count = maxSnapshots;
        int channel = 0;
        foreach (SoapyStream stream in _device!.Streams) count = Math.Min(count, stream.Available);
        block.Count = count;
        foreach (SoapyStream stream in _device.Streams)
        {
            for (int own = 0; own < stream.Channels; own++)
                SampleDecoder.DecodeChannel(Encoding, stream.Samples(own, count), block, channel++);
            stream.Advance(count);
        }
    }

    private bool Read(SoapyStream stream, TimeSpan wait)
    {
        if (!stream.Read(wait)) return false;
        Monitor.Heard();
        if (stream.LostBefore == 0) return true;
        if (_device!.Streams.Count > 1)
            throw new LinkLostException("one channel's stream has lost samples, and is out of step with the rest") { NeedsBackOff = false };
        NoteGap(stream.LostBefore);
        return true;
    }
}
