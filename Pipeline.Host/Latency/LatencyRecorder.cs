using System.Diagnostics;
using HdrHistogram;

namespace Pipeline.Host.Latency;

/// <summary>
/// One part's latencies, each counted from when its snapshot was due, so that a stall counts against every snapshot that it delays.
/// </summary>
/// <param name="timetable">When snapshots were due.</param>
/// <param name="firstCounted">Snapshots before this are the warm-up, of which only the worst latency is kept.</param>
internal sealed class LatencyRecorder(Timetable timetable, long firstCounted)
{
    /// <summary>A block of more snapshots is recorded in this many groups, each at the latency of its oldest.</summary>
    private const int MaxGroups = 16;

    private static readonly long HourNanoseconds = (long)TimeSpan.FromHours(1).TotalNanoseconds;
    private long _next;

    public LongHistogram Nanoseconds { get; } = new(HourNanoseconds, numberOfSignificantValueDigits: 3);

    public long WorstInWarmUpNanoseconds { get; private set; }

    /// <summary>The part finished with all snapshots before <paramref name="end"/> at that <see cref="Stopwatch"/> time.</summary>
    public void Record(long end, long timestamp)
    {
        if (_next < firstCounted)
        {
            WorstInWarmUpNanoseconds = Math.Max(WorstInWarmUpNanoseconds, Late(_next, timestamp));
            _next = Math.Min(end, firstCounted);
        }

        for (long group = (end - _next + MaxGroups - 1) / MaxGroups; _next < end; _next = Math.Min(end, _next + group))
            Nanoseconds.RecordValueWithCount(Late(_next, timestamp), Math.Min(group, end - _next));
    }

    private long Late(long index, long timestamp) =>
        Math.Clamp((long)((timestamp - timetable.DueAt(index)) * (1e9 / Stopwatch.Frequency)), 0, HourNanoseconds);
}
