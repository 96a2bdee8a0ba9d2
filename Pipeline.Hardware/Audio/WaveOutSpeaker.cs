using System.Globalization;
using System.Runtime.Versioning;
using NAudio.Wave;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Audio;

/// <summary>Plays through NAudio and the Windows waveOut interface.</summary>
[SupportedOSPlatform("windows")]
internal sealed class WaveOutSpeaker(string? device, int rateHz) : Speaker, IDisposable
{
    private const int DefaultDevice = -1, PollMilliseconds = 10;

    private readonly int _number = NumberOf(device);
    private readonly BufferedWaveProvider _buffer = new(new(rateHz, 16, 1), TimeSpan.FromSeconds(0.5)) { ReadFully = true };
    private WaveOut? _output;

    public override void Open<T>()
    {
        _output = new() { DeviceNumber = _number };
        _output.Init(_buffer);
        _output.Play();
    }

    public override void Close()
    {
        while (_buffer.BufferedBytes > 0 && _output!.PlaybackState == PlaybackState.Playing) Thread.Sleep(PollMilliseconds);
        Thread.Sleep(_output!.BufferMilliseconds * _output.NumberOfBuffers);
        Dispose();
    }

    public void Dispose() => _output?.Dispose();

    protected override void Play(ReadOnlySpan<byte> samples)
    {
        while (_buffer.BufferedBytes + samples.Length > _buffer.BufferLength)
        {
            if (_output!.PlaybackState != PlaybackState.Playing)
                throw new IOException("The sound device stopped; it may have been unplugged.");
            Thread.Sleep(PollMilliseconds);
        }

        _buffer.AddSamples(samples);
    }

    private static int NumberOf(string? device)
    {
        int count = WaveOut.DeviceCount;
        if (count == 0) throw new SettingsException("This machine has no sound device; write a .wav with a file sink instead.");
        if (device is null) return DefaultDevice;
        return int.TryParse(device, NumberStyles.None, CultureInfo.InvariantCulture, out int number) && number < count
            ? number
            : throw new SettingsException($"device is \"{device}\"; on this machine it must be a number from 0 to {count - 1}.");
    }
}
