using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>A local maximum of a spatial spectrum.</summary>
internal readonly record struct Peak(Point Unit, double Score);

/// <summary>Finds a spectrum's highest peaks, on the horizon or over the sphere: first on a grid, then by climbing from it.</summary>
internal sealed class PeakSearch
{
    /// <summary>Grid points times elements: 32 MB of steering vectors. Wider arrays get a coarser grid than they should have.</summary>
    private const int MostValues = 1 << 21;

    private const double FinestStepRad = 2e-7;
    private const int MostClimbingSteps = 300;

    /// <summary>Peaks whose steering vectors differ by less than this share of their power are one source, or its aliases.</summary>
    private const double SameWave = 1e-5;

    private readonly Aperture _aperture;
    private readonly Block<double> _steering, _scores;
    private readonly Point[] _grid;
    private readonly Complex[] _a, _b;
    private readonly List<Peak> _candidates = [], _peaks = [];
    private readonly int _columns, _rows;

    public PeakSearch(Aperture aperture, bool overSphere)
    {
        // A beam is about 1/width radians wide. The horizon's grid is much finer, since MUSIC resolves well within a beam.
        double perTurn = Math.Tau * aperture.WidthWavelengths, most = MostValues / aperture.Elements;
        int quarter = (int)(overSphere
            ? Math.Min(Math.Max(30, 1.5 * perTurn), Math.Sqrt(most / 8))
            : Math.Min(Math.Max(180, 8 * perTurn), most / 4));
        (_aperture, _columns, _rows) = (aperture, 4 * quarter, !overSphere ? 1 : aperture.IsLevel ? quarter : 2 * quarter);
        (_grid, _a, _b) = (new Point[_rows * _columns], new Complex[aperture.Elements], new Complex[aperture.Elements]);
        _steering = new(new(aperture.Elements) { BlockCapacity = _grid.Length }) { Count = _grid.Length };
        _scores = new(new(1) { BlockCapacity = _grid.Length }) { Count = _grid.Length };
        for (int n = 0; n < _grid.Length; n++)
        {
            _grid[n] = new Direction(90.0 * (n % _columns) / quarter, overSphere ? 90 - (90 * ((n / _columns) + 0.5) / quarter) : 0).Unit;
            aperture.Steering(_grid[n], _a);
            for (int m = 0; m < _a.Length; m++) _steering[n, m] = _a[m];
        }
    }

    private double StepRad => Math.Tau / _columns;

    /// <summary>Up to <paramref name="count"/> distinct peaks, the highest first. The list is reused by the next call.</summary>
    public List<Peak> Find(SpatialSpectrum spectrum, int count)
    {
        spectrum.Scan(_steering, _scores);
        ListCandidates(_scores.Re(0));
        _peaks.Clear();
        int distinct = 0;
        foreach (Peak candidate in _candidates)
        {
            // Climbing can reorder peaks, so one more is tried than is wanted.
            if (Keep(Climb(spectrum, candidate), spectrum.Likeness) && ++distinct > count) break;
        }

        _peaks.Sort(HighestFirst);
        if (_peaks.Count > count) _peaks.RemoveRange(count, _peaks.Count - count);
        return _peaks;
    }

    private static int HighestFirst(Peak a, Peak b) => b.Score.CompareTo(a.Score);

    private void ListCandidates(ReadOnlySpan<double> scores)
    {
        _candidates.Clear();
        for (int row = 0, n = 0; row < _rows; row++)
        {
            for (int column = 0; column < _columns; column++, n++)
            {
                int before = column == 0 ? _columns - 1 : -1, after = column == _columns - 1 ? 1 - _columns : 1;
                bool isPeak = scores[n] > scores[n + before] && scores[n] >= scores[n + after];
                for (int side = -1; isPeak && side <= 1; side += 2)
                {
                    int other = n + (side * _columns);
                    if ((uint)other < (uint)scores.Length)
                        isPeak = scores[n] >= Math.Max(scores[other], Math.Max(scores[other + before], scores[other + after]));
                }

                if (isPeak && !(_aperture.MirrorsAzimuth && _aperture.Facing(_grid[n]) < -StepRad))
                    _candidates.Add(new(_grid[n], scores[n]));
            }
        }

        _candidates.Sort(HighestFirst);
    }

    /// <summary>Steps uphill along the sphere, and halves the step when no neighbour is higher.</summary>
    private Peak Climb(SpatialSpectrum spectrum, Peak peak)
    {
        double step = StepRad / 2;
        for (int steps = 0; step > FinestStepRad && steps < MostClimbingSteps; steps++)
        {
            Point here = peak.Unit;
            double ground = double.Hypot(here.X, here.Y);
            Point east = ground > 0 ? new(-here.Y / ground, here.X / ground, 0) : new(0, 1, 0);
            Point up = new(-here.Z * east.Y, here.Z * east.X, ground);
            for (int way = 0; way < (_rows == 1 ? 2 : 4); way++)
            {
                Point next = here + ((way < 2 ? east : up) * (way % 2 == 0 ? step : -step));
                next *= 1 / next.Length;
                double score = spectrum.At(next);
                if (score > peak.Score) peak = new(next, score);
            }

            if (peak.Unit == here) step /= 2;
        }

        return peak with { Unit = _aperture.Fold(peak.Unit) };
    }

    /// <summary>Adds a peak, and tells whether it is new. Of aliases, that nearest broadside or else the horizon stays.</summary>
    private bool Keep(Peak peak, double likeness)
    {
        double Likelihood(Point unit) => _aperture.MirrorsAzimuth ? _aperture.Facing(unit) : -Math.Abs(unit.Z);
        bool IsAtEnd(Peak other) => _aperture.IsLine && _aperture.Facing(other.Unit) < StepRad;
        _aperture.Steering(peak.Unit, _a);
        for (int k = 0; k < _peaks.Count; k++)
        {
            _aperture.Steering(_peaks[k].Unit, _b);
            double shared = Phasor.ConjugateDot(_a, _b).Power() / (_a.Length * _a.Length);
            bool isSame = shared > 1 - SameWave;

            // The lobe of a source near one end of a line reaches in again at the other end, where it looks like a peak.
            if (!isSame && !(shared > likeness && (IsAtEnd(peak) || IsAtEnd(_peaks[k])) && peak.Unit.Dot(_peaks[k].Unit) < 0.5)) continue;
            if (isSame ? Likelihood(peak.Unit) > Likelihood(_peaks[k].Unit) + StepRad : peak.Score > _peaks[k].Score) _peaks[k] = peak;
            return false;
        }

        _peaks.Add(peak);
        return true;
    }
}
