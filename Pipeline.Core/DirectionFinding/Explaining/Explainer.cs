using Pipeline.Core.DirectionFinding.Scanning;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Chooses among the ways of explaining a covariance, and doubts the array when none will do.</summary>
/// <remarks>
/// <see cref="SubspaceSearch"/> finds one wave for each source that is counted. If those fit badly, <see cref="ChannelOrder"/> looks for
/// swapped cables, <see cref="EchoSearch"/> tries more waves than sources, and <see cref="CrowdSearch"/> many weak ones.
/// </remarks>
internal sealed class Explainer(DoaSettings settings, Searches searches, Subspace subspace, WaveBasis basis)
{
    /// <summary>A strong wave that misses by more than this fits no direction: errors of 1 dB and 10° leave a third of it.</summary>
    private const double MismatchMisfit = 0.13;

    /// <summary>A larger array gathers more coupling, and shrugs it off, so it is allowed twice that misfit.</summary>
    private const int SmallArrayElements = 8;

    /// <summary>From this misfit on, a swap of two channels that mends it is a mismatch too.</summary>
    private const double SuspectMisfit = 0.015;

    /// <summary>A signal is strong if its eigenvalue is this many times the noise's.</summary>
    private const double StrongRatio = 10;

    /// <summary>A large array has so many elements to go by that a wave which fits badly can still be this far beyond chance.</summary>
    private const double CertainPresence = 0.999;

    private readonly SubspaceSearch _independent = new(searches, subspace, basis);
    private readonly EchoSearch _echoes = new(searches, subspace, basis);
    private readonly CrowdSearch _crowd = new(searches, subspace);
    private readonly ChannelOrder _order = new(searches, subspace);
    private readonly Explanation _peaks = new(basis.Capacity);

    /// <summary>The best explanation, whatever the method.</summary>
    public Explanation Best { get; } = new(basis.Capacity);

    /// <summary>Whether a strong signal fits no direction, or fits one far better with two channels swapped.</summary>
    public bool IsMismatched { get; private set; }

    /// <summary>Whether that mismatch puts the bearings themselves in doubt.</summary>
    public bool DoubtsBearings { get; private set; }

    /// <summary>Explains the subspace as it stands, and returns the waves to report. They are valid until the next call.</summary>
    public Explanation Explain(int? sources)
    {
        Best.Clear();
        IsMismatched = false;
        DoubtsBearings = false;
        if (subspace.Sources > 0) ExplainCounted(sources ?? 0);
        else if (!settings.Smoothing && settings.Subbands == 1) _crowd.TryImprove(Best, sources ?? 0);
        if (sources is null && Best.Waves.Count == 0) return Best;
        return NeedsPeaks(sources) ? FindPeaks(sources) : Best;
    }

    /// <summary>After a mismatch, the channel orders that would fit, the best first. This allocates.</summary>
    public int[][] FittingOrders() => settings.Smoothing ? [] : _order.Fitting(Best);

    private void ExplainCounted(int wanted)
    {
        _independent.Explain(Best);
        bool isStrong = subspace.Values[0] > StrongRatio * subspace.Noise(Best.Rank);
        if (!settings.Smoothing)
        {
            if (isStrong && !Best.IsExact && Best.MeanMisfit > SuspectMisfit && _order.IsSwapLikely(Best))
            {
                IsMismatched = true;
                DoubtsBearings = true;
                return;
            }

            if (_echoes.TryImprove(Best) || _crowd.TryImprove(Best, wanted)) return;
        }

        IsMismatched = isStrong && Best.LeadingMisfit > (subspace.Live > SmallArrayElements ? 2 * MismatchMisfit : MismatchMisfit);
        DoubtsBearings = IsMismatched && Best.Waves is not [{ Presence: > CertainPresence }, ..];
    }

    /// <summary>Whether to give a spectrum's peaks instead: for another method, or for a number that the explanation lacks.</summary>
    private bool NeedsPeaks(int? sources)
    {
        if (settings.Method != DoaMethod.Music) return true;
        if (sources is not { } wanted) return false;
        List<Wave> waves = Best.Waves;
        int inside = waves.Count - CountOutside();
        if (inside < wanted) return true;
        if (Best.IsCrowd || (inside == wanted && waves.Count == Best.Rank)) return false;

        // More waves than the user expects may be one source that is spread, or reverberation. Only a clear case overrules the user.
        return !Best.Settles(Best.Rank > 1 ? subspace.Sources : 1) || Best.HasTwins(searches.Aperture);
    }

    private int CountOutside()
    {
        int outside = 0;
        foreach (Wave wave in Best.Waves) outside += searches.Sector.Admit(wave.Unit) is null ? 1 : 0;
        return outside;
    }

    /// <summary>The method's own peaks. Each is believed as far as the explanation has a wave there.</summary>
    private Explanation FindPeaks(int? sources)
    {
        int most = subspace.Live - 1;
        int count = Math.Min(most, (sources + CountOutside()) ?? Best.Waves.Count);
        int rank = settings.Method == DoaMethod.Music ? count : Math.Max(1, Best.Rank);
        _independent.FindPeaks(settings.Method, rank, Math.Max(1, count), _peaks);
        for (int k = _peaks.Waves.Count - 1; k >= 0 && Best.Waves.Count > 0; k--)
        {
            Wave peak = _peaks.Waves[k];
            Wave nearest = Best.Waves[0];
            foreach (Wave wave in Best.Waves)
            {
                if (wave.Unit.DegreesTo(peak.Unit) < nearest.Unit.DegreesTo(peak.Unit)) nearest = wave;
            }

            if (nearest.Unit.DegreesTo(peak.Unit) <= Wave.ToleranceDeg) _peaks.Waves[k] = nearest with { Unit = peak.Unit };
            else if (sources is null && searches.Aperture.Likeness(nearest.Unit, peak.Unit) < Wave.TwinLikeness) _peaks.Waves.RemoveAt(k);
            else _peaks.Waves[k] = peak with { Presence = Wave.DoubtedShare * peak.Presence };
        }

        return _peaks;
    }
}
