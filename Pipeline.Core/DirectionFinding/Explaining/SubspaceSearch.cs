using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Explains a covariance by MUSIC: one independent wave for each eigenvector of the signal.</summary>
/// <remarks>
/// On a real array, reverberation, bandwidth and coloured noise raise more eigenvalues than there are sources. Taking those for signal
/// adds false peaks and blunts the true ones, so lower ranks are tried too, and the one whose peaks stand up best is kept.
/// </remarks>
internal sealed class SubspaceSearch(Searches searches, Subspace subspace, WaveBasis basis)
{
    /// <summary>Below the count itself, ranks are tried from this one down.</summary>
    private const int MostRanksTried = 6;

    /// <summary>A direction that is at least this likely, beside the one reported, is its rival.</summary>
    private const double LeastRivalry = 0.2;

    /// <summary>A rival whose power is under this share of the weakest wave's is most likely the false one.</summary>
    private const double FalsePowerShare = 0.1;

    /// <summary>How likely such a rival still is.</summary>
    private const double OutvotedRivalry = 0.25;

    /// <summary>Gains that are fitted halve the misfit by themselves. They must do much better than that.</summary>
    private const double GainsMisfitShare = 0.25;

    private const double LeastPrecision = 0.5;

    /// <summary>With more eigenvectors to spare than this, a further peak that fits is a further source, and no rival.</summary>
    private const int MostSpareForRivals = 3;

    private readonly WaveJudge _judge = new(searches.Aperture, subspace);
    private readonly SpatialSpectrum _spectrum = new(searches.Aperture, searches.Aperture.Elements);
    private readonly Complex[] _rest = new Complex[searches.Aperture.Elements];
    private readonly List<Peak> _peaks = new(searches.Aperture.Elements + 2);
    private readonly Explanation _trial = new(searches.Aperture.Elements);
    private readonly Explanation _withGains = new(searches.Aperture.Elements);

    /// <summary>Finds the waves that are present, and the strongest in any case. It leaves the gains as the result has them.</summary>
    public void Explain(Explanation best)
    {
        ChooseRank(best);
        if (best.IsExact || !subspace.TryFitGains(subspace.Sources)) return;
        ChooseRank(_withGains);
        _withGains.FitsGains = true;
        bool isBetter = _withGains.Waves.Count >= best.Waves.Count && _withGains.LeadingMisfit < GainsMisfitShare * best.LeadingMisfit;
        if (isBetter) best.CopyFrom(_withGains);
        else subspace.UseEqualGains();
    }

    /// <summary>The highest peaks of a method's spectrum, as a textbook would give them, each judged.</summary>
    public void FindPeaks(DoaMethod method, int rank, int count, Explanation result)
    {
        // Bartlett's lobes are so wide that one which wraps round a line's end need not be much like its source.
        const double BartlettEndLikeness = 0.25;
        PeakSearch search = FindMusicPeaks(rank, count);
        if (method != DoaMethod.Music)
        {
            subspace.Fill(_spectrum, method, rank);
            Take(search.Find(_spectrum, count + 1, method == DoaMethod.Bartlett ? BartlettEndLikeness : PeakSearch.AliasLikeness));
        }

        JudgePeaks(rank, count, search, result);
    }

    private void ChooseRank(Explanation best)
    {
        best.Clear();
        for (int rank = subspace.Sources; rank > 0; rank = Math.Min(rank - 1, MostRanksTried))
        {
            FindPeaks(DoaMethod.Music, rank, rank, _trial);
            for (int k = _trial.Waves.Count - 1; k > 0; k--)
            {
                if (!Stands(_trial.Waves[k])) _trial.Waves.RemoveAt(k);
            }

            if (rank > 1 && (IsSplit(_trial) || !HoldsStrongest(_trial))) continue;
            if (best.Rank == 0 || Merit(_trial) > Merit(best)) best.CopyFrom(_trial);
            if (best.Waves.Count >= rank && Merit(best) >= rank - 1) break;
        }

        if (best.Rank > 1 && !best.IsExact) SteadyLeader(best);
    }

    /// <summary>Beside a dominant source, a peak too blunt to give a bearing is a ripple on that one's skirts.</summary>
    private bool Stands(Wave wave) => wave.IsPresent && (!subspace.HasDominant || wave.Precision >= LeastPrecision);

    /// <summary>Whether two waves in one beam may be one spread source: they may, unless they leave no doubt and nothing over.</summary>
    private bool IsSplit(Explanation trial)
    {
        const double NoDoubt = 0.9;
        if (!trial.HasTwins(searches.Aperture)) return false;
        foreach (Wave wave in trial.Waves)
        {
            if (wave.Presence * wave.Precision < NoDoubt) return true;
        }

        return trial.Waves.Count < subspace.Sources;
    }

    /// <summary>Whether the waves account for the strongest eigenvector. At too high a rank, its peak can drown among false ones.</summary>
    private bool HoldsStrongest(Explanation trial)
    {
        const double MostLeft = 0.25;
        basis.Set(trial.Waves);
        basis.FormBeams();
        subspace.Vector(0).CopyTo(_rest);
        basis.Remove(_rest);
        return Vectors.Power(_rest) < MostLeft;
    }

    /// <summary>Takes a dominant source's direction from its own eigenvector, on which the array's errors have the least hold.</summary>
    private void SteadyLeader(Explanation best)
    {
        if (!subspace.HasDominant || best.HasTwins(searches.Aperture)) return;
        FindPeaks(DoaMethod.Music, 1, 1, _trial);
        if (_trial.Waves.Count == 0) return;
        Wave alone = _trial.Waves[0];
        if (searches.Aperture.Likeness(alone.Unit, best.Waves[0].Unit) < Wave.TwinLikeness) return;
        best.Waves[0] = alone;
        best.LeadingMisfit = _trial.LeadingMisfit;
    }

