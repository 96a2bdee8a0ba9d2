using Pipeline.Core.Kernels;

namespace Pipeline.Core.Health;

/// <summary>Finds channels that are far weaker than the typical one.</summary>
/// <remarks>
/// Waves that cancel at one antenna weaken it too. But they leave its receiver's noise as it was, and the other levels uneven.
/// So a channel is at fault if its own noise is down as well, or if it alone misses a wide signal that the others have alike.
/// </remarks>
internal sealed class WeakDetector(HealthWindow window, ClipDetector clips, ChannelFindings findings)
{
    /// <summary>The levels, against the median channel's, at which the fault starts and ends.</summary>
    private const double WeakDb = -10, RecoveredDb = -8;

    /// <summary>The same for a channel's own noise.</summary>
    private const double WeakNoiseDb = -7;

    /// <summary>The other channels are alike if their levels lie within this, and if they are so many.</summary>
    private const double AlikeDb = 2.5;
    private const int MinAlikeChannels = 3;

    /// <summary>So many of a channel's own earlier samples predict as many tones.</summary>
    private const int PastSnapshots = 8;

    /// <summary>A signal is wide if its past predicts less than this share of it.</summary>
    private const double WideShare = 0.1;

    private readonly double[] _levels = new double[window.Channels];
    private readonly int[] _weakestFirst = new int[window.Channels];
    private readonly Regression _regression = new();

    public void Examine(ReadOnlySpan<int> channels, long start)
    {
        if (channels.Length < 2) return;
        Span<double> levels = _levels.AsSpan(0, channels.Length);
        Span<int> weakestFirst = _weakestFirst.AsSpan(0, channels.Length);
        for (int i = 0; i < channels.Length; i++) levels[i] = window.Variance(channels[i]);
        channels.CopyTo(weakestFirst);
        levels.Sort(weakestFirst);

        int middle = channels.Length / 2;
        bool areOthersAlike = channels.Length > MinAlikeChannels && Phasor.Decibels(levels[^1] / levels[1]) < AlikeDb;
        for (int i = 0; i < channels.Length && levels[middle] > 0; i++)
        {
            int channel = weakestFirst[i];
            double levelDb = Phasor.Decibels(levels[i] / levels[middle]);

            // Other detectors have the last word on a channel that is cut off, or constant.
            bool isJudged = levels[i] > 0 && !clips.IsClipped(channel);
            bool isWeak = isJudged && (findings.Has(channel, ChannelState.Weak)
                ? levelDb < RecoveredDb
                : levelDb < WeakDb && IsAtFault(channel, weakestFirst[middle], channels, areOthersAlike));
            if (isWeak) findings.Suspect(new(channel, ChannelState.Weak, start, levelDb));
            else findings.Clear(channel, ChannelState.Weak);
        }
    }

    private bool IsAtFault(int channel, int typical, ReadOnlySpan<int> channels, bool areOthersAlike)
    {
        double noise = Unexplained(channel, channels);
        double typicalNoise = Unexplained(typical, channels);
        if (!(typicalNoise > _regression.RoundingPower(window[typical]))) return false;
        return Phasor.Decibels(noise / typicalNoise) < WeakNoiseDb
            || (areOthersAlike && Unexplained(typical, []) > WideShare * window.Variance(typical));
    }

    /// <summary>The power that neither a channel's own past nor the other channels explain.</summary>
    private double Unexplained(int channel, ReadOnlySpan<int> channels)
    {
        _regression.Clear(window.Count - PastSnapshots);
        for (int from = 0; from < PastSnapshots; from++) _regression.Add(window[channel][from..]);
        foreach (int other in channels)
        {
            if (other != channel) _regression.Add(window[other][PastSnapshots..]);
        }

        return _regression.PowerOutside(window[channel][PastSnapshots..]);
    }
}
