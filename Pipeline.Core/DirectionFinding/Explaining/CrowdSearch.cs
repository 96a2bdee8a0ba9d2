using MathNet.Numerics;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Explains a covariance by many weak independent waves, as a sky gives, where no subspace is free.</summary>
/// <remarks>
/// It scans a beam, takes the highest peak's wave out of the covariance, and scans again: radio astronomy's CLEAN. Only the products of
/// different channels count, so the noise need not be known. A peak is a wave if it stands clear of the ripple of all that is left.
/// </remarks>
internal sealed class CrowdSearch(Searches searches, Subspace subspace)
{
    public const int MostWaves = 64;

    /// <summary>A smaller array cannot tell a peak from ripple.</summary>
    private const int LeastElements = 8, LeastBeams = 24;

    /// <summary>Independent waves that miss their subspace by more than this do not explain it.</summary>
    private const double MostMisfit = 0.1;

    /// <summary>Eigenvalues are cut down to this many times their median, or a strong source's errors would bury the weak ones.</summary>
    private const double MostOverMedian = 6;

    /// <summary>Each wave that is taken out lowers the ripple, so the search goes on past this many doubtful peaks.</summary>
    private const int MostMisses = 4;

    /// <summary>The odds against a peak, beside the chance that ripple would reach it in any one beam.</summary>
    private const double PeakOdds = 10;

    /// <summary>The same where no eigenvalue shows that there is any source at all.</summary>
    private const double UnseenPeakOdds = 3000;

    /// <summary>Without elevation, waves off the horizon must leave less than this share of what those on it leave.</summary>
    private const double RaisedShare = 0.8;

    private const double FinestStepRad = 1e-4;

    private readonly Aperture _aperture = searches.Aperture;
    private readonly int _size = searches.Aperture.Elements;
    private readonly SpatialSpectrum _spectrum = new(searches.Aperture, searches.Aperture.Elements + MostWaves);
    private readonly Complex[] _rest = new Complex[searches.Aperture.Elements * searches.Aperture.Elements];
    private readonly Complex[] _response = new Complex[searches.Aperture.Elements];
    private readonly Point[] _units = new Point[MostWaves];
    private readonly double[] _powers = new double[MostWaves];
    private readonly Explanation _found = new(MostWaves);
    private readonly Explanation _raised = new(MostWaves);
    private int _firstWaveTerm;

    /// <summary>What the diagonal adds to the spectrum in every direction.</summary>
    private double _diagonal;

    private double Cap => MostOverMedian * subspace.Values[subspace.Live / 2];

    private double Pairs => subspace.Live * (subspace.Live - 1.0);

    /// <summary>Replaces an explanation that leaves something over, if this one finds more waves.</summary>
    /// <param name="plain">The explanation by subspace; empty if no eigenvalue stands out.</param>
    /// <param name="wanted">So many peaks are given, whether they stand clear or not.</param>
    public bool TryImprove(Explanation plain, int wanted)
    {
        if (subspace.Live < LeastElements || subspace.Looks < 2 * subspace.Live) return false;
        if (_aperture.Beams(overSphere: true) < LeastBeams) return false;
        bool fits = plain.MeanMisfit < MostMisfit;
        bool isComplete = fits && plain.Rank > 0 && plain.Waves.Count >= subspace.Sources;

        // Where even the strongest source is faint, a beam is a better guess at further ones than an eigenvector is.
        bool isNeeded = wanted > plain.Waves.Count && subspace.Values[0] < Cap;
        if (!isNeeded && !MayFindMore(plain, isComplete)) return false;

        bool wasEqualised = subspace.IsEqualised;
        subspace.IsEqualised = true;
        subspace.UseEqualGains();
        double left = Clean(searches.First, wanted, _found);
        if (searches.Raised is { } sphere && Clean(sphere, wanted, _raised) < RaisedShare * left) _found.CopyFrom(_raised);

        // One more than a complete explanation has can be chance. As many as one that fits badly are better placed.
        int present = 0;
        foreach (Wave wave in _found.Waves) present += wave.IsPresent ? 1 : 0;
        int furtherNeeded = isComplete ? 2 : fits ? 1 : 0;
        if (isNeeded || present >= Math.Max(1, plain.Waves.Count + furtherNeeded))
        {
            plain.CopyFrom(_found);
            return true;
        }

        subspace.IsEqualised = wasEqualised;
        if (plain.FitsGains) subspace.TryFitGains(subspace.Sources);
        return false;
    }

    private bool MayFindMore(Explanation plain, bool isComplete)
    {
        // Short of a look at the sky, the crowd round a dominant source is its reverberation, and scanning noise is not worth the time.
        bool looksAtSky = searches.First.Axes == 2;
        if (!looksAtSky && (subspace.HasDominant || plain.Rank == 0)) return false;

        // Beside weak eigenvalues, a beam can show waves that raise none out of the noise.
        return !isComplete || (!plain.IsExact && subspace.Values[plain.Rank - 1] < Cap);
    }