    /// <summary>What speaks for a rank: a sure first bearing, further waves that are present, and no idle eigenvector.</summary>
    private static double Merit(Explanation trial)
    {
        const double IdleCost = 0.2;
        if (trial.Waves.Count == 0) return double.MinValue;
        double merit = trial.Waves[0].Confidence - (IdleCost * (trial.Rank - trial.Waves.Count));
        for (int k = 1; k < trial.Waves.Count; k++) merit += (2 * trial.Waves[k].Presence) - 1;
        return merit;
    }

    /// <summary>
    /// Finds one peak more than is wanted, on the horizon first. A source above it fits no direction there, and can pull the azimuth
    /// or split in two, so the sphere is searched if the misfit is more than noise explains, and wins if it halves the misfit.
    /// </summary>
    private PeakSearch FindMusicPeaks(int rank, int count)
    {
        subspace.Fill(_spectrum, DoaMethod.Music, rank);
        Take(searches.First.Find(_spectrum, count + 1));
        double misfit = TotalMisfit(_peaks, rank);

        // With one noise eigenvector, some direction on the sphere fits exactly by chance.
        bool mayBeRaised = subspace.Live - rank >= 2 && misfit > 2 * rank * subspace.NoiseMisfit(rank - 1, rank);
        if (!mayBeRaised || searches.Raised is not { } sphere) return searches.First;
        List<Peak> raised = sphere.Find(_spectrum, count + 1);
        if (TotalMisfit(raised, rank) >= misfit / 2) return searches.First;
        Take(raised);
        return sphere;
    }

    private void Take(List<Peak> peaks)
    {
        _peaks.Clear();
        _peaks.AddRange(peaks);
    }

    /// <summary>The misfits of MUSIC's best peaks, summed. A missing peak counts 1.</summary>
    private static double TotalMisfit(List<Peak> peaks, int rank)
    {
        double misfit = rank;
        for (int k = 0; k < Math.Min(rank, peaks.Count); k++) misfit -= peaks[k].Score;
        return misfit;
    }

    /// <summary>Makes waves of the first peaks, the strongest first.</summary>
    private void JudgePeaks(int rank, int count, PeakSearch search, Explanation result)
    {
        result.Clear();
        result.Rank = rank;
        result.IsExact = _peaks.Count >= rank;
        result.LeadingMisfit = 1;
        result.MeanMisfit = 1;
        (Point Unit, double Rivalry)? spare = _peaks.Count > count ? TakeSpare(rank, search) : null;
        MoveLeaderFirst(rank);
        if (_peaks.Count > 1) _judge.Prepare(rank);
        for (int k = 0; k < _peaks.Count; k++)
        {
            Peak peak = _peaks[k];
            WaveFit fit = _judge.Measure(peak.Unit, rank);
            Wave wave = _judge.Judge(peak.Unit, rank, search, isLeading: k == 0);
            if (peak.Alias is { } alias) wave = WithRival(wave, alias, _judge.Rivalry(fit, _judge.Measure(alias, rank), rank, search));
            if (spare is { } other) wave = WithRival(wave, other.Unit, other.Rivalry);
            result.Waves.Add(wave);

            if (k == 0) result.LeadingMisfit = fit.Excess;
            result.MeanMisfit -= (1 - fit.Misfit) / count;
            result.IsExact &= fit.IsExact;
        }
    }

    private static Wave WithRival(Wave wave, Point rival, double rivalry) => wave with
    {
        Uniqueness = wave.Uniqueness / (1 + rivalry),
        Rival = wave.Rival ?? (rivalry >= LeastRivalry ? rival : null),
    };

    /// <summary>Takes the one peak too many off the list, and says how likely it is to be a source in place of another.</summary>
    private (Point Unit, double Rivalry) TakeSpare(int rank, PeakSearch search)
    {
        int spare = _peaks.Count - 1;
        WaveFit worstKept = _judge.Measure(_peaks[spare - 1].Unit, rank);
        double rivalry = _judge.Rivalry(worstKept, _judge.Measure(_peaks[spare].Unit, rank), rank, search);
        if (rank > 1 && subspace.Live - rank > MostSpareForRivals) rivalry = 0;
        if (rivalry >= LeastRivalry && spare == rank && rank > 1 && PeakWithoutPower() is { } powerless)
        {
            spare = powerless;
            rivalry = OutvotedRivalry;
        }

        Point unit = _peaks[spare].Unit;
        _peaks.RemoveAt(spare);
        return (unit, searches.Sector.Admit(unit) is null ? 0 : rivalry);
    }

    /// <summary>Where several sets of peaks span the subspace, only the true one gives the covariance with independent sources.</summary>
    private int? PeakWithoutPower()
    {
        basis.Clear();
        foreach (Peak peak in _peaks) basis.Add(peak.Unit);
        ReadOnlySpan<Complex> powers = basis.IndependentPowers();
        int weakest = 0;
        for (int k = 1; k < powers.Length; k++)
        {
            if (powers[k].Real < powers[weakest].Real) weakest = k;
        }

        for (int k = 0; k < powers.Length; k++)
        {
            if (k != weakest && !(Math.Abs(powers[weakest].Real) < FalsePowerShare * powers[k].Real)) return null;
        }

        return weakest;
    }

    private void MoveLeaderFirst(int rank)
    {
        for (int k = 1; k < _peaks.Count; k++)
        {
            if (_judge.Measure(_peaks[k].Unit, rank).Lead > _judge.Measure(_peaks[0].Unit, rank).Lead)
                (_peaks[0], _peaks[k]) = (_peaks[k], _peaks[0]);
        }
    }
}
