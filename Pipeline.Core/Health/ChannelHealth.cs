using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Health;

/// <summary>Watches the source's channels, and warns of those that are dead, clipped, duplicated, delayed or drifting.</summary>
/// <remarks>
/// Zeros are noticed wherever they are. The other faults are sought in windows that thin out as the stream goes on, and
/// that are placed by snapshot index, so no finding depends on where blocks are cut.
/// </remarks>
internal sealed class ChannelHealth<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The last part of a stream is examined if it is at least this long.</summary>
    private const int MinWindowSnapshots = 64;

    private readonly ChannelFindings _findings;
    private readonly DeadDetector _dead;
    private readonly LevelMeter _levels;
    private readonly HealthWindow _window;
    private readonly WindowExaminer _examiner;
    private StreamFormat _format;
    private long _first = -1, _end, _windowStart;
    private bool _isFollowUp;

    public ChannelHealth(StreamFormat format, ComponentContext context)
    {
        var layout = new ChannelLayout(format, context.Plan);
        (_format, _findings, _window) = (format, new(format.Channels, context), new(format.Channels));
        (_dead, _levels) = (new(layout, _findings), new(format.Channels, _findings, context));
        _examiner = new(layout, _window, _dead, _findings);
    }

    public void Watch(Block<T> block)
    {
        if (_first < 0) _dead.Start(_first = _windowStart = block.FirstIndex);
        if (block.Format != _format) _examiner.Retune(_format = block.Format);
        _findings.SampleRateHz = _format.SampleRateHz;
        _end = block.FirstIndex + block.Count;

        // Each part ends at or before the next snapshot at which anything is decided.
        for (long index = block.FirstIndex, next; index < _end; index = next)
        {
            next = Math.Min(_end, _dead.NextCheck);
            if (index >= _levels.Due) _levels.Schedule(index, _format.ObservationInterval);
            next = Math.Min(next, _levels.Due);
            (int start, int count) = ((int)(index - block.FirstIndex), (int)(next - index));
            _dead.Add(block, start, count);
            if (index >= _windowStart && _window.Add(block, start, count)) Examine(next);
            _levels.Add(block, start, count);
        }
    }

    public void Finish()
    {
        if (_first < 0) return;
        _dead.Finish(_end);
        bool isShort = _end - _first < 2 * HealthWindow.Capacity;
        if (_window.Count >= MinWindowSnapshots) _examiner.Examine(_windowStart);
        if (isShort) _findings.ConfirmSuspicions();
    }

    private void Examine(long end)
    {
        _examiner.Examine(_windowStart);
        _window.Clear();

        // A suspicion is settled by the very next window. Otherwise the pause grows with the stream, up to 4 s.
        _isFollowUp = !_isFollowUp && _findings.HasSuspicion;
        long longest = _format.SampleRateHz > 0 ? (long)Math.Clamp(4 * _format.SampleRateHz, 1 << 16, 1 << 21) : 1 << 21;
        long pause = _isFollowUp ? 0 : Math.Min((end - _first) / 8, longest);

        // Windows start and end where the dead detector checks, which is where Watch cuts its parts.
        _windowStart = end + (pause / DeadDetector.StepSnapshots * DeadDetector.StepSnapshots);
        if (end - _first < 4 * HealthWindow.Capacity) _windowStart = end;
    }
}
