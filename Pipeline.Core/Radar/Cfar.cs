using MathNet.Numerics.Distributions;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Radar;

/// <summary>Finds the background of a peak, and sets the threshold over it that noise crosses at a constant rate.</summary>
/// <remarks>
/// Noise is measured over the whole dwell, which costs almost no sensitivity. Sea clutter and interference lie in ridges along
/// range, so each peak is also compared with the ranges on either side of it, at its own speed.
/// </remarks>
internal sealed class Cfar
{
    private const int GuardBins = 8;
    private const int TrainingCells = 11;
    private const int FewestTrainingCells = 4;

    /// <summary>Allows for the error of a level that rests on so few cells.</summary>
    private const double RidgeMargin = 2;

    /// <summary>Training cells lie on a ridge if they are so many standard errors over the noise.</summary>
    private const double RidgeDeviations = 4;

    /// <summary>A median's standard error, over a mean's.</summary>
    private const double MedianError = 1.25;

    /// <summary>A ridge counts for at most this many times the power that its strongest beams leave in a channel.</summary>
    private const double MostOverDiffuse = 16;

    /// <summary>The threshold is sought between these, to this precision.</summary>
    private const double LowestThreshold = 3, HighestThreshold = 1e4, ThresholdPrecision = 1e-6;

    private readonly DwellGrid _grid;
    private readonly BearingScan _scan;
    private readonly NoiseMeter _meter;

    /// <summary>The median power, over all the channels of a bin, of noise whose power is 1.</summary>
    private readonly double _median;

    public Cfar(DwellGrid grid, BearingScan scan, NoiseMeter meter, double falseAlarmsPerDwell)
    {
        _grid = grid;
        _scan = scan;
        _meter = meter;
        _median = Gamma.InvCDF(grid.Channels, 1, 0.5);
        double bearingLength = BearingLength();
        double Shortfall(double threshold) => falseAlarmsPerDwell - FalseAlarms(threshold, bearingLength);
        Threshold = Bisection.Root(Shortfall, LowestThreshold, HighestThreshold, ThresholdPrecision);
    }

    /// <summary>The ratio of beam power to background that makes a detection.</summary>
    public double Threshold { get; }

    private double Noise => _meter.Noise;

    /// <summary>The noise, or the greater of the ridges on the two sides of a peak.</summary>
    public double Background(DwellCube cube, int beatBin, int dopplerBin, double azimuthDeg) =>
        Math.Max(Side(cube, beatBin, dopplerBin, azimuthDeg, -1), Side(cube, beatBin, dopplerBin, azimuthDeg, 1));

    private static double Median(Span<double> values)
    {
        values.Sort();
        return (values[values.Length / 2] + values[(values.Length - 1) / 2]) / 2;
    }

    /// <summary>The background on one side, from training cells that lie two bins apart beyond a guard.</summary>
    private double Side(DwellCube cube, int beatBin, int dopplerBin, double azimuthDeg, int sign)
    {
        int first = beatBin + (sign * GuardBins);
        int room = sign < 0 ? first : _grid.BeatBins - 1 - first;
        int count = Math.Min(TrainingCells, (room / 2) + 1);
        if (count < FewestTrainingCells) return Noise;
        Span<double> totals = stackalloc double[count];
        Span<double> beams = stackalloc double[count];
        Span<double> rests = stackalloc double[count];
        for (int i = 0; i < count; i++) totals[i] = cube.Power(first + (2 * sign * i), dopplerBin);
        totals.CopyTo(rests);
        double level = Median(totals) / _median;
        double deviation = MedianError / Math.Sqrt(_grid.Channels * count / NuttallWindow.NoiseCells);
        if (level < Noise * (1 + (RidgeDeviations * deviation))) return Noise;

        for (int i = 0, bin = first; i < count; i++, bin += 2 * sign)
        {
            _scan.Load(cube[bin, dopplerBin], _grid.Range(DwellGrid.Beat(bin), _grid.Doppler(dopplerBin)));
            beams[i] = _scan.Power(azimuthDeg);
            rests[i] -= _scan.CoarsePeak();
        }

        // A row of targets at one speed is a ridge too, but one beam holds nearly all of each; clutter comes from many bearings.
        double ridge = RidgeMargin * Math.Max(level, Median(beams) / Math.Log(2));
        double diffuse = Median(rests) / (_grid.Channels - Echo.ValuesUsed);
        return Math.Max(Noise, Math.Min(ridge, MostOverDiffuse * diffuse));
    }

    /// <summary>
    /// The expected number of noise peaks over a threshold u, in a search that is continuous in range, speed and bearing: the Euler
    /// characteristic of a chi-square field with two degrees of freedom. Each axis is measured in the RMS phase, in radians, by which
    /// it turns the matched filter. e^−u becomes (1 + u/n)^−n, as the noise is known from n samples only.
    /// </summary>
    private double FalseAlarms(double u, double bearingLength)
    {
        double perCell = NuttallWindow.RadiansPerCell;
        double t = 2 * u;
        double range = perCell * _grid.MaxRangeMeters / _grid.Transmitter.CellMeters;
        double doppler = perCell * _grid.Sweeps;
        double faces = (_scan.SpanDeg < 360 ? range : 0) + bearingLength;
        double peaks = (range * bearingLength * Math.Sqrt(t) * (t - 3) / Math.Pow(Math.Tau, 1.5)) + (faces * (t - 1) / Math.Tau);

        // A quartile measures the noise as well as a mean of this share of the independent samples would.
        const double QuartileEfficiency = 0.8;
        double samples = QuartileEfficiency * _grid.Channels * _grid.BeatBins * DwellGrid.BeatStep * _grid.Sweeps
            / Math.Pow(NuttallWindow.NoiseCells, 2);
        return doppler * peaks * Math.Pow(1 + (u / samples), -samples);
    }

    /// <summary>The length of the bearing axis in that measure, summed a degree at a time.</summary>
    private double BearingLength()
    {
        Transmitter transmitter = _grid.Transmitter;
        double length = 0;
        for (double deg = 0.5; deg < _scan.SpanDeg; deg++)
        {
            Point across = new Direction(_scan.FromDeg + deg).Phi;
            double variance =
                transmitter.PositionsMeters.Average(position => Math.Pow((position - transmitter.CentreMeters).Dot(across), 2));
            length += transmitter.Wavenumber * Math.Sqrt(variance) * double.DegreesToRadians(1);
        }

        return length;
    }
}
