using Pipeline.Core.Kernels;

namespace Pipeline.Core.Health;

/// <summary>What one window told of the channels' timing.</summary>
internal readonly ref struct Timing
{
    /// <summary>The channels that could be compared; none if the window could tell nothing.</summary>
    public ReadOnlySpan<int> Channels { get; init; }

    /// <summary>The one that they were compared with.</summary>
    public int Reference { get; init; }

    public double ReferencePower { get; init; }

    /// <summary>By channel.</summary>
    public ReadOnlySpan<LagPeak> Peaks { get; init; }
}

/// <summary>Finds channels that are a few whole samples out of step with the rest, by more than the array's size explains.</summary>
/// <remarks>
/// Signals at different frequencies from different directions also move a correlation's peak. They move it a little, on most channels,
/// and leave rival peaks. So a delay is believed only if its peak stands alone, and either most channels are in step or it is plain.
/// </remarks>
internal sealed class DelayDetector(HealthWindow window, ChannelLayout layout, ChannelFindings findings)
{
    private const double MinSignificance = 4;

    /// <summary>Without a majority of three or more, the evidence must be a wide band with one straight phase.</summary>
    private const double PlainSignificance = 7;

    /// <summary>Limits on the correlation's height at the allowed lags, as a share of its peak.</summary>
    private const double InStepShare = 0.97, OutOfStepShare = 0.8, PlainlyOutShare = 0.3;

    /// <summary>A peak stands alone if no other has this share of its height.</summary>
    private const double MaxRivalShare = 0.5;

    /// <summary>A delayed channel's peak keeps this share of the height that those in step have.</summary>
    private const double KeptShare = 0.85;

    /// <summary>Emitters side by side in frequency move a peak by about its own width.</summary>
    private const int PlainWidths = 4;

    /// <summary>A tone's rounding errors are wide too, and the tone's phase shifts them as a delay would.</summary>
    private const double MinWideShare = 0.005;

    private LagPeak[] _peaks = new LagPeak[window.Channels];
    private LagPeak[] _otherPeaks = new LagPeak[window.Channels];

    /// <summary>Whether the two channels share a wide signal, at whatever lag.</summary>
    public static bool IsPlain(LagPeak peak) => peak is { Significance: >= PlainSignificance, Rival: < MaxRivalShare };

    public static bool IsPlainlyOut(LagPeak peak) =>
        IsPlain(peak) && peak is { Allowed: < PlainlyOutShare, WideShare: >= MinWideShare }
        && Math.Abs(peak.Lag) > PlainWidths * peak.Width;

    public static bool IsInStep(LagPeak peak) => peak is { Significance: >= MinSignificance, Allowed: >= InStepShare };

    public Timing Examine(ReadOnlySpan<int> channels, long start)
    {
        if (channels.Length < 2 || layout.CrossingSamples > HealthWindow.MaxLag) return default;

        // Microphones at unknown places may be late by any amount, but not one alone while three or more are in step.
        bool mayBeAnywhere = layout.CrossingSamples is null && layout.MayBeSound;
        int needed = mayBeAnywhere ? Math.Max(3, channels.Length - 1)
            : channels.Length == 2 ? 1
            : (channels.Length / 2) + 1;

        // The first channel may be the odd one.
        int reference = channels[0];
        bool hasMajority = Compare(channels, reference, _peaks, mayMiss: channels.Length) >= needed;
        if (!hasMajority && channels.Length > 2 && Compare(channels, channels[^1], _otherPeaks, channels.Length - needed) >= needed)
        {
            reference = channels[^1];
            hasMajority = true;
            (_peaks, _otherPeaks) = (_otherPeaks, _peaks);
        }

        if (mayBeAnywhere && !hasMajority) return default;
        foreach (int channel in channels)
        {
            LagPeak peak = _peaks[channel];
            bool isOut = channel != reference && (IsPlainlyOut(peak) || (hasMajority && IsOut(peak, channels)));
            bool isInStep = channel == reference ? hasMajority && channels.Length > 2 : IsInStep(peak);
            if (isOut) findings.Suspect(new(channel, ChannelState.Delayed, start, peak.Lag, reference));
            else if (isInStep) findings.Clear(channel, ChannelState.Delayed);
        }

        return new() { Channels = channels, Reference = reference, ReferencePower = window.Variance(reference), Peaks = _peaks };
    }

    private bool IsOut(LagPeak peak, ReadOnlySpan<int> channels)
    {
        // A delay moves a peak whole. Emitters that pull it a little aside also lower it.
        double needed = channels.Length < 4 ? PlainSignificance : MinSignificance;
        foreach (int other in channels)
        {
            if (peak.Allowed > PlainlyOutShare && IsInStep(_peaks[other]))
                needed = Math.Max(needed, KeptShare * _peaks[other].Significance);
        }

        return peak.Significance >= needed && peak is { Allowed: < OutOfStepShare, NearRival: < MaxRivalShare };
    }

    /// <summary>How many channels are in step with the reference, itself included. It gives up once too many are not.</summary>
    private int Compare(ReadOnlySpan<int> channels, int reference, LagPeak[] peaks, int mayMiss)
    {
        int missed = 0;
        foreach (int channel in channels)
        {
            peaks[channel] = channel == reference ? default : window.Correlate(channel, reference, layout.AllowedLag);
            if (channel != reference && !IsInStep(peaks[channel])) missed++;
            if (missed > mayMiss) return 0;
        }

        return channels.Length - missed;
    }
}
