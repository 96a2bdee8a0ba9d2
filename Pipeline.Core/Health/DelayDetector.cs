namespace Pipeline.Core.Health;

/// <summary>Finds channels that are whole samples out of step with the rest, by more than the array's size explains.</summary>
/// <remarks>
/// Signals at different frequencies from different directions also move a correlation's peak. They move it on most channels,
/// and leave rival peaks, so a delay is believed only if its peak stands alone and most channels are in step.
/// </remarks>
internal sealed class DelayDetector(ChannelLayout layout, LagFinder lags, ChannelFindings findings)
{
    /// <summary>Unrelated channels reach a significance of s at one lag with probability exp(−s²).</summary>
    private const double MinSignificance = 4;

    /// <summary>With under four channels a majority says little, so the evidence must be a wide band with one straight phase.</summary>
    private const double MinSignificanceOfFew = 7;

    private const double InStepShare = 0.97, OutOfStepShare = 0.8, MaxRivalShare = 0.5;

    private readonly LagPeak[] _peaks = new LagPeak[layout.Format.Channels];

    public void Examine(ReadOnlySpan<int> channels, long start)
    {
        double? crossing = layout.CrossingSamples;
        if (channels.Length < 2 || crossing > LagFinder.MaxLag) return;
        int allowedLag = crossing > 0.25 ? (int)Math.Ceiling(crossing.Value + 0.5) : 0;

        // Microphones at unknown places may be late by any amount, but not one alone while three or more are in step.
        int needed = crossing is null && layout.MayBeSound ? Math.Max(3, channels.Length - 1)
            : channels.Length == 2 ? 1 : (channels.Length / 2) + 1;

        // The first channel may be the odd one.
        if (!Compare(channels, channels[0], allowedLag, needed, start) && channels.Length > 2)
            Compare(channels, channels[^1], allowedLag, needed, start);
    }

    private static bool IsInStep(LagPeak peak) => peak is { Significance: >= MinSignificance, Allowed: >= InStepShare };

    /// <summary>False if too few channels are in step with the reference to judge the others by it.</summary>
    private bool Compare(ReadOnlySpan<int> channels, int reference, int allowedLag, int needed, long start)
    {
        int mayMiss = channels.Length - needed;
        foreach (int channel in channels)
        {
            if (channel != reference && !IsInStep(_peaks[channel] = lags.Find(channel, reference, allowedLag))) mayMiss--;
            if (mayMiss < 0) return false;
        }

        double significance = channels.Length < 4 ? MinSignificanceOfFew : MinSignificance;
        foreach (int channel in channels)
        {
            LagPeak peak = _peaks[channel];
            if (channel != reference && peak.Significance >= significance && peak is { Allowed: < OutOfStepShare, Rival: < MaxRivalShare })
                findings.Suspect(new(channel, ChannelState.Delayed, start, peak.Lag, reference));
            else if (channel == reference ? channels.Length > 2 : IsInStep(peak))
                findings.Clear(channel, ChannelState.Delayed);
        }

        return true;
    }
}
