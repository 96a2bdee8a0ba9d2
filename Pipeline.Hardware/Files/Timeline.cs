using Pipeline.Core.Blocks;

namespace Pipeline.Hardware.Files;

/// <summary>The frequency, gap and time at any snapshot of a repeated recording, with no need to read up to it.</summary>
internal sealed class Timeline
{
    private readonly Capture[] _captures;
    private readonly long _length;

    /// <summary>How much later each pass is than the one before; not finite if that cannot be told.</summary>
    private readonly double _passTicks = double.NaN;

    /// <param name="captures">As the file states them.</param>
    /// <param name="length">Snapshots in a pass.</param>
    /// <param name="sampleRateHz">0 if unknown.</param>
    /// <param name="frequencyHz">In place of every capture's own, if given.</param>
    public Timeline(IReadOnlyList<Capture> captures, long length, double sampleRateHz, double? frequencyHz)
    {
        _captures = [.. captures.TakeWhile(capture => capture.Start < length)];
        _length = length;

        // Times count on from the last stated one, in snapshots of the original stream: lost ones included.
        TimeAnchor? first = null;
        TimeAnchor? last = null;
        long lost = 0;
        foreach (ref Capture capture in _captures.AsSpan())
        {
            lost += capture.LostSnapshots;
            if (capture.Time is { } stated) last = new(capture.Start + lost, stated);
            first ??= last;
            DateTime? time = last?.At(capture.Start + lost, sampleRateHz);
            capture = capture with { FrequencyHz = frequencyHz ?? capture.FrequencyHz, Time = time };
        }

        if (first is not { } from || last is not { } to) return;
        double unstamped = length + lost - to.SourceIndex + from.SourceIndex;
        _passTicks = (to.Utc - from.Utc).Ticks + (unstamped / sampleRateHz * TimeSpan.TicksPerSecond);
    }

    /// <summary>The captures of the first pass, each with its time wherever that can be told.</summary>
    public IReadOnlyList<Capture> Captures => _captures;

    /// <summary>The capture that holds a snapshot, with its start and time moved to that snapshot's pass.</summary>
    public Capture At(long index)
    {
        (long pass, long place) = Math.DivRem(index, _length);
        Capture capture = _captures[Track.Find(_captures, place, static capture => capture.Start)];
        if (pass == 0) return capture;
        double ticks = Math.Round(pass * _passTicks);
        DateTime? time = capture.Time is { } utc && ticks > -utc.Ticks && ticks < DateTime.MaxValue.Ticks - utc.Ticks
            ? utc.AddTicks((long)ticks)
            : null;
        return capture with { Start = capture.Start + (pass * _length), Time = time };
    }
}
