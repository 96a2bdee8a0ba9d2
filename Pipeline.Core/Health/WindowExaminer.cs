using Pipeline.Core.Blocks;

namespace Pipeline.Core.Health;

/// <summary>Puts each full window through the detectors.</summary>
internal sealed class WindowExaminer
{
    private readonly ChannelLayout _layout;
    private readonly HealthWindow _window;
    private readonly DeadDetector _dead;
    private readonly ChannelFindings _findings;
    private readonly ClipDetector _clips = new();
    private readonly LagFinder _lags;
    private readonly DuplicateDetector _duplicates;
    private readonly DelayDetector _delays;
    private readonly DriftDetector _drifts;
    private readonly int[] _usable;

    public WindowExaminer(ChannelLayout layout, HealthWindow window, DeadDetector dead, ChannelFindings findings)
    {
        (_layout, _window, _dead, _findings, _usable) = (layout, window, dead, findings, new int[window.Channels]);
        _lags = new(window, layout);
        (_duplicates, _delays, _drifts) = (new(window, layout, _lags, findings), new(layout, _lags, findings), new(window, findings));
    }

    /// <summary>A receiver's phases are others after a retune.</summary>
    public void Retune(StreamFormat format)
    {
        _layout.Format = format;
        _drifts.Forget();
    }

    /// <param name="start">The index of the window's first snapshot.</param>
    public void Examine(long start)
    {
        for (int channel = 0; channel < _window.Channels; channel++)
        {
            double share = _clips.ClippedShare(_window[channel]);
            if (share > 0) _findings.Suspect(new(channel, ChannelState.Clipped, start, share));
            else _findings.Clear(channel, ChannelState.Clipped);
        }

        _lags.Forget();
        _duplicates.Examine(start);
        for (int axis = 0; axis < _layout.Groups.Length; axis++)
        {
            _dead.Examine(_window, _layout.Groups[axis], start);

            // A dead channel has no timing, and a copy would vote twice.
            int count = 0;
            foreach (int channel in _layout.Groups[axis])
            {
                if (_findings.StateOf(channel) != ChannelState.Dead && !_duplicates.IsCopy(channel)) _usable[count++] = channel;
            }

            _delays.Examine(_usable.AsSpan(0, count), start);
            if (!_layout.Format.IsReal) _drifts.Examine(InStep(_usable.AsSpan(0, count)), start);
        }
    }

    /// <summary>Drops the delayed channels, which would count against a still scene.</summary>
    private Span<int> InStep(Span<int> channels)
    {
        int count = 0;
        foreach (int channel in channels)
        {
            if (_findings.StateOf(channel) != ChannelState.Delayed) channels[count++] = channel;
        }

        return channels[..count];
    }
}
