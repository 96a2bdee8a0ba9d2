namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>
/// When to solve for new weights, which costs as much as beamforming some hundred thousand snapshots: often at first and after a change,
/// and ever more seldom while the scene stays as it is.
/// </summary>
/// <param name="elements">The array's size.</param>
/// <param name="memorySnapshots">The memory that the user chose, if any.</param>
internal sealed class UpdateSchedule(int elements, double? memorySnapshots)
{
    private const int FirstInterval = 16;
    private const int IntervalAfterChange = 256;
    private const int LongestInterval = 1 << 21;

    /// <summary>Under this interval the beam is still settling: it keeps every snapshot, and a further change hurries nothing.</summary>
    private const int SettlingInterval = 1500;
    private const int UpdatesPerMemory = 4;

    private const int LeastBusyInterval = 4096;
    private const int BusyIntervalPerElement = 256;

    /// <summary>The shortest interval that can go on for ever. It bounds the cost of a scene that never rests.</summary>
    private readonly int _busyInterval = Math.Max(LeastBusyInterval, BusyIntervalPerElement * elements);
    private readonly int _longestInterval =
        (int)Math.Clamp((memorySnapshots / UpdatesPerMemory) ?? LongestInterval, FirstInterval, LongestInterval);
    private int _interval = FirstInterval;
    private long _seen;

    /// <summary>Snapshots until the next update.</summary>
    public int Remaining { get; private set; } = FirstInterval;

    public bool IsSettling => _interval < SettlingInterval;

    /// <summary>How long a stretch of the stream the window should cover; 0 for the shortest.</summary>
    public double Memory =>
        IsSettling ? 0
        : memorySnapshots is { } chosen ? Math.Min(chosen, _seen)
        : _interval;

    public void Advance(int snapshots)
    {
        _seen += snapshots;
        Remaining -= snapshots;
    }

    /// <summary>Sets the next update, after one that did or did not come late.</summary>
    public void Updated(bool wasLate)
    {
        int next = _interval < _busyInterval ? _interval * 3 / 2
            : wasLate ? Math.Max(_busyInterval, _interval / 2)
            : _interval * 2;
        _interval = Math.Min(next, _longestInterval);
        Remaining = _interval;
    }

    /// <summary>Brings the next update forward. False if it is near enough.</summary>
    public bool Hurry(SceneChange change)
    {
        int interval = change == SceneChange.Gradual ? _busyInterval : IntervalAfterChange;
        if (change == SceneChange.None || IsSettling || _interval <= interval) return false;
        _interval = interval;
        Remaining = Math.Min(Remaining, interval);
        return true;
    }

    /// <summary>Goes on as if it had seen the snapshots that the window was given.</summary>
    public void StartAfter(int snapshots)
    {
        _seen = snapshots;
        _interval = Math.Clamp(snapshots / UpdatesPerMemory, FirstInterval, _longestInterval);
        Remaining = _interval;
    }
}
