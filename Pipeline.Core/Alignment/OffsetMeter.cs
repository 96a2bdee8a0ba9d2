using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Alignment;

/// <summary>Whether a channel could be measured, or why not.</summary>
internal enum FitOutcome
{
    TooShort,
    NoCommonSignal,
    OnlyTones,
    NoSingleDelay,
    Fitted,
}

/// <summary>One channel's measurement. The figures count only if it is <see cref="FitOutcome.Fitted"/>.</summary>
internal readonly record struct ChannelFit(FitOutcome Outcome, ChannelOffset Offset = default, double Coherence = 0, double ResidualDb = 0);

/// <summary>Measures each channel against channel 0, on one stretch of a signal that they have in common.</summary>
/// <remarks>A correlation gives the whole samples of delay; the cross-spectrum of the parts that then overlap gives the rest.</remarks>
internal sealed class OffsetMeter<T>(Planes<T> samples, int start, int count, bool isReal) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Among a million lags, unrelated channels reach this once in 70,000 tries.</summary>
    private const double MinSignificance = 5;

    /// <summary>A second peak of the correlation with this share of the first one's height leaves the delay in doubt.</summary>
    private const double MaxRival = 0.8;

    private const double MinPhaseLinearity = 0.85;

    /// <summary>If three channels share just one signal, the phases between them add up to 0.</summary>
    private const double MaxClosureDeg = 20;

    /// <summary>Where there is no timing, a bin this coherent holds a tone.</summary>
    private const double ToneCoherence = 0.8;

    /// <summary>A band with sharp edges has sidelobes of 0.22.</summary>
    private const double SidelobeRival = 0.25;

    /// <summary>A tone fills up to eight bins.</summary>
    private const int MinCommonBins = 16;

    /// <summary>A peak at the end of the search is its own rival, so the search goes this much further than a peak may lie.</summary>
    private const int LobeRoom = 32;

    private readonly ChannelFit[] _fits = new ChannelFit[samples.Channels];
    private readonly int[] _lags = new int[samples.Channels];

    /// <summary>The whole samples by which the earliest channel is early, and the latest late, as far as they are known.</summary>
    private int _earliest, _latest;

    /// <summary>The snapshots of channel 0 that every channel has.</summary>
    private int Overlap => count - _earliest - _latest;

    /// <summary>The longest delay that so many snapshots can show: it leaves a quarter of them overlapping.</summary>
    public static int Reach(int snapshots, int maxDelay) => Math.Min(maxDelay, snapshots / 4 * 3);

    /// <summary>Each channel's fit; channel 0's is perfect.</summary>
    public ChannelFit[] Measure(int maxDelay)
    {
        _fits[0] = new(FitOutcome.Fitted, ChannelOffset.None, Coherence: 1, ResidualDb: double.NegativeInfinity);
        if (count < CrossSpectrum.MinSnapshots) return _fits;
        List<int> found = FindLags(Reach(count, maxDelay) + LobeRoom);
        _earliest = -_lags.Min();
        _latest = _lags.Max();
        if (Overlap < CrossSpectrum.MinSnapshots) return _fits;

        Dictionary<int, DelayFit> lines = FitLines(found);
        int[] clearestFirst = [.. lines.Keys.OrderByDescending(channel => lines[channel].Coherence)];
        foreach ((int channel, DelayFit line) in lines)
        {
            // The clearest third channel measures the gain. With only two there is none, which shows as 0.
            int witness = clearestFirst.FirstOrDefault(other => other != channel);
            Complex gain = witness == 0 ? line.LevelRatio : line.GainSeenBy(Compare(channel, witness), lines[witness]);
            var offset = new ChannelOffset(_lags[channel] + line.Delay, gain.Magnitude * Phasor.OfTurns(line.PhaseRad / Math.Tau));
            _fits[channel] = Math.Abs(double.RadiansToDegrees(gain.Phase)) <= MaxClosureDeg
                ? new(FitOutcome.Fitted, offset, line.Coherence, Phasor.Decibels(line.ResidualShare(gain.Magnitude)))
                : new(FitOutcome.NoSingleDelay);
        }

        return _fits;
    }

    /// <summary>Why a channel tells no delay: it shares only narrow or repeating signals with channel 0, or nothing.</summary>
    private static ChannelFit Untimed(CrossSpectrum spectrum) =>
        new(spectrum.Bins.Any(bin => spectrum.IsCommon(bin) && spectrum.Coherence(bin) > ToneCoherence)
            ? FitOutcome.OnlyTones
            : FitOutcome.NoCommonSignal);

    /// <summary>Returns the channels whose correlation has one clear peak.</summary>
    private List<int> FindLags(int reach)
    {
        const int ReferenceSlot = 0;
        const int ChannelSlot = 1;
        var finder = new LagFinder(LagFinder.SizeFor(count, reach), slots: 2, isReal);
        finder.Load(ReferenceSlot, samples, 0, start, count);
        List<int> found = [];
        for (int channel = 1; channel < samples.Channels; channel++)
        {
            finder.Load(ChannelSlot, samples, channel, start, count);
            LagPeak peak = finder.Find(ChannelSlot, ReferenceSlot, reach);
            if (peak is { Significance: >= MinSignificance, Rival: < MaxRival } && !Repeats(peak))
            {
                _lags[channel] = peak.Lag;
                found.Add(channel);
            }
            else
            {
                _fits[channel] = peak.Significance >= MinSignificance ? new(FitOutcome.OnlyTones) : Untimed(Compare(channel, 0));
            }
        }

        return found;
    }

    /// <summary>Whether channel 0 repeats itself from the peak to its rival. Only the stretch's ends then favour the peak.</summary>
    private bool Repeats(LagPeak peak)
    {
        int period = Math.Abs(peak.RivalLag - peak.Lag);
        if (peak.Rival < SidelobeRival || period > count - CrossSpectrum.MinSnapshots) return false;
        var reference = new Complex[count];
        samples.Read(0, start, reference);
        ReadOnlySpan<Complex> early = reference.AsSpan(..^period);
        ReadOnlySpan<Complex> late = reference.AsSpan(period..);
        return Phasor.ConjugateDot(early, late).Magnitude > MaxRival * Vectors.Power(early);
    }

    /// <summary>Returns the channels whose phase against channel 0 is a straight line over a band.</summary>
    private Dictionary<int, DelayFit> FitLines(List<int> channels)
    {
        Dictionary<int, DelayFit> lines = [];
        foreach (int channel in channels)
        {
            CrossSpectrum spectrum = Compare(channel, 0);
            if (spectrum.Bins.Count(spectrum.IsCommon) < MinCommonBins)
            {
                _fits[channel] = Untimed(spectrum);
                continue;
            }

            var line = new DelayFit(spectrum, isReal);
            if (line.PhaseLinearity >= MinPhaseLinearity) lines[channel] = line;
            else _fits[channel] = new(FitOutcome.NoSingleDelay);
        }

        return lines;
    }

    private CrossSpectrum Compare(int channel, int reference) => CrossSpectrum.Of(
        samples, (channel, start + _earliest + _lags[channel]), (reference, start + _earliest + _lags[reference]), Overlap, isReal);
}
