using MathNet.Numerics;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Explains a covariance by many weak independent waves, as a sky or a reverberant hall gives, where no subspace is free.</summary>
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

    /// <summary>Each wave that is taken out lowers the ripple, so the search goes on past this many peaks that do not stand clear.</summary>
    private const int MostMisses = 4;

    /// <summary>The odds against a peak, beside the chance that ripple would reach it in any one beam.</summary>
    private const double PeakOdds = 10;

    private const double FinestStepRad = 1e-4;

    private readonly Aperture _aperture = searches.Aperture;
    private readonly int _size = searches.Aperture.Elements;
    private readonly SpatialSpectrum _spectrum = new(searches.Aperture, searches.Aperture.Elements + MostWaves);
    private readonly Complex[] _rest = new Complex[searches.Aperture.Elements * searches.Aperture.Elements];
    private readonly Complex[] _response = new Complex[searches.Aperture.Elements];
    private readonly Point[] _units = new Point[MostWaves];
    private readonly double[] _powers = new double[MostWaves];
    private readonly Explanation _found = new(MostWaves), _raised = new(MostWaves);
    private int _firstWaveTerm;

    /// <summary>What the diagonal adds to the spectrum in every direction.</summary>
    private double _diagonal;

    private double Pairs => subspace.Live * (subspace.Live - 1.0);

    /// <summary>Replaces an explanation that leaves eigenvalues over, if this one finds more waves.</summary>
    public bool TryImprove(Explanation plain)
    {
        if (subspace.Live < LeastElements || _aperture.Beams(overSphere: true) < LeastBeams) return false;

        // The crowd round a dominant source is its own reverberation, unless the user is looking at the sky.
        if (subspace.HasDominant && searches.First.Axes == 1) return false;

        // Beside weak eigenvalues, a beam can show waves that raise none out of the noise.
        bool fits = plain.MeanMisfit < MostMisfit;
        bool isWeak = subspace.Values[plain.Rank - 1] < MostOverMedian * subspace.Noise(plain.Rank);
        if (fits && plain.Waves.Count >= subspace.Sources && (plain.IsExact || !isWeak)) return false;

        bool wasEqualised = subspace.IsEqualised;
        subspace.IsEqualised = true;
        subspace.UseEqualGains();
        double left = Clean(searches.First, _found);
        if (searches.Raised is { } sphere && Clean(sphere, _raised) < 0.8 * left) _found.CopyFrom(_raised);
        if (_found.Waves.Count > plain.Waves.Count || (_found.Waves.Count == plain.Waves.Count && isWeak && !fits))
        {
            plain.CopyFrom(_found);
            return true;
        }

        subspace.IsEqualised = wasEqualised;
        if (plain.FitsGains) subspace.TryFitGains(subspace.Sources);
        return false;
    }

    /// <summary>Finds the waves, and returns the power of what they leave.</summary>
    private double Clean(PeakSearch search, Explanation result)
    {
        Load();
        search.Grid.Scan(_spectrum);
        int clear = 0;
        Ripple ripple = Measure(search);
        Ripple lastClear = ripple;
        double left = ripple.Spread;
        for (int k = 0; k < MostWaves && k < clear + MostMisses; k++)
        {
            _spectrum.Add(_response, 0);
            Place(search, k, search.Grid.Top.Unit);
            search.Grid.Scan(_spectrum, _firstWaveTerm + k);
            Ripple before = ripple;
            ripple = Measure(search);
            if (Presence(search, k, before) < 0.5) continue;
            clear = k + 1;
            lastClear = before;
            left = ripple.Spread;
        }

        // Each wave was placed among the sidelobes of the weaker ones, which are now out of the way.
        for (int k = 0; k < clear; k++)
        {
            Subtract(k, -_powers[k]);
            Place(search, k, _units[k]);
        }

        result.Clear();
        result.Rank = subspace.Sources;
        for (int k = 0; k < clear; k++)
        {
            var wave = new Wave(_units[k], Presence(search, k, lastClear), Precision(k, lastClear));
            if (wave.IsPresent && !IsRemnant(wave, result)) result.Waves.Add(wave);
        }

        return left * left;
    }

    private void Load()
    {
        double most = MostOverMedian * subspace.Values[subspace.Live / 2];
        _spectrum.Clear();
        Array.Clear(_rest);
        _diagonal = 0;
        for (int k = 0; k < subspace.Live; k++)
        {
            double value = Math.Min(most, subspace.Values[k]);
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
        return Wave.PresenceAt(PeakOdds * search.Beams * chance * (wave == 0 ? 1 : Wave.OddsOfPlace(_aperture, _units[wave])));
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
