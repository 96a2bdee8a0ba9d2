using Pipeline.Core.Kernels;

namespace Pipeline.Core.Health;

/// <summary>Finds a fault that shows as one steady complex value on each channel, which may take many windows to stand out.</summary>
/// <param name="fault">Which fault.</param>
/// <param name="window">The samples.</param>
/// <param name="findings">Where it reports.</param>
internal abstract class SteadyFaultDetector(ChannelState fault, HealthWindow window, ChannelFindings findings)
{
    protected const int ReadingSnapshots = HealthWindow.Capacity / SteadyValue.ReadingsPerWindow;

    private const int MinWindows = 4;

    /// <summary>How unlikely by chance a value must be to raise the warning, and then to have its channel named in it.</summary>
    private const double AlarmChance = 1e-9, NamingChance = 1e-3;

    private readonly SteadyValue[] _values = SteadyValue.For(window.Channels);
    private readonly double[] _reportedSizes = new double[window.Channels];
    private readonly long[] _windowStarts = new long[SteadyValue.MostWindows];
    private readonly int[] _read = new int[window.Channels];
    private readonly Average[] _averages = new Average[window.Channels];
    private readonly Finding[] _found = new Finding[window.Channels];

    protected HealthWindow Window => window;

    public void Forget()
    {
        foreach (SteadyValue value in _values) value.Clear();
    }

    public void Examine(ReadOnlySpan<int> channels, ClipDetector clips, long start)
    {
        if (window.Count < HealthWindow.Capacity) return;

        // The newest first. Each group of channels comes with the same window.
        if (start != _windowStarts[0]) Array.Copy(_windowStarts, 0, _windowStarts, 1, _windowStarts.Length - 1);
        _windowStarts[0] = start;

        Span<Complex> readings = stackalloc Complex[SteadyValue.ReadingsPerWindow];
        int count = 0;
        int windows = 0;
        foreach (int channel in channels)
        {
            // Clipping bends both the mean and the balance, and a constant gives nothing to measure against.
            if (clips.IsClipped(channel) || !(window.Variance(channel) > Regression.RoundingShare * window.Mean(channel).Power()))
            {
                _values[channel].Clear();
                continue;
            }

            Read(channel, readings);
            _values[channel].Add(readings);
            windows = Math.Max(windows, Judge(channel));
            if (_values[channel].Windows > 0) _read[count++] = channel;
        }

        if (windows > 0) Report(_read.AsSpan(0, count), windows);
    }

    /// <summary>One reading for each <see cref="ReadingSnapshots"/> of the window.</summary>
    protected abstract void Read(int channel, Span<Complex> readings);

    /// <summary>The least size that is worth a warning.</summary>
    protected abstract double LeastSize(int channel);

    protected abstract double LevelDb(int channel, Complex value);

    /// <summary>Whether a signal, rather than the receivers, could give the channels these averages over the latest windows.</summary>
    protected abstract bool MayBeASignal(ReadOnlySpan<int> channels, ReadOnlySpan<Average> averages, int windows);

    private bool IsPresent(int channel, Average average, double chance) =>
        average.Mean.Magnitude > LeastSize(channel) && average.IsBeyondChance(chance);

    /// <summary>Goes by the fewest of the latest windows that tell: a strong fault shows at once, and a faint one in the end.</summary>
    /// <returns>How many windows show a fault that is news, or 0.</returns>
    private int Judge(int channel)
    {
        bool stands = findings.Has(channel, fault);
        double goneSize = stands ? _reportedSizes[channel] / 2 : LeastSize(channel);
        for (int windows = MinWindows; windows <= _values[channel].Windows; windows++)
        {
            Average average = _values[channel].Over(windows);
            if (average.IsUnder(goneSize))
            {
                findings.Clear(channel, fault);
                if (stands) _values[channel].Clear();
                return 0;
            }

            if (!IsPresent(channel, average, AlarmChance)) continue;
            if (stands) findings.Suspect(new(channel, fault, _windowStarts[0]));
            return stands ? 0 : windows;
        }

        return 0;
    }

    private void Report(ReadOnlySpan<int> channels, int windows)
    {
        Span<Average> averages = _averages.AsSpan(0, channels.Length);
        for (int i = 0; i < channels.Length; i++)
        {
            if (_values[channels[i]].IsMoving(windows)) return;
            averages[i] = _values[channels[i]].Over(windows);
        }

        if (MayBeASignal(channels, averages, windows)) return;
        int count = 0;
        for (int i = 0; i < channels.Length; i++)
        {
            if (!IsPresent(channels[i], averages[i], NamingChance)) continue;
            _reportedSizes[channels[i]] = averages[i].Mean.Magnitude;
            _found[count++] = new(channels[i], fault, _windowStarts[windows - 1], LevelDb(channels[i], averages[i].Mean));
        }

        if (count > 0) findings.ConfirmTogether(_found.AsSpan(0, count));
    }
}