    /// <summary>Finds the waves, and returns the power of what they leave.</summary>
    private double Clean(PeakSearch search, int wanted, Explanation result)
    {
        Load();
        search.Grid.Scan(_spectrum);
        int clear = 0;
        Ripple ripple = Measure(search);
        Ripple lastClear = ripple;
        double left = ripple.Spread;
        int placed = 0;
        for (int k = 0; k < MostWaves && k < Math.Max(clear, wanted) + MostMisses; k++, placed++)
        {
            // A term of no weight, which placing the wave fills in.
            _spectrum.Add(_response, 0);
            Place(search, k, search.Grid.Top.Unit);
            search.Grid.Scan(_spectrum, _firstWaveTerm + k);
            Ripple before = ripple;
            ripple = Measure(search);
            if (Presence(search, k, before) < Wave.EvenChance) continue;
            clear = k + 1;
            lastClear = before;
            left = ripple.Spread;
        }

        // Each wave was placed among the sidelobes of the weaker ones, which are now out of the way.
        for (int k = 0; k < placed; k++)
        {
            Subtract(k, -_powers[k]);
            Place(search, k, _units[k]);
        }

        result.Clear();
        result.Rank = subspace.Sources;
        result.IsCrowd = true;
        for (int k = 0; k < placed; k++)
        {
            var wave = new Wave(_units[k], Presence(search, k, lastClear), Precision(k, lastClear));
            bool isWanted = result.Waves.Count < wanted;
            if ((isWanted || (k < clear && wave.IsPresent)) && !IsRemnant(wave, result)) result.Waves.Add(wave);
        }

        return left * left;
    }

    private void Load()
    {
        _spectrum.Clear();
        Array.Clear(_rest);
        _diagonal = 0;
        for (int k = 0; k < subspace.Live; k++)
        {
            double value = Math.Min(Cap, subspace.Values[k]);
            subspace.AddTerm(_spectrum, subspace.Vector(k), value);
            AddToRest(subspace.Vector(k), value);
            _diagonal += value;
        }

        _firstWaveTerm = _spectrum.Terms;
    }

    /// <summary>Climbs to a peak, and takes out the wave that it stands for.</summary>
    private void Place(PeakSearch search, int wave, Point start)
    {
        Peak peak = search.Climb(_spectrum, start, FinestStepRad);
        _units[wave] = peak.Unit;
        _powers[wave] = (peak.Score - _diagonal) / Pairs;
        Subtract(wave, _powers[wave]);
    }

    /// <summary>Takes a wave out; or, with its power negated, puts it back.</summary>
    private void Subtract(int wave, double power)
    {
        subspace.Response(_aperture, _units[wave], _response);
        _spectrum.Set(_firstWaveTerm + wave, _response, -Math.Max(0, power));
        AddToRest(_response, -power);
        _diagonal -= power * subspace.Live;
    }

    private void AddToRest(ReadOnlySpan<Complex> vector, double weight)
    {
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j < _size; j++)
            {
                if (i != j) _rest[(i * _size) + j] += weight * vector[i] * Complex.Conjugate(vector[j]);
            }
        }
    }

    /// <summary>
    /// For random phases, aᴴEa has the variance tr E² and the third moment 2·tr E³. Where baselines repeat, as on a uniform line,
    /// the scan itself ripples more than that.
    /// </summary>
    private Ripple Measure(PeakSearch search)
    {
        double squares = 0;
        double cubes = 0;
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                Complex entry = _rest[(i * _size) + j];
                squares += 2 * entry.Power();
                cubes += 2 * (entry * Phasor.ConjugateDot(_rest.AsSpan(i * _size, _size), _rest.AsSpan(j * _size, _size))).Real;
            }
        }

        // The troughs alone are measured, since the peaks are the waves. A beam spans many points, so a sample of them will do.
        const int Stride = 7;
        double scanned = 0;
        double area = 0;
        ReadOnlySpan<Point> units = search.Grid.Units;
        ReadOnlySpan<double> scores = search.Grid.Scores;
        for (int n = 0; n < scores.Length; n += Stride)
        {
            double cell = 1 - (units[n].Z * units[n].Z);
            double height = Math.Min(0, scores[n] - _diagonal);
            scanned += 2 * cell * height * height;
            area += cell;
        }

        return new(Math.Sqrt(Math.Max(squares, scanned / area)), 2 * cubes / Math.Pow(squares, 1.5));
    }

    private double Presence(PeakSearch search, int wave, Ripple ripple)
    {
        // The gamma law with the ripple's skew: nearly normal for many sources, and exponential for one signature that is no wave.
        const double LeastSkew = 0.1;
        double deviations = _powers[wave] * Pairs / ripple.Spread;
        if (!(deviations > 0) || !double.IsFinite(deviations)) return 0;
        double shape = Math.Pow(2 / Math.Max(LeastSkew, ripple.Skew), 2);
        double chance = SpecialFunctions.GammaUpperRegularized(shape, shape + (deviations * Math.Sqrt(shape)));
        double odds = subspace.Sources > 0 ? PeakOdds : UnseenPeakOdds;
        return Wave.PresenceAt(odds * search.Beams * chance * (wave == 0 ? 1 : Wave.OddsOfPlace(_aperture, _units[wave])));
    }

    private double Precision(int wave, Ripple ripple)
    {
        Point aside = _units[wave].Moved(0, double.DegreesToRadians(Wave.ToleranceDeg));
        double deviations = _powers[wave] * Pairs / ripple.Spread;
        return Wave.PrecisionAt(2 * deviations * deviations * (1 - _aperture.Likeness(_units[wave], aside)));
    }

    /// <summary>Whether a wave is only what a stronger one in the same beam left behind.</summary>
    private bool IsRemnant(Wave wave, Explanation stronger)
    {
        const double SameBeamLikeness = 0.3;
        foreach (Wave other in stronger.Waves)
        {
            if (_aperture.Likeness(wave.Unit, other.Unit) > SameBeamLikeness) return true;
        }

        return false;
    }

    /// <summary>How a scan of what is left varies with direction: its standard deviation and its skew.</summary>
    private readonly record struct Ripple(double Spread, double Skew);
}
