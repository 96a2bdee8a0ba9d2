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

    /// <summary>Grid cells per beamwidth: enough that a cell next to a peak keeps <see cref="GridShare"/> of its gain.</summary>
    private const double CellsPerBeamwidth = 4, GridShare = 0.75;

    /// <summary>Element terms in one search. A sparser array than this allows is searched near d = 0, where its first lobes are.</summary>
    private const double Budget = 4e6;
    private const int MaxPeaks = 48;

    private readonly ArrayResponse _response;
    private readonly Point[] _positions, _steps = new Point[3];
    private readonly int[] _cells = new int[3];
    private readonly List<Point> _axes = [];

    public AmbiguityPeaks(ArrayResponse response)
    {
        _response = response.ReferredTo(response.Positions[0]);
        _positions = [.. _response.Positions];
        while (_axes.Count < 3)
        {
            Point furthest = default;
            foreach (Point p in _positions) furthest = (p - InSpan(p)).Length > furthest.Length ? p - InSpan(p) : furthest;
            if (furthest.Length < FlatWavelengths) break;
            Point axis = furthest * (1 / furthest.Length);
            (double low, double high) = (0, 0);
            foreach (Point p in _positions) (low, high) = (Math.Min(low, p.Dot(axis)), Math.Max(high, p.Dot(axis)));
            _steps[_axes.Count] = axis * Math.Min(0.5, 1 / (CellsPerBeamwidth * (high - low)));
            _axes.Add(axis);
        }

        double most = _axes.Count == 1 ? 16.0 * _positions.Length + 256 : Math.Pow(Budget / _positions.Length, 1.0 / _axes.Count) / 2;
        for (int i = 0; i < _axes.Count; i++) _cells[i] = (int)Math.Min(most, (2 / _steps[i].Length) + 2);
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
        List<Point> candidates = GridPeaks(gain * GridShare), peaks = [];
        candidates.Sort((a, b) => a.Length.CompareTo(b.Length));
        for (int i = 0; i < candidates.Count && i < 8 * MaxPeaks && peaks.Count < MaxPeaks; i++)
        {
            Point peak = Climb(candidates[i]);
            bool IsNear(Point other) => Math.Min((other - peak).Length, (other + peak).Length) < _steps[0].Length / 2;
            if (peak.Length < reach && Gain(peak) >= gain && !IsNear(default) && !peaks.Exists(IsNear)) peaks.Add(peak);
        }

        return peaks;
    }

    [MethodImpl(Lanes.Hot)]
    private List<Point> GridPeaks(double gain)
    {
        // A(−d) = A(d), so the first axis needs only its positive half, and one cell more to recognise a peak at 0.
        int nx = _cells[0] + 2, ny = (2 * _cells[1]) + 1, nz = (2 * _cells[2]) + 1;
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
                int before = i - strides[axis], after = i + strides[axis];
                isPeak = before >= 0 && after < sums.Length && power >= sums[before].Power() && power >= sums[after].Power();
            }

            if (isPeak) peaks.Add(At(i % nx, i / nx));
        }

        return peaks;
    }

    /// <summary>Fits a parabola along each axis in turn, over a shrinking step.</summary>
    private Point Climb(Point at)
    {
        for (double share = 1; share > 0.05; share *= 0.6)
        {
            for (int axis = 0; axis < _axes.Count; axis++)
            {
                Point step = _steps[axis] * share;
                double before = Gain(at - step), after = Gain(at + step), bend = (2 * Gain(at)) - before - after;
                if (bend > 0) at += step * Math.Clamp((after - before) / (2 * bend), -2, 2);
            }
        }

        return at;
    }
}
