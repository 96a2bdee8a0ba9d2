using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Arrays;

/// <summary>
/// The far peaks of A(d) = |Σ exp(j·2π·pₘ·d)| / M, which is the gain of a beam towards u for a wave from u + d.
/// It depends on the difference d alone, so one search over |d| &lt; 2 serves every look direction.
/// </summary>
internal sealed class AmbiguityPeaks
{
    /// <summary>An array thinner than this, in wavelengths, has no lobes across that axis worth the name.</summary>
    private const double FlatWavelengths = 0.1;

    private const double CellsPerBeamwidth = 4;

    /// <summary>On a grid that fine, a cell next to a peak keeps this share of its gain.</summary>
    private const double GridShare = 0.75;

    private const double LongestStep = 0.5;

    /// <summary>Element terms in one search. A sparser array than this allows is searched near d = 0, where its first lobes are.</summary>
    private const double Budget = 4e6;
    private const int MaxPeaks = 48;
    private const int MaxClimbs = 8 * MaxPeaks;

    private readonly ArrayResponse _response;
    private readonly Point[] _positions;
    private readonly Point[] _steps = new Point[3];
    private readonly int[] _cells = new int[3];
    private readonly List<Point> _axes = [];

    public AmbiguityPeaks(ArrayResponse response)
    {
        _response = response.ReferredTo(response.Positions[0]);
        _positions = [.. _response.Positions];
        while (_axes.Count < 3 && NextAxis() is { } axis)
        {
            _steps[_axes.Count] = axis * Math.Min(LongestStep, 1 / (CellsPerBeamwidth * ExtentAlong(axis)));
            _axes.Add(axis);
        }

        // Each axis has so many cells on either side of 0: enough to pass |d| = 2, if the budget allows.
        double mostCells = _axes.Count == 1
            ? (16.0 * _positions.Length) + 256
            : Math.Pow(Budget / _positions.Length, 1.0 / _axes.Count) / 2;
        for (int i = 0; i < _axes.Count; i++) _cells[i] = (int)Math.Min(mostCells, (2 / _steps[i].Length) + 2);
    }

    /// <summary>The part of a vector that lies in the array's line, plane or volume. The array is blind to the rest.</summary>
    public Point InSpan(Point vector)
    {
        Point sum = default;
        foreach (Point axis in _axes) sum += axis * axis.Dot(vector);
        return sum;
    }

    /// <summary>A(d).</summary>
    public double Gain(Point difference)
    {
        Complex sum = 0;
        for (int m = 0; m < _positions.Length; m++) sum += _response.OfElement(m, difference);
        return sum.Magnitude / _positions.Length;
    }

    /// <summary>
    /// Peaks of at least <paramref name="gain"/> with 0 &lt; |d| &lt; <paramref name="reach"/>, nearest first; one of each pair ±d.
    /// </summary>
    public List<Point> Find(double gain, double reach)
    {
        List<Point> candidates = GridPeaks(gain * GridShare);
        candidates.Sort((a, b) => a.Length.CompareTo(b.Length));

        List<Point> peaks = [];
        for (int i = 0; i < Math.Min(candidates.Count, MaxClimbs) && peaks.Count < MaxPeaks; i++)
        {
            Point peak = Climb(candidates[i]);
            bool IsNear(Point other) => Math.Min((other - peak).Length, (other + peak).Length) < _steps[0].Length / 2;
            if (peak.Length < reach && Gain(peak) >= gain && !IsNear(default) && !peaks.Exists(IsNear)) peaks.Add(peak);
        }

        return peaks;
    }

    /// <summary>Towards the element that lies furthest from the axes so far; null if the array is flat beyond them.</summary>
    private Point? NextAxis()
    {
        Point furthest = default;
        foreach (Point position in _positions)
        {
            Point rest = position - InSpan(position);
            if (rest.Length > furthest.Length) furthest = rest;
        }

        return furthest.Length < FlatWavelengths ? null : furthest * (1 / furthest.Length);
    }

    private double ExtentAlong(Point axis)
    {
        double low = 0;
        double high = 0;
        foreach (Point position in _positions)
        {
            low = Math.Min(low, position.Dot(axis));
            high = Math.Max(high, position.Dot(axis));
        }

        return high - low;
    }

    [MethodImpl(Lanes.Hot)]
    private List<Point> GridPeaks(double gain)
    {
        // A(−d) = A(d), so the first axis needs only its positive half, and one cell more to recognise a peak at 0.
        int nx = _cells[0] + 2;
        int ny = (2 * _cells[1]) + 1;
        int nz = (2 * _cells[2]) + 1;
        Point At(int x, int row) => (_steps[0] * (x - 1)) + (_steps[1] * ((row % ny) - _cells[1])) + (_steps[2] * ((row / ny) - _cells[2]));
        var sums = new Complex[nx * ny * nz];
        for (int m = 0; m < _positions.Length; m++)
        {
            Complex turn = _response.OfElement(m, _steps[0]);
            for (int row = 0; row < ny * nz; row++)
            {
                Complex term = _response.OfElement(m, At(0, row));
                for (int x = 0; x < nx; x++, term *= turn) sums[(row * nx) + x] += term;
            }
        }

        List<Point> peaks = [];
        double least = gain * gain * _positions.Length * _positions.Length;
        ReadOnlySpan<int> strides = [1, nx, nx * ny];
        for (int i = 0; i < sums.Length; i++)
        {
            double power = sums[i].Power();
            bool isPeak = power >= least && i % nx > 0 && i % nx < nx - 1;
            for (int axis = 0; isPeak && axis < _axes.Count; axis++)
            {
                int before = i - strides[axis];
                int after = i + strides[axis];
                isPeak = before >= 0 && after < sums.Length && power >= sums[before].Power() && power >= sums[after].Power();
            }

            if (isPeak) peaks.Add(At(i % nx, i / nx));
        }

        return peaks;
    }

    /// <summary>Fits a parabola along each axis in turn, over a shrinking step.</summary>
    private Point Climb(Point at)
    {
        const double Shrinkage = 0.6;
        const double FinestShare = 0.05;
        const double MostSteps = 2;
        for (double share = 1; share > FinestShare; share *= Shrinkage)
        {
            for (int axis = 0; axis < _axes.Count; axis++)
            {
                Point step = _steps[axis] * share;
                double before = Gain(at - step);
                double after = Gain(at + step);
                double bend = (2 * Gain(at)) - before - after;
                if (bend > 0) at += step * Math.Clamp((after - before) / (2 * bend), -MostSteps, MostSteps);
            }
        }

        return at;
    }
}
