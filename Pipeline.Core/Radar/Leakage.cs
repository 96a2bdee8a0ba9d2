using Pipeline.Core.Kernels;

namespace Pipeline.Core.Radar;

/// <summary>
/// Bounds what strong echoes put at other ranges and speeds. A peak that does not rise above the bound is no target.
/// </summary>
/// <remarks>
/// Harmonic k of the gate copies every channel k·gateHz away, sinc(k·duty) as strong. The waveform's rules keep those copies out of
/// the channels, but sampling with no anti-alias filter folds the high ones back in, unless the rate is a multiple of the gate's.
/// </remarks>
internal sealed class Leakage
{
    /// <summary>−90 dB: just over the window's sidelobes.</summary>
    private const double Sidelobes = 3.2e-5;

    /// <summary>−32 dB: what is left of a main lobe after its removal, on a well calibrated array.</summary>
    private const double Misfit = 0.025;

    /// <summary>Copies are summed by power; this amplitude ratio allows for those that add in phase.</summary>
    private const double Margin = 3;

    private const int Harmonics = 16384;

    /// <summary>A harmonic weaker than this is left out.</summary>
    private const double LeastAmplitude = 1e-8;

    /// <summary>How far a copy may lie from where it is due.</summary>
    private const double SlackCells = 0.5;

    /// <summary>Copies further than this from a peak put nothing on it.</summary>
    private const double ReachCells = 7;

    private readonly DwellGrid _grid;
    private readonly double[] _offsetCells;
    private readonly double[] _lineCells;
    private readonly Line[] _lines;
    private readonly double _floor;
    private readonly double _apertureCells;
    private readonly double _apertureWavelengths;

    public Leakage(DwellGrid grid)
    {
        RadarWaveform waveform = grid.Transmitter.Waveform;
        _grid = grid;
        _apertureCells = grid.Transmitter.ApertureMeters / grid.Transmitter.CellMeters;
        _apertureWavelengths = grid.Transmitter.ApertureWavelengths;
        _offsetCells = [.. grid.Transmitter.OffsetsHz.Select(hz => hz * waveform.SweepSeconds)];

        double bandCells = _offsetCells.Max() - _offsetCells.Min() + DwellGrid.Beat(grid.BeatBins) + (2 * ReachCells);
        _lines = [.. LinesWithin(bandCells).OrderBy(line => line.Cells)];
        _lineCells = [.. _lines.Select(line => line.Cells)];
        _floor = Math.Max(WindowFloor(grid.Sweeps), HarmonicFloor());
        FoldedHarmonicDb = _lines.Where(IsAstray).Select(line => Phasor.Decibels(line.Power)).DefaultIfEmpty(double.NegativeInfinity).Max();
    }

    /// <summary>The strongest copy of an echo that sampling can fold in among the channels, against the echo itself.</summary>
    public double FoldedHarmonicDb { get; }

    /// <summary>Whether the stronger of the echoes, with noise of up to a given amplitude, could account for a peak.</summary>
    public bool Explains(Echo peak, List<Echo> echoes, double noiseAmplitude, double lostFraction)
    {
        double amplitude = peak.Amplitude.Magnitude;
        double bound = noiseAmplitude;

        // A gap is a short burst of minus the signal, so every channel spreads into every bin.
        double gaps = 2 * Math.Sqrt(_grid.Channels) * lostFraction / (1 - lostFraction);
        foreach (Echo echo in echoes)
        {
            double source = echo.Amplitude.Magnitude;
            if (source <= amplitude) continue;
            bound += source * (_floor + gaps + SweepEdge(echo) + MainLobe(echo, peak) + (Margin * Copies(echo, peak)));
            if (bound >= amplitude) return true;
        }

        return bound > amplitude;
    }

    /// <summary>How much of a unit echo may be left at a peak beside it, after its removal, on an ideal array.</summary>
    public double Remnant(Echo echo, Echo peak) => Smear(echo) + Copies(echo, peak);

    /// <summary>The window's sidelobes, which are higher over few sweeps.</summary>
    private static double WindowFloor(int sweeps)
    {
        const double FarthestCells = 16;
        const double StepCells = 0.1;
        const double SidelobeMargin = 1.4;
        double floor = Sidelobes;
        for (double cells = NuttallWindow.MainLobeCells; cells <= Math.Min(FarthestCells, sweeps / 2.0); cells += StepCells)
            floor = Math.Max(floor, SidelobeMargin * Math.Abs(NuttallWindow.Response(cells, sweeps)));
        return floor;
    }

    /// <summary>Stands for the harmonics past the table, unless they fold onto those in it.</summary>
    private double HarmonicFloor()
    {
        const double RoundingCells = 1e-6;
        double duty = _grid.Transmitter.Waveform.GateDuty;
        bool repeats = duty == 1;
        for (int k = 1; k <= Harmonics / 2 && !repeats; k++) repeats = Math.Abs(FoldedCells(k)) < RoundingCells;
        return repeats ? 0 : Margin / (Math.PI * Harmonics * duty);
    }

