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
    private readonly Subspace _mixes = new();

    public bool IsCopy(int channel) => _isCopy[channel];

    public void Examine(long start)
    {
        for (int channel = 0; channel < window.Channels; channel++)
        {
            int original = 0;
            while (original < channel && (_originals[original] != original || !window[original].SequenceEqual(window[channel]))) original++;
            _originals[channel] = original;
        }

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

    private bool HasOwnNoise(int channel)
    {
        _mixes.Clear(window.Count);
        for (int other = 0; other < window.Channels && !_mixes.IsFull; other++)
        {
            if (other == channel || _originals[other] != other || IsConstant(other)) continue;
            if (_mixes.Rank == 0 && layout.MayBeSound && window.Correlate(other, channel, 0).Purity > DelayedCopyPurity) return false;
            _mixes.Add(window[other]);
        }

        return _mixes.Rank > 0 && _mixes.PowerOutside(window[channel]) > _mixes.RoundingPower(window[channel]);
    }

    private bool IsConstant(int channel) => !window[channel].ContainsAnyExcept(window[channel][0]);
}
