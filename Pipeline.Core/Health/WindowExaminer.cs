namespace Pipeline.Core.Health;

/// <summary>Puts each window through the detectors, in an order in which one fault is not taken for another.</summary>
internal sealed class WindowExaminer<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChannelLayout _layout;
    private readonly HealthWindow _window;
    private readonly DeadDetector _dead;
    private readonly LongLagSearch<T> _longLags;
    private readonly ChannelFindings _findings;
    private readonly ClipDetector _clips;
    private readonly DuplicateDetector _duplicates;
    private readonly WeakDetector _weakness;
    private readonly DcDetector _offsets;
    private readonly ImageDetector _images;
    private readonly DelayDetector _delays;
    private readonly DriftDetector _drifts;
    private readonly int[] _usable;

    public WindowExaminer(
        ChannelLayout layout, HealthWindow window, DeadDetector dead, SpotCheck spotCheck, LongLagSearch<T> longLags,
        ChannelFindings findings)
    {
        _layout = layout;
        _window = window;
        _dead = dead;
        _longLags = longLags;
        _findings = findings;
        _usable = new int[window.Channels];
        _clips = new(window, spotCheck, findings);
        _duplicates = new(window, layout, findings);
        _weakness = new(window, _clips, findings);
        _offsets = new(window, layout, findings);
        _images = new(window, findings);
        _delays = new(window, layout, findings);
        _drifts = new(window, findings);
    }

    /// <summary>A receiver's phases, offsets and images are others after a retune.</summary>
    public void Retune()
    {
        _drifts.Forget();
        _offsets.Forget();
        _images.Forget();
    }

    /// <param name="start">The index of the window's first snapshot.</param>
    /// <param name="isThorough">Whether to compare the channels' timing and phases too, which costs the most.</param>
    public void Examine(long start, bool isThorough)
    {
        _clips.Examine(start);
        if (isThorough) _duplicates.Examine(start);
        foreach (int[] group in _layout.Groups)
        {
            _dead.Examine(_window, group, start);

            // A dead channel has no level or timing, and a copy would vote twice.
            int count = 0;
            foreach (int channel in group)
            {
                if (!_findings.Has(channel, ChannelState.Dead) && !_duplicates.IsCopy(channel)) _usable[count++] = channel;
            }

            Span<int> channels = _usable.AsSpan(0, count);
            if (!_layout.Corrections.Aligns) _weakness.Examine(channels, start);

            // Only in an array's complex samples do these pass for emitters.
            if (!_layout.Format.IsReal && !_layout.IsRadar)
            {
                if (!_layout.Corrections.RemovesDc(_layout.Format.SampleRateHz)) _offsets.Examine(channels, _clips, start);
                if (!_layout.Corrections.RemovesImages) _images.Examine(channels, _clips, start);
            }

            if (!isThorough) continue;
            if (!_layout.Corrections.Aligns) _longLags.Consider(_delays.Examine(channels, start));
            if (!_layout.Format.IsReal) _drifts.Examine(InStep(channels), start);
        }
    }

    /// <summary>Drops the delayed channels, which would count against a still scene.</summary>
    private Span<int> InStep(Span<int> channels)
    {
        int count = 0;
        foreach (int channel in channels)
        {
            if (!_findings.Has(channel, ChannelState.Delayed)) channels[count++] = channel;
        }

        return channels[..count];
    }
}
