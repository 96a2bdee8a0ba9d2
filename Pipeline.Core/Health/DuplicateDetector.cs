namespace Pipeline.Core.Health;

/// <summary>Finds channels that are copies of others.</summary>
/// <remarks>
/// With no noise, a wave gives equal samples wherever it arrives in phase. So equal channels are a fault only if they also
/// hold something that no mix of the remaining channels explains: one receiver's own noise.
/// </remarks>
internal sealed class DuplicateDetector(HealthWindow window, ChannelLayout layout, ChannelFindings findings)
{
    /// <summary>Sound with no noise is not a mix of other channels, but it is a delayed copy at least this good.</summary>
    private const double DelayedCopyPurity = 0.8;

    private readonly int[] _originals = new int[window.Channels];
    private readonly bool[] _isCopy = new bool[window.Channels];
    private readonly Regression _regression = new();

    public bool IsCopy(int channel) => _isCopy[channel];

    public void Examine(long start)
    {
        for (int channel = 0; channel < window.Channels; channel++) _originals[channel] = FirstEqualTo(channel);

        bool? hasOwnNoise = null;
        for (int channel = 0; channel < window.Channels; channel++)
        {
            int original = _originals[channel];
            bool isEqual = original != channel && !IsConstant(channel);

            // Noise is in every channel or in none, so the first pair answers for all.
            _isCopy[channel] = isEqual && (hasOwnNoise ??= HasOwnNoise(original));
            if (_isCopy[channel]) findings.Suspect(new(channel, ChannelState.Duplicate, start, Other: original));
            else findings.Clear(channel, ChannelState.Duplicate);
        }
    }

    /// <summary>The first channel with the same samples, which may be this one.</summary>
    private int FirstEqualTo(int channel)
    {
        for (int other = 0; other < channel; other++)
        {
            if (_originals[other] == other && window[other].SequenceEqual(window[channel])) return other;
        }

        return channel;
    }

    private bool HasOwnNoise(int channel)
    {
        _regression.Clear(window.Count);
        for (int other = 0; other < window.Channels && !_regression.IsFull; other++)
        {
            if (other == channel || _originals[other] != other || IsConstant(other)) continue;
            if (_regression.Rank == 0 && layout.MayBeSound && window.Correlate(other, channel, 0).Purity > DelayedCopyPurity) return false;
            _regression.Add(window[other]);
        }

        return _regression.Rank > 0 && _regression.PowerOutside(window[channel]) > _regression.RoundingPower(window[channel]);
    }

    private bool IsConstant(int channel) => !window[channel].ContainsAnyExcept(window[channel][0]);
}
