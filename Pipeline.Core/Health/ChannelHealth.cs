using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Watches the source's channels, warns of each fault of <see cref="ChannelState"/>, and says when it is over.</summary>
/// <remarks>
/// Zeros are noticed wherever they are. The other faults are sought in windows, which a <see cref="WindowSchedule"/> places by
/// snapshot index, so no finding depends on where blocks are cut.
/// </remarks>
internal sealed class ChannelHealth<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The last part of a stream is examined if it is at least this long.</summary>
    private const int MinWindowSnapshots = 64;

    private readonly ChannelLayout _layout;
    private readonly ChannelFindings _findings;
    private readonly DeadDetector _dead;
    private readonly SpotCheck _spotCheck;
    private readonly LevelMeter _levels;
    private readonly HealthWindow _window;
    private readonly WindowSchedule _schedule;
    private readonly LongLagSearch<T> _longLags;
    private readonly WindowExaminer<T> _examiner;
    private long _first = -1;
    private long _end;

    public ChannelHealth(StreamFormat format, ComponentContext context)
    {
        _layout = new(format, context.Plan);
        _findings = new(_layout, context);
        _dead = new(_layout, _findings);
        _spotCheck = new(format.Channels);
        _levels = new(format.Channels, _findings, context);
        _window = new(format.Channels, format.IsReal);
        _schedule = new(_layout);
        _longLags = new(_layout, _findings, context.SourceIsLive);
        _examiner = new(_layout, _window, _dead, _spotCheck, _longLags, _findings);
    }

    [MethodImpl(Lanes.Hot)]
    public void Watch(Block<T> block)
    {
        if (_first < 0) Begin(block.FirstIndex);
        if (block.Format != _layout.Format) Retune(block.Format);
        _end = block.FirstIndex + block.Count;

        // Each part ends at or before the next snapshot at which anything is decided.
        for (long index = block.FirstIndex, next; index < _end; index = next)
        {
            if (index >= _levels.Due) _levels.Schedule(index, _layout.Format.ObservationInterval);
            long stepEnd = _dead.NextCheck;
            next = Math.Min(Math.Min(_end, stepEnd), _levels.Due);
            int start = (int)(index - block.FirstIndex);
            int count = (int)(next - index);
            _findings.Now = next;
            _dead.Add(block, start, count);
            if (_longLags.IsGathering) _longLags.Add(block.Planes, start, count);
            if (index >= _schedule.Start && _window.Add(block.Planes, start, count)) Examine(next);
            if (next == stepEnd && _spotCheck.Look(block.Planes, start + count - 1)) _schedule.Alert(next);
            _levels.Add(block, start, count);
        }
    }

    public void Finish()
    {
        if (_first < 0) return;
        _dead.Finish(_end);
        if (_window.Count >= MinWindowSnapshots) _examiner.Examine(_schedule.Start, isThorough: true);
        _longLags.Finish();
        _findings.Finish(isTooShortToConfirm: _end - _first < 2 * HealthWindow.Capacity);
    }

    private void Begin(long index)
    {
        _first = index;
        _dead.Start(index);
        _schedule.Begin(index);
    }

    private void Retune(StreamFormat format)
    {
        _layout.Format = format;
        _examiner.Retune();
    }

    private void Examine(long end)
    {
        _examiner.Examine(_schedule.Start, _schedule.IsThorough);
        _window.Clear();
        _findings.EndWhatStayedAway();
        _schedule.Advance(end, _findings.IsSuspectedSince(_schedule.Start));
    }
}
