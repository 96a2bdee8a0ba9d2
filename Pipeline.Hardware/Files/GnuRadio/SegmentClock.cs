namespace Pipeline.Hardware.Files.GnuRadio;

/// <summary>Turns the times and frequencies of a file's segments into captures. A jump in time is a gap.</summary>
/// <remarks>
/// Not every header's time comes from the radio. The sink counts on from its last header when a segment is full, and repeats
/// that header's time when any other tag starts a segment, so that its own count falls behind. Neither is a gap.
/// </remarks>
internal sealed class SegmentClock(double rateHz)
{
    private const double MaxLostSnapshots = 1e12;

    private readonly List<Capture> _captures = [];

    /// <summary>The last header whose time was new, and the last of all, each with its first snapshot.</summary>
    private (long Start, MetaHeader Header) _stamped, _previous;

    public IReadOnlyList<Capture> Captures => _captures;

    public void Add(long start, MetaHeader header)
    {
        var capture = new Capture(start, header.FrequencyHz, UnixTime.FromSeconds(header.Seconds.Whole, header.Seconds.Fraction));
        if (_captures.Count == 0 || IsNewTime(start, header))
        {
            // A clock that is only now set to the date has lost nothing.
            bool isGap = _captures.Count > 0 && !(capture.Time is not null && _captures.TrueForAll(earlier => earlier.Time is null));
            double lost = isGap ? Lead(start, header, _stamped) : 0;
            _captures.Add(capture with { GapBefore = isGap, LostSnapshots = lost is > 0 and < MaxLostSnapshots ? (long)lost : 0 });
            _stamped = (start, header);
        }
        else if (header.FrequencyHz != _previous.Header.FrequencyHz) _captures.Add(capture with { Time = null });

        _previous = (start, header);
    }

    private bool IsNewTime(long start, MetaHeader header) =>
        rateHz > 0
        && header.Seconds != _previous.Header.Seconds
        && Lead(start, header, _previous) != 0
        && Lead(start, header, _stamped) != 0;

    /// <summary>By how many snapshots a header's time is later than counting from an earlier one gives.</summary>
    private double Lead(long start, MetaHeader header, (long Start, MetaHeader Header) from) =>
        Math.Round((header.SecondsSince(from.Header) * rateHz) - (start - from.Start));
}
