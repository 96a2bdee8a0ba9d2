using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using Pipeline.Core.Kernels;
using Pipeline.Core.Radar;
using Pipeline.Hardware.RadarSimulation;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Plots;
using Pipeline.Host.Reproduction;
using ScottPlot;

[assembly: Paper(typeof(TransmitCalibrationPaper), 3, "radar")]

namespace Pipeline.Host.Reproduction;

/// <summary>Figures 2 and 3: the synthesised transmit patterns of an ideal, a faulty and a calibrated array.</summary>
internal sealed class TransmitCalibrationPaper : Paper
{
    private const int Trials = 21, Observations = 30;
    private const double SnrDb = 30, ChannelError = 0.3, RangeMeters = 100e3;

    private readonly double[] _azimuthsDeg = [.. Enumerable.Range(0, 361).Select(i => i / 2.0)], _beamsDeg = [50, 90];
    private readonly Transmitter _transmitter = new(new(), new ArraySettings
    {
        Type = ArrayType.Linear,
        Elements = 8,
        SpacingMeters = 21,
        FrequencyHz = 7e6,
        Element = new() { Type = ElementType.Monopole },
    }.Build());

    public override string Citation =>
        "Su Hong-tao, Zhang Shou-hong and Bao Zheng, \"Mutual Coupling, Gain and Phase Error Calibration for Transmitting Array\", 2006";

    private Matrix<Complex> Ideal => Matrix<Complex>.Build.DenseIdentity(_transmitter.Count);

    public override void Reproduce(PaperReport report)
    {
        Matrix<Complex>[] faulty = [.. Enumerable.Range(1, Trials).Select(seed => TransmitChain.Radiation(
            new() { GainError = ChannelError, PhaseErrorDeg = double.RadiansToDegrees(ChannelError), ErrorSeed = seed }, _transmitter))];
        (Matrix<Complex> Radiation, bool IsPoor)[] wide = [.. faulty.Select((array, seed) => Calibrate(array, seed, 10, 170))];
        (Matrix<Complex> Radiation, bool IsPoor)[] narrow = [.. faulty.Select((array, seed) => Calibrate(array, seed, 60, 120))];
        Matrix<Complex>[] calibrated = [.. wide.Select(trial => trial.Radiation)];
        foreach ((int i, double beamDeg) in _beamsDeg.Index())
        {
            Complex[] ideal = Pattern(Ideal, beamDeg);
            Complex[][] before = [.. faulty.Select(array => Pattern(array, beamDeg))];
            Complex[][] after = [.. calibrated.Select(array => Pattern(array, beamDeg))];
            string Error(IEnumerable<Complex[]> patterns) => $"{patterns.Select(pattern => WorstErrorDb(pattern, ideal)).Median():0.0} dB";
            string Sidelobe(params Complex[][] patterns) => $"{patterns.Select(SidelobeDb).Median():0.0} dB";
            string Squint(Complex[][] patterns) => $"{patterns.Select(pattern => Math.Abs(PeakDeg(pattern) - beamDeg)).Median():0.00}°";
            report.Table(
                $"Figure {i + 2}: the beam at {beamDeg}°, as medians over {Trials} arrays",
                new("pointing error, faulty", "off its bearing", Squint(before)),
                new("pointing error, calibrated", "close to ideal", Squint(after)),
                new("highest sidelobe, faulty", "high", Sidelobe(before)),
                new("highest sidelobe, calibrated", "close to ideal", Sidelobe(after), $"ideal: {Sidelobe(ideal)}"),
                new("worst pattern error, faulty", "-", Error(before)),
                new("worst pattern error, calibrated", "-", Error(after), "observed from 10° to 170°"),
                new("the same, from 60° to 120° alone", "-", Error(narrow.Select(trial => Pattern(trial.Radiation, beamDeg))),
                    $"{narrow.Count(trial => trial.IsPoor)} of {Trials} warn of poor coverage"));
            Draw(report, i + 2, beamDeg, ideal, before[0], after[0]);
        }

        report.Note(
            $"As in the paper: 8 transmitters 21 m apart at 7 MHz, {Observations} direct paths at {SnrDb} dB, "
            + $"and gain and phase errors of {ChannelError}, taken as standard deviations. "
            + "It prints curves and no numbers, and gives neither its coupling nor its bearings. Here the elements are "
            + "quarter-wave monopoles on 50 Ω, and the receivers are 20 to 100 km away. The pictures show the first array.");
    }

