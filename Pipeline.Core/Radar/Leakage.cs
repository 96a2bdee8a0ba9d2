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
    private const double SlackCells = 0.5, ReachCells = 7;

    private readonly DwellGrid _grid;
    private readonly double[] _offsetCells, _lineCells;
    private readonly (double Cells, double Power, double Stretch)[] _lines;
    private readonly double _floor, _apertureCells, _apertureWavelengths;

    public Leakage(DwellGrid grid)
    {
        RadarWaveform waveform = grid.Transmitter.Waveform;
        double rateHz = grid.Clock.SampleRateHz;
        _grid = grid;
        _apertureCells = grid.Transmitter.ApertureMeters / grid.Transmitter.CellMeters;
        _apertureWavelengths = grid.Transmitter.ApertureMeters * grid.Transmitter.CarrierHz / grid.Transmitter.Speed;
        _offsetCells = [.. grid.Transmitter.OffsetsHz.Select(hz => hz * waveform.SweepSeconds)];
        double bandCells = _offsetCells.Max() - _offsetCells.Min() + DwellGrid.Beat(grid.BeatBins) + (2 * ReachCells);
        List<(double Cells, double Power, double Stretch)> lines = [];
        bool repeats = waveform.GateDuty == 1;
        for (int k = -Harmonics; k <= Harmonics; k++)
        {
            double hz = k * waveform.GateHz, nearest = Math.IEEERemainder(hz, rateHz) * waveform.SweepSeconds;
            double amplitude = k == 0 ? 1 : Math.Abs(double.SinPi(k * waveform.GateDuty) / (Math.PI * k * waveform.GateDuty));
            repeats |= k is > 0 and <= Harmonics / 2 && Math.Abs(nearest) < 1e-6;
            for (int alias = -1; alias <= 1 && amplitude > 1e-8; alias++)
            {
                double cells = nearest + (alias * grid.Clock.SamplesPerSweep);
                if (Math.Abs(cells) > bandCells) continue;
                lines.Add((cells, amplitude * amplitude, hz / grid.Transmitter.CarrierHz));

                // A harmonic that folds onto another, to within a Doppler cell, adds nothing new.
                double astrayHz = Math.IEEERemainder(cells / waveform.SweepSeconds, waveform.GateHz);
                if (Math.Abs(astrayHz) * grid.DwellSeconds > SlackCells)
                    FoldedHarmonicDb = Math.Max(FoldedHarmonicDb, Phasor.Decibels(amplitude * amplitude));
            }
        }

        _lines = [.. lines.OrderBy(line => line.Cells)];
        _lineCells = [.. _lines.Select(line => line.Cells)];

        // Harmonics past the table need a floor, unless they fold onto those in it. Over few sweeps the sidelobes are higher too.
        _floor = Math.Max(Sidelobes, repeats ? 0 : Margin / (Math.PI * Harmonics * waveform.GateDuty));
        for (double cells = NuttallWindow.MainLobeCells; cells <= Math.Min(16, grid.Sweeps / 2.0); cells += 0.1)
            _floor = Math.Max(_floor, 1.4 * Math.Abs(NuttallWindow.Response(cells, grid.Sweeps)));
    }

    /// <summary>The strongest copy of an echo that sampling can fold in among the channels, against the echo itself.</summary>
    public double FoldedHarmonicDb { get; } = double.NegativeInfinity;

    /// <summary>Whether the stronger of the echoes, with noise of up to a given amplitude, could account for a peak.</summary>
    public bool Explains(Echo peak, List<Echo> echoes, double noiseAmplitude, double lostFraction)
    {
        // A gap is a short burst of minus the signal, so every channel spreads into every bin.
        double amplitude = peak.Amplitude.Magnitude, bound = noiseAmplitude;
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

    /// <summary>
    /// How far an echo departs from its model, in amplitude, since its range differs over the dwell and over the array.
    /// </summary>
    private double Smear(Echo echo) => (0.1 * WalkCells(echo)) + (0.5 * _apertureCells);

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
                double apart = _offsetCells[from] - _offsetCells[into], needed = peak.Beat - echo.Beat - apart;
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

    private double Overlap(double beatCells, double dopplerCells, double slack) =>
        NuttallWindow.LobePower(Math.Abs(_grid.Fold(dopplerCells)) - slack) is > 0 and double power
            ? power * NuttallWindow.LobePower(Math.Abs(beatCells) - slack)
            : 0;
}
