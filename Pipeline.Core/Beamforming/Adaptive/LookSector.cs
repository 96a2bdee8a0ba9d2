using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>Says how well a wave fits a bearing that is rough, on an array that is not exactly as described.</summary>
internal sealed class LookSector
{
    /// <summary>How far off a bearing may be, however narrow the beam. A wide beam forgives more by itself.</summary>
    public const double SlackDeg = 3;

    /// <summary>The misfit that using all of the slack counts as, so that of two waves within it the nearer wins.</summary>
    private const double SlackMisfit = 0.03;

    /// <summary>Keeps a bearing that lies in a chosen null from fitting everything.</summary>
    private const double LeastFreeShare = 0.01;

    /// <summary>
    /// A wave that matches worse than this is an interferer, if errors would so seldom make it fit another bearing as it does.
    /// </summary>
    private const double CloseMatch = 0.8;
    private const double LeastChance = 1e-3;
    private const int LeastTellingElements = 5;

    /// <summary>Limits on the bearings in the tables: on each side within the slack, and round the horizon.</summary>
    private const int FewestNear = 12, MostNear = 96, FewestAround = 72, MostAround = 720;

    private const int AroundPerWavelength = 48;

    private readonly AntennaArray _array;
    private readonly int _elements;
    private readonly int _stepsEachSide;
    private readonly Complex[] _near;
    private readonly Complex[] _around;
    private double _aroundElevationDeg = double.NaN;

    public LookSector(AntennaArray array)
    {
        _array = array;
        _elements = array.ElementCount;

        // A beam is about a radian wide, divided by the aperture in wavelengths.
        double aperture = array.WidthWavelengths;
        _stepsEachSide = (int)Math.Clamp(aperture, FewestNear, MostNear);
        _near = new Complex[((2 * _stepsEachSide) + 1) * _elements];
        _around = new Complex[(int)Math.Clamp(AroundPerWavelength * aperture, FewestAround, MostAround) * _elements];
    }

    /// <summary>The look direction's own wave.</summary>
    public ReadOnlySpan<Complex> Wave => Near(_stepsEachSide);

    /// <summary>How many bearings stand for the slack.</summary>
    public int Bearings => (2 * _stepsEachSide) + 1;

    /// <summary>The wave from one of them.</summary>
    public ReadOnlySpan<Complex> Near(int bearing) => _near.AsSpan(bearing * _elements, _elements);

    /// <summary>How much of the slack it uses, from −1 to 1.</summary>
    public double SlackUsed(int bearing) => (double)(bearing - _stepsEachSide) / _stepsEachSide;

    public void Aim(Direction look)
    {
        for (int bearing = 0; bearing < Bearings; bearing++)
            Fill(look with { AzimuthDeg = look.AzimuthDeg + (SlackDeg * SlackUsed(bearing)) }, _near, bearing);
        if (look.ElevationDeg == _aroundElevationDeg) return;
        _aroundElevationDeg = look.ElevationDeg;
        int count = _around.Length / _elements;
        for (int i = 0; i < count; i++) Fill(look with { AzimuthDeg = 360.0 * i / count }, _around, i);
    }

    /// <summary>From 0 for a wave from the look direction, to 1 for one that has nothing in common with it.</summary>
    /// <remarks>
    /// Errors and echoes spoil a wave's match with every bearing alike, whereas an interferer matches its own bearing well. So a poor
    /// match counts for less when no other bearing does better.
    /// </remarks>
    [MethodImpl(Lanes.Hot)]
    public double Misfit(ReadOnlySpan<Complex> wave, OrthonormalBasis excluded)
    {
        int nearest = Nearest(wave, excluded);
        double here = Match(Near(nearest), wave, excluded);
        double anywhere = here;
        for (int start = 0; start < _around.Length; start += _elements)
            anywhere = Math.Max(anywhere, Match(_around.AsSpan(start, _elements), wave, excluded));
        if (!(here > 0)) return 1;

        // Of the 2·(M − 1) real numbers in an array's error, one mimics a change of bearing.
        double chance = Math.Pow(Math.Max(0, 1 - anywhere) / (1 - here), _elements - excluded.Count - 1.5);
        bool isElsewhere = here < CloseMatch && _elements - excluded.Count >= LeastTellingElements && chance < LeastChance;
        return isElsewhere ? 1 : 1 - (here / Math.Sqrt(anywhere)) + SlackCost(nearest);
    }

    /// <summary>
    /// The wave whose phase a signal's output follows: the look direction's, unless the signal lies outside its main beam.
    /// </summary>
    public ReadOnlySpan<Complex> ReferenceFor(ReadOnlySpan<Complex> wave, OrthonormalBasis excluded)
    {
        ReadOnlySpan<Complex> nearest = Near(Nearest(wave, excluded));
        return Match(Wave, wave, excluded) > Match(nearest, wave, excluded) / 2 ? Wave : nearest;
    }

    private int Nearest(ReadOnlySpan<Complex> wave, OrthonormalBasis excluded)
    {
        int nearest = 0;
        double best = double.MinValue;
        for (int bearing = 0; bearing < Bearings; bearing++)
        {
            double match = Match(Near(bearing), wave, excluded) - SlackCost(bearing);
            if (match <= best) continue;
            best = match;
            nearest = bearing;
        }

        return nearest;
    }

    private double SlackCost(int bearing) => SlackMisfit * SlackUsed(bearing) * SlackUsed(bearing);

    /// <summary>The squared cosine between two waves, of which the second has no excluded part.</summary>
    private double Match(ReadOnlySpan<Complex> ideal, ReadOnlySpan<Complex> wave, OrthonormalBasis excluded) =>
        Phasor.ConjugateDot(ideal, wave).Power()
        / (Math.Max(excluded.PowerOutside(ideal), LeastFreeShare * _elements) * Vectors.Power(wave));

    private void Fill(Direction direction, Complex[] table, int row)
    {
        Span<Complex> wave = table.AsSpan(row * _elements, _elements);
        _array.Steering(direction, wave);
        Vectors.Conjugate(wave);
    }
}
