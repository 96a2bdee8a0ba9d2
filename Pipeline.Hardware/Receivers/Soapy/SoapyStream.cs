using System.Runtime.InteropServices;
using Pipeline.Hardware.Receivers.Links;
using static Pipeline.Hardware.Receivers.Soapy.SoapyLibrary;

namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>One stream of complex floats from a device, with what its latest read gave.</summary>
internal sealed unsafe class SoapyStream : IDisposable
{
    private const int SampleBytes = 8;

    private readonly nint _device, _stream;
    private readonly int _capacity;
    private readonly byte[] _samples;
    private readonly LossCounter _losses;
    private int _count, _taken;
    private bool _isActive;

    private SoapyStream(nint device, nint stream, int channels, double sampleRateHz)
    {
        _device = device;
        _stream = stream;
        Channels = channels;
        _losses = new(sampleRateHz);
        _capacity = (int)Math.Clamp(GetStreamMtu(device, stream), 4096, 1 << 18);
        _samples = new byte[checked(channels * _capacity * SampleBytes)];
    }

    public int Channels { get; }

    /// <summary>The snapshots that have been read and not yet taken.</summary>
    public int Available => _count - _taken;

    /// <summary>How many snapshots are missing before those of the latest read; null for some, but not known how many.</summary>
    public long? LostBefore { get; private set; }

    /// <summary>Null if the device refuses, with <paramref name="refusal"/> in its own words.</summary>
    public static SoapyStream? TrySetUp(
        nint device, int firstChannel, int channels, double sampleRateHz, string? arguments, out string refusal)
    {
        nuint[] chosen = [.. Enumerable.Range(firstChannel, channels).Select(channel => (nuint)channel)];
        Arguments parsed = ParseArguments(arguments ?? "");
        nint stream = SetupStream(device, Receive, "CF32", chosen, (nuint)channels, in parsed);
        refusal = LastError;
        FreeArguments(ref parsed);
        return stream == 0 ? null : new(device, stream, channels, sampleRateHz);
    }

    /// <summary>Starts it at a hardware time, or at once. False if it cannot start at a set time.</summary>
    public bool Activate(long? timeNs)
    {
        int result = ActivateStream(_device, _stream, timeNs is null ? 0 : HasTime, timeNs ?? 0, 0);
        if (result == NotSupported && timeNs is not null) return false;
        if (result != 0) throw new LinkLostException($"its stream does not start ({Describe(result)})");
        _isActive = true;
        return true;
    }

    /// <summary>Replaces the samples in hand with the next. False if none came in that time.</summary>
    public bool Read(TimeSpan wait)
    {
        int flags = 0, result;
        long timeNs = 0;
        byte** buffers = stackalloc byte*[Channels];
        fixed (byte* start = _samples)
        {
            for (int channel = 0; channel < Channels; channel++) buffers[channel] = start + (channel * _capacity * SampleBytes);
            result = ReadStream(_device, _stream, buffers, (nuint)_capacity, ref flags, ref timeNs, new CLong((int)wait.TotalMicroseconds));
        }

        if (result is Overflow or Corruption) _losses.NoteOverflow();
        else if (result is < 0 and not SoapyLibrary.Timeout) throw new LinkLostException($"its driver reports {Describe(result)}");
        if (result <= 0) return false;

        _count = Math.Min(result, _capacity);
        _taken = 0;
        LostBefore = _losses.LostBefore(_count, (flags & HasTime) != 0 ? timeNs : null);
        if ((flags & EndAbrupt) != 0) _losses.NoteOverflow();
        return true;
    }

    /// <summary>The next <paramref name="count"/> samples of one of its channels.</summary>
    public ReadOnlySpan<byte> Samples(int channel, int count) =>
        _samples.AsSpan(((channel * _capacity) + _taken) * SampleBytes, count * SampleBytes);

    public void Advance(int count) => _taken += count;

    public void Dispose()
    {
        // A device that has been unplugged fails each of these, and there is nothing more to be done about it.
        if (_isActive) _ = DeactivateStream(_device, _stream, 0, 0);
        _ = CloseStream(_device, _stream);
    }
}
