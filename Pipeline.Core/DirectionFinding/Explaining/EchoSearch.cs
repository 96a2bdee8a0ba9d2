using MathNet.Numerics;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Explains a covariance by more waves than eigenvectors, as a signal and its echoes give, on any geometry.</summary>
/// <remarks>More waves always fit better. They are believed only if they take far more off the misfit than they would off errors.</remarks>
internal sealed class EchoSearch(Searches searches, Subspace subspace, WaveBasis basis)
{
    private const int MostEchoes = 3;

    /// <summary>An echo that leaves less misfit than this is a tenth of its signal or less, and cannot be told from errors.</summary>
    private const double LeastMisfit = 0.01;

    /// <summary>Waves that leave more than this explain nothing.</summary>
    private const double MostMisfit = 0.1;

    /// <summary>No fit is looked for that would have to leave less than this.</summary>
    private const double FinestMisfit = LeastMisfit / 20;

    /// <summary>What a real array's errors leave.</summary>
    private const double UsualMisfit = 0.04;

    /// <summary>The odds against an echo where the misfit is well under that, and where it is well over.</summary>
    private const double EchoOdds = 100, LeastEchoOdds = 2;

    /// <summary>A misfit that is left by fitted gains counts so many times over, as they could hide most of it.</summary>
    private const double GainsFactor = 8;

    private readonly CoherentFit _fit = new(searches.Aperture, subspace, basis);
    private readonly Explanation _found = new(CoherentFit.MostWaves);
    private readonly Explanation _trial = new(CoherentFit.MostWaves);

    /// <summary>Replaces an explanation by independent waves if echoes explain much more.</summary>
    public bool TryImprove(Explanation plain)
    {
        if (plain.IsExact && plain.Rank == subspace.Sources && !plain.FitsGains) return false;
        subspace.UseEqualGains();
        if (TryRank(subspace.Sources, plain) || (plain.Rank != subspace.Sources && TryRank(plain.Rank, plain)))
        {
            plain.CopyFrom(_found);
            return true;
        }

        if (plain.FitsGains) subspace.TryFitGains(subspace.Sources);
        return false;
    }

    private bool TryRank(int rank, Explanation plain)
    {
        double plainMisfit = plain.Rank == rank ? plain.MeanMisfit * (plain.FitsGains ? GainsFactor : 1) : 1;
        if (rank > CoherentFit.MostRank || (plainMisfit < LeastMisfit && !plain.FitsGains)) return false;

        // An echo ripples the amplitudes along the array as much as the phases. Wrong cables and wrong phases do not.
        double mostMisfit = Math.Min(MostMisfit, rank == 1 ? AmplitudeRipple() / 2 : 1);

        if (mostMisfit < subspace.NoiseMisfit(0, rank) / Wave.ExactFactor || mostMisfit < FinestMisfit) return false;

        // Behind a dominant source that fits, further eigenvectors are mostly its own spread and reverberation.
        if (rank > 1 && subspace.HasDominant && plain.LeadingMisfit < UsualMisfit)
        {
            if (rank > 2) return false;
            mostMisfit = Math.Min(UsualMisfit / 4, Wave.ExactFactor * subspace.NoiseMisfit(1, rank));
        }

        return TrySearch(searches.First, rank, plainMisfit, mostMisfit)
            || (plainMisfit > UsualMisfit && searches.Raised is { } sphere && TrySearch(sphere, rank, plainMisfit, mostMisfit));
    }

    /// <summary>The misfit that the strongest eigenvector has with any single wave, for its amplitudes alone.</summary>
    private double AmplitudeRipple()
    {
        double sum = 0;
        foreach (Complex value in subspace.Vector(0)) sum += value.Magnitude;
        return 1 - (sum * sum / subspace.Live);
    }

    private bool TrySearch(PeakSearch search, int rank, double plainMisfit, double mostMisfit)
    {
        _fit.Start(rank, search);
        if (!CanTest(rank + 1)) return false;
        while (_fit.Count < rank) _fit.AddWave();

        int believed = rank;
        double believedMisfit = Math.Min(plainMisfit, _fit.Misfit);
        while (_fit.Count < rank + MostEchoes && CanTest(_fit.Count + 1))
        {
            if (_fit.Misfit < Math.Max(LeastMisfit, Wave.ExactFactor * _fit.NoiseMisfit)) break;
            _fit.AddWave();
            double presence = Wave.PresenceAt(OddsAgainst(search, believed, believedMisfit));

            bool isPresent = presence >= Wave.EvenChance;

            // Two echoes can show where one does not, but only in a misfit that errors would not explain.
            if (!isPresent && believedMisfit < UsualMisfit) break;
            if (!isPresent || _fit.Misfit > mostMisfit) continue;
            Describe(search, rank, presence);
            if (_trial.HasTwins(searches.Aperture) && !(_trial.IsExact && _trial.Settles(rank))) continue;
            _found.CopyFrom(_trial);
            believed = _fit.Count;
            believedMisfit = _fit.Misfit;
        }

        return believed > rank;
    }

    /// <summary>Whether so many waves leave enough of the data over to show if they are wrong.</summary>
    private bool CanTest(int waves) => subspace.Live - waves >= 2 && _fit.Freedom(waves) >= 2;

    /// <summary>Against the waves in hand, beside fewer: an F test, with a try for each beam that an added wave could lie in.</summary>
    private double OddsAgainst(PeakSearch search, int fewer, double theirMisfit)
    {
        int freedom = _fit.Freedom(_fit.Count);
        double left = Math.Min(1, Math.Max(_fit.Misfit, _fit.NoiseMisfit) / theirMisfit);
        if (!(left >= 0)) return double.PositiveInfinity;
        double odds = SpecialFunctions.BetaRegularized(freedom / 2.0, (_fit.Freedom(fewer) - freedom) / 2.0, left)
            * Math.Pow(search.Beams, _fit.Count - fewer)
            * (LeastEchoOdds + (EchoOdds / (1 + Math.Pow(theirMisfit / UsualMisfit, 2))));
        foreach (Point unit in _fit.Units[1..]) odds *= Wave.OddsOfPlace(searches.Aperture, unit);
        return odds;
    }

    private void Describe(PeakSearch search, int rank, double presence)
    {
        _trial.Clear();
        _trial.Rank = rank;
        _trial.MeanMisfit = _fit.Misfit;
        _trial.IsExact = _fit.Misfit <= Wave.ExactFactor * _fit.NoiseMisfit;
        double variance = Math.Max(_fit.Misfit, _fit.NoiseMisfit) / _fit.Freedom(_fit.Count);
        for (int wave = 0; wave < _fit.Count; wave++)
        {
            Point unit = search.Fold(_fit.Units[wave]);
            double toleranceRad = double.DegreesToRadians(Wave.ToleranceDeg) * double.Hypot(unit.X, unit.Y);
            _trial.Waves.Add(new(unit, presence, Wave.PrecisionAt(_fit.Stiffness(wave) * toleranceRad * toleranceRad / variance)));
        }
    }
}
