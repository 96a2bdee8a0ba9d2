using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Simd;

namespace Pipeline.Core.DirectionFinding.Scanning;

/// <summary>Directions in even steps, round the horizon or over the sphere, with their steering vectors and a spectrum's scores.</summary>
internal sealed unsafe class DirectionGrid
{
    /// <summary>Grid points times elements: 32 MB of steering vectors. Wider arrays get a coarser grid than they should have.</summary>
    private const int MostValues = 1 << 21;

    /// <summary>The steering vectors serve any frequency that changes the array's width by less than this.</summary>
    private const double WidthStepWavelengths = 0.004;

    /// <summary>The step where the frequency is unknown, and one set of vectors serves the whole band.</summary>
    private const double WidestOffsetStepHz = 1e12;

    private readonly Aperture _aperture;
    private readonly Point[] _units;
    private readonly Planes<double> _steering;
    private readonly AlignedBuffer<double> _scores;
    private readonly Complex[] _vector;
    private readonly int _columns;
    private readonly double _offsetStepHz;
    private double _steeredOffsetHz = double.NaN;

    /// <param name="aperture">The elements.</param>
    /// <param name="lowestDeg">The elevation that the rows reach down to from the zenith; null for the horizon alone.</param>
    /// <param name="highestOffsetHz">The top of the band, where beams are narrowest.</param>
    public DirectionGrid(Aperture aperture, double? lowestDeg, double highestOffsetHz)
    {
        // A beam is about 1/width radians wide.
        double beamsPerTurn = Math.Tau * aperture.WidthAt(highestOffsetHz);
        double mostPoints = MostValues / aperture.Elements;
        double quadrants = (90 - (lowestDeg ?? 0)) / 90;
        int perQuadrant = lowestDeg is null ? HorizonSteps(beamsPerTurn, mostPoints) : SphereSteps(beamsPerTurn, mostPoints, quadrants);
        int rows = lowestDeg is null ? 1 : (int)Math.Round(quadrants * perQuadrant);
        double stepDeg = 90.0 / perQuadrant;

        _aperture = aperture;
        _columns = 4 * perQuadrant;
        _units = new Point[rows * _columns];
        for (int n = 0; n < _units.Length; n++)
        {
            (int row, int column) = Math.DivRem(n, _columns);
            double elevationDeg = lowestDeg is null ? 0 : 90 - (stepDeg * (row + 0.5));
            _units[n] = new Direction(stepDeg * column, elevationDeg).Unit;
        }

        _steering = Planes<double>.Allocate(aperture.Elements, _units.Length);
        _scores = new(_units.Length + Lanes.MaxStep);
        _vector = new Complex[aperture.Elements];
        _offsetStepHz = Math.Min(WidestOffsetStepHz, WidthStepWavelengths / (aperture.WidthAt(1) - aperture.WidthAt(0)));
    }

    public double StepRad => Math.Tau / _columns;

    public ReadOnlySpan<Point> Units => _units;

    public ReadOnlySpan<double> Scores => _scores.Span[.._units.Length];

    /// <summary>The point with the highest score.</summary>
    public Peak Top
    {
        get
        {
            int top = Math.Max(0, Scores.IndexOf(TensorPrimitives.Max(Scores)));
            return new(_units[top], Scores[top]);
        }
    }

    /// <summary>Scores every point; or, from a later term on, brings the scores up to date with terms that were added.</summary>
    public void Scan(SpatialSpectrum spectrum, int firstTerm = 0)
    {
        Steer(Math.Round(_aperture.OffsetHz / _offsetStepHz) * _offsetStepHz);
        if (firstTerm == 0) _scores.Span.Clear();
        spectrum.AddScores(_steering, _units.Length, firstTerm, _scores.Start);
    }

    /// <summary>Lists the points that no neighbour exceeds.</summary>
    [MethodImpl(Lanes.Hot)]
    public void ListMaxima(List<Peak> maxima)
    {
        maxima.Clear();
        ReadOnlySpan<double> scores = Scores;
        for (int start = 0; start < scores.Length; start += _columns)
        {
            for (int column = 0; column < _columns; column++)
            {
                int here = start + column;
                int before = column == 0 ? _columns - 1 : -1;
                int after = column == _columns - 1 ? 1 - _columns : 1;
                bool isPeak = scores[here] > scores[here + before] && scores[here] >= scores[here + after];
                for (int side = -1; isPeak && side <= 1; side += 2)
                {
                    int other = here + (side * _columns);
                    if ((uint)other < (uint)scores.Length)
                        isPeak = scores[here] >= Math.Max(scores[other], Math.Max(scores[other + before], scores[other + after]));
                }

                if (isPeak) maxima.Add(new(_units[here], scores[here]));
            }
        }
    }

    /// <summary>Steps in 90° round the horizon. They are fine, since MUSIC resolves well within a beam.</summary>
    private static int HorizonSteps(double beamsPerTurn, double mostPoints)
    {
        const double FewestSteps = 180;
        const double StepsPerBeam = 32;
        return (int)Math.Min(Math.Max(FewestSteps, StepsPerBeam / 4 * beamsPerTurn), mostPoints / 4);
    }

    /// <summary>Steps in 90° over the sphere, of which the rows span so many quadrants.</summary>
    private static int SphereSteps(double beamsPerTurn, double mostPoints, double quadrants)
    {
        const double FewestSteps = 30;
        const double StepsPerBeam = 6;
        return (int)Math.Min(Math.Max(FewestSteps, StepsPerBeam / 4 * beamsPerTurn), Math.Sqrt(mostPoints / (4 * quadrants)));
    }

    private void Steer(double offsetHz)
    {
        if (offsetHz == _steeredOffsetHz) return;
        _steeredOffsetHz = offsetHz;
        for (int n = 0; n < _units.Length; n++)
        {
            _aperture.Steering(_units[n], _vector, offsetHz);
            for (int m = 0; m < _vector.Length; m++) _steering.Set(n, m, _vector[m]);
        }
    }
}
