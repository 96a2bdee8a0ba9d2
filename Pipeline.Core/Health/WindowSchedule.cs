namespace Pipeline.Core.Health;

/// <summary>Decides where windows start, by snapshot index alone, and always at the end of a step.</summary>
/// <remarks>
/// Thorough windows go through every detector: four in a row, and then with pauses that grow with the stream. Quick ones, which
/// skip the comparisons of timing and phase, fill the stream's start and answer the <see cref="SpotCheck"/>.
/// </remarks>
internal sealed class WindowSchedule(ChannelLayout layout)
{
    private const int FirstThoroughSnapshots = 4 * HealthWindow.Capacity;

    /// <summary>A faint image needs so many to stand out from chance.</summary>
    private const int FirstQuickSnapshots = 16 * HealthWindow.Capacity;

    /// <summary>A pause is this fraction of the stream so far.</summary>
    private const int PauseDivisor = 8;

    private const int QuickWindowsPerLongestPause = 2;

    private readonly TokenBucket _quickWindows = new(capacity: 32);
    private long _first;
    private long _nextThorough;
    private bool _isFollowUp;

    /// <summary>The first snapshot of the window that is being filled, or of the next.</summary>
    public long Start { get; private set; }

    public bool IsThorough => Start >= _nextThorough;

    public void Begin(long index)
    {
        _first = index;
        _nextThorough = index;
        Start = index;
    }

    /// <summary>Starts a quick window now, unless one is under way or there have been too many.</summary>
    public void Alert(long now)
    {
        if (Start > now && _quickWindows.TryTake(now, layout.LongestPause / QuickWindowsPerLongestPause)) Start = now;
    }

    /// <summary>A window has ended. If it raised a suspicion, the very next is to settle that.</summary>
    public void Advance(long end, bool raisedSuspicion)
    {
        _isFollowUp = raisedSuspicion && !_isFollowUp;
        long elapsed = end - _first;
        if (IsThorough)
        {
            long pause = _isFollowUp || elapsed < FirstThoroughSnapshots ? 0 : Math.Min(elapsed / PauseDivisor, layout.LongestPause);
            _nextThorough = end + (pause / DeadDetector.StepSnapshots * DeadDetector.StepSnapshots);
        }

        Start = _isFollowUp || elapsed < FirstQuickSnapshots ? end : Math.Max(end, _nextThorough);
    }
}