    /// <summary>
    /// The greatest distance between two complex patterns, against the ideal peak, once the common factor is taken out.
    /// </summary>
    private static double WorstErrorDb(Complex[] pattern, Complex[] ideal)
    {
        Complex scale = Phasor.ConjugateDot(pattern, ideal) / Phasor.ConjugateDot(pattern, pattern);
        return Phasor.Decibels(pattern.Zip(ideal, (value, wanted) => ((scale * value) - wanted).Power()).Max());
    }

    private static double[] Levels(Complex[] pattern)
    {
        double peak = pattern.Max(value => value.Power());
        return [.. pattern.Select(value => Phasor.Decibels(value.Power() / peak))];
    }

    private static double SidelobeDb(Complex[] pattern)
    {
        double[] levels = Levels(pattern);
        return levels
            .Where((level, i) => level < 0 && level >= levels[Math.Max(0, i - 1)] && level >= levels[Math.Min(levels.Length - 1, i + 1)])
            .Max();
    }

    private double PeakDeg(Complex[] pattern)
    {
        double[] levels = Levels(pattern);
        int peak = Math.Clamp(Array.IndexOf(levels, levels.Max()), 1, levels.Length - 2);
        double rise = levels[peak] - levels[peak - 1];
        double fall = levels[peak] - levels[peak + 1];
        return _azimuthsDeg[peak] + (_azimuthsDeg[1] * (rise - fall) / (2 * (rise + fall)));
    }

    /// <summary>What the array radiates once it is predistorted with the estimate from noisy direct paths.</summary>
    private (Matrix<Complex> Radiation, bool IsPoor) Calibrate(Matrix<Complex> array, int seed, double fromDeg, double toDeg)
    {
        IndexedRandom places = new(seed, 10);
        IndexedRandom noise = new(seed, 11);
        Pilot[] pilots = [.. Enumerable.Range(0, Observations).Select(m =>
        {
            double azimuthDeg = fromDeg + ((toDeg - fromDeg) * m / (Observations - 1));
            double range = 20e3 + (80e3 * places.Uniform(2 * m));
            Complex[] clean = _transmitter.Response(array.ToArray(), range, azimuthDeg);
            Complex factor = Phasor.OfTurns(places.Uniform((2 * m) + 1));
            double deviation = Math.Sqrt(clean.Average(value => value.Power()) * Math.Pow(10, -SnrDb / 10));
            return new Pilot(
                new(azimuthDeg),
                [.. clean.Select((value, l) => (factor * value) + (deviation * noise.Gaussian((m * clean.Length) + l)))],
                range);
        })];
        CalibrationResult result = CalibrationSolver.Solve(new TransmitModel(_transmitter), pilots);
        return (array * result.Matrix.Inverse(), result.Coverage!.IsPoor);
    }

    /// <summary>The paper's equations 26 to 29: P(θ) = wᴴ(θ)·a, with a the channels of a target at the beam's bearing.</summary>
    private Complex[] Pattern(Matrix<Complex> radiation, double targetDeg)
    {
        Complex[] heard = _transmitter.Response(radiation.ToArray(), RangeMeters, targetDeg);
        Complex[] steering = new Complex[_transmitter.Count];
        return [.. _azimuthsDeg.Select(azimuthDeg =>
        {
            _transmitter.Steering(RangeMeters, azimuthDeg, steering);
            return Phasor.ConjugateDot(steering, heard) / steering.Length;
        })];
    }

    private void Draw(PaperReport report, int number, double beamDeg, Complex[] ideal, Complex[] faulty, Complex[] calibrated)
    {
        using var figure = new Figure();
        Plot panel = figure.AddPanel($"Synthesised transmit pattern, beam at {beamDeg}°", "Azimuth (°)", "Gain (dB)");
        panel.Line(_azimuthsDeg, Levels(calibrated), "calibrated");
        panel.Line(_azimuthsDeg, Levels(faulty), "faulty");
        panel.Line(_azimuthsDeg, Levels(ideal), "ideal", Colors.Black, dashed: true);
        panel.Axes.SetLimits(0, 180, -45, 3);
        panel.StepX(30);
        report.Save(figure, $"figure-{number}");
    }
}