    /// <summary>The gate's harmonics that sampling leaves, or folds, within so many cells of zero.</summary>
    private List<Line> LinesWithin(double bandCells)
    {
        RadarWaveform waveform = _grid.Transmitter.Waveform;
        List<Line> lines = [];
        for (int k = -Harmonics; k <= Harmonics; k++)
        {
            double amplitude = k == 0 ? 1 : Math.Abs(double.SinPi(k * waveform.GateDuty) / (Math.PI * k * waveform.GateDuty));
            if (amplitude <= LeastAmplitude) continue;

            double nearest = FoldedCells(k);
            for (int alias = -1; alias <= 1; alias++)
            {
                double cells = nearest + (alias * _grid.Clock.SamplesPerSweep);
                if (Math.Abs(cells) > bandCells) continue;
                lines.Add(new(cells, amplitude * amplitude, k * waveform.GateHz / _grid.Transmitter.CarrierHz));
            }
        }

        return lines;
    }

    /// <summary>The beat of the alias of a harmonic that is nearest to zero.</summary>
    private double FoldedCells(int harmonic)
    {
        RadarWaveform waveform = _grid.Transmitter.Waveform;
        return Math.IEEERemainder(harmonic * waveform.GateHz, _grid.Clock.SampleRateHz) * waveform.SweepSeconds;
    }

    /// <summary>A harmonic that folds onto another, to within a Doppler cell, adds nothing new. Any other is astray.</summary>
    private bool IsAstray(Line line)
    {
        RadarWaveform waveform = _grid.Transmitter.Waveform;
        double astrayHz = Math.IEEERemainder(line.Cells / waveform.SweepSeconds, waveform.GateHz);
        return Math.Abs(astrayHz) * _grid.DwellSeconds > SlackCells;
    }

    /// <summary>
    /// How far an echo departs from its model, in amplitude, since its range differs over the dwell and over the array.
    /// </summary>
    private double Smear(Echo echo)
    {
        const double PerWalkCell = 0.1;
        const double PerApertureCell = 0.5;
        return (PerWalkCell * WalkCells(echo)) + (PerApertureCell * _apertureCells);
    }

    /// <summary>How far its range moves during a dwell.</summary>
    private double WalkCells(Echo echo) => Math.Abs(_grid.Velocity(echo.Doppler)) * _grid.DwellSeconds / _grid.Transmitter.CellMeters;

    /// <summary>
    /// Until the echo of a sweep arrives, the receiver hears the sweep before. This is the window's weight on that stretch.
    /// </summary>
    private double SweepEdge(Echo echo)
    {
        double late = Math.Clamp(echo.RangeMeters / _grid.Transmitter.Speed / _grid.Transmitter.Waveform.SweepSeconds, 0, 0.5);
        return late * NuttallWindow.At(0.5 - late);
    }

    private double MainLobe(Echo echo, Echo peak) =>
        (Misfit + Smear(echo)) * Math.Sqrt(Overlap(peak.Beat - echo.Beat, peak.Doppler - echo.Doppler, SlackCells + (WalkCells(echo) / 2)));

    /// <summary>
    /// The RMS over the channels of the copies of a unit echo: through the gate's harmonics, and from the other channels.
    /// </summary>
    private double Copies(Echo echo, Echo peak)
    {
        double power = 0;
        for (int from = 0; from < _offsetCells.Length; from++)
        {
            for (int into = 0; into < _offsetCells.Length; into++)
            {
                double apart = _offsetCells[from] - _offsetCells[into];
                double needed = peak.Beat - echo.Beat - apart;
                int found = Array.BinarySearch(_lineCells, needed - ReachCells);
                for (int i = found < 0 ? ~found : found; i < _lines.Length && _lineCells[i] < needed + ReachCells; i++)
                {
                    // A harmonic has a carrier of its own, so its Doppler shift is greater by the stretch.
                    (double cells, double linePower, double stretch) = _lines[i];
                    if (stretch == 0 && from == into) continue;
                    double doppler = (echo.Doppler * (1 + stretch)) + ((cells + apart) * _grid.Sweeps);
                    double overlap = Overlap(needed - cells - (echo.Doppler * stretch / _grid.Sweeps), peak.Doppler - doppler, SlackCells);
                    power += linePower * overlap * (from == into ? Unlikeness(doppler - echo.Doppler, stretch) : 1);
                }
            }
        }

        return Math.Sqrt(power / _offsetCells.Length);
    }

    /// <summary>
    /// A copy that folds onto its own echo only changes the echo's gain, but for this part of its power: the square of the RMS phase by
    /// which it departs from the echo, over the dwell and over the array.
    /// </summary>
    private double Unlikeness(double dopplerCells, double stretch) =>
        Math.Min(1, Math.Pow(NuttallWindow.RadiansPerCell * dopplerCells, 2) + Math.Pow(Math.PI * _apertureWavelengths * stretch, 2));

    /// <summary>The power of a main lobe so far from its peak, with the benefit of some slack along each axis.</summary>
    private double Overlap(double beatCells, double dopplerCells, double slack)
    {
        double alongDoppler = NuttallWindow.LobePower(Math.Abs(_grid.Fold(dopplerCells)) - slack);
        return alongDoppler > 0 ? alongDoppler * NuttallWindow.LobePower(Math.Abs(beatCells) - slack) : 0;
    }

    /// <summary>A harmonic of the gate, as the samples have it.</summary>
    /// <param name="Cells">How far it moves an echo's beat.</param>
    /// <param name="Power">Against the echo itself.</param>
    /// <param name="Stretch">Its true frequency, as a share of the carrier's.</param>
    private readonly record struct Line(double Cells, double Power, double Stretch);
}
