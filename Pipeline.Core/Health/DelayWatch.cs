using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Health;

/// <summary>Watches channels that have been aligned for one fault alone: a receiver that has since lost or gained samples.</summary>
internal sealed class DelayWatch<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChannelLayout _layout;
    private readonly ChannelFindings _findings;
    private readonly HealthWindow _window;
    private readonly WindowSchedule _schedule;
    private readonly DelayDetector _delays;
    private readonly LongLagSearch<T> _longLags;
    private long _first = -1;

    public DelayWatch(StreamFormat format, ComponentContext context)
    {
        _layout = new(format, context.Plan);
        _findings = new(_layout, context);
        _window = new(format.Channels, format.IsReal);
        _schedule = new(_layout);
        _delays = new(_window, _layout, _findings);
        _longLags = new(_layout, _findings, context.SourceIsLive);
    }

    public void Watch(Block<T> block)
    {
        if (_first < 0)
        {
            _first = block.FirstIndex;
            _schedule.Begin(_first);
        }

        if (block.Format != _layout.Format) _layout.Format = block.Format;
        for (int start = 0, count; start < block.Count; start += count)
        {
            long index = block.FirstIndex + start;
            count = Math.Min(block.Count - start, DeadDetector.StepSnapshots - (int)((index - _first) % DeadDetector.StepSnapshots));
            _findings.Now = index + count;
            if (_longLags.IsGathering) _longLags.Add(block.Planes, start, count);
            if (index >= _schedule.Start && _window.Add(block.Planes, start, count)) Examine();
        }
    }

    public void Finish()
    {
        _longLags.Finish();
        _findings.Finish(isTooShortToConfirm: false);
    }

    private void Examine()
    {
        foreach (int[] group in _layout.Groups)
        {
            if (_schedule.IsThorough) _longLags.Consider(_delays.Examine(group, _schedule.Start));
        }

        _window.Clear();
        _findings.EndWhatStayedAway();
        _schedule.Advance(_findings.Now, _findings.IsSuspectedSince(_schedule.Start));
    }
}
