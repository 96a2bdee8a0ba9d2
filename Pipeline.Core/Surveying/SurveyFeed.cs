using Pipeline.Core.Simd;

namespace Pipeline.Core.Surveying;

/// <summary>Feeds a stream of one format to a <see cref="SlidingWindow{T}"/>, whose bins it chooses to suit the stream's length.</summary>
/// <remarks>It keeps the first snapshots until they suffice for the finest bins. A stream that ends sooner gets coarser ones.</remarks>
internal sealed class SurveyFeed<T>(SurveyGrid finest, bool mayCoarsen, LaneWidth width) where T : unmanaged, IFloatingPointIeee754<T>
{
    private SlidingWindow<T>? _window;
    private Planes<T>? _held;
    private int _heldCount;
    private double _startSeconds;

    /// <summary>The grid in use.</summary>
    public SurveyGrid Grid { get; private set; } = finest;

    /// <summary>Starts the stream, or a part of it after a gap, at a stated time.</summary>
    public void Restart(double seconds)
    {
        if (_window is null && _heldCount == 0) _startSeconds = seconds;
        else (_window ?? Open()).Restart(seconds);
    }

    /// <summary>Takes some of the snapshots, and returns how many. Call <see cref="Due"/> after each time.</summary>
    public int Take(Planes<T> input, int start, int count)
    {
        if (_window is not null || !mayCoarsen) return (_window ?? Open()).Take(input, start, count);
        _held ??= Planes<T>.Allocate(Grid.Channels, Grid.SnapshotsNeeded);
        count = Math.Min(count, Grid.SnapshotsNeeded - _heldCount);
        input.CopyTo(start, _held.Value, _heldCount, count);
        _heldCount += count;
        if (_heldCount == Grid.SnapshotsNeeded) Open();
        return count;
    }

    /// <summary>The next window, if it is complete.</summary>
    public ISurveyWindow? Due() => _window is { IsDue: true } ? _window.Advance(isLast: false) : null;

    /// <summary>The stream has ended: the window of what is left, unless that is too little to tell a signal from noise.</summary>
    public ISurveyWindow? Rest()
    {
        const int FewestSlices = 2;
        if (_window is null && _heldCount > 0)
        {
            Grid = Grid.CoarsenedFor(_heldCount);
            Open();
        }

        return _window is { Slices: >= FewestSlices } ? _window.Advance(isLast: true) : null;
    }

    /// <summary>What is held is less than a window, so none falls due here.</summary>
    private SlidingWindow<T> Open()
    {
        _window = new(Grid, width);
        _window.Restart(_startSeconds);
        for (int start = 0; start < _heldCount;) start += _window.Take(_held!.Value, start, _heldCount - start);
        _held = null;
        return _window;
    }
}
