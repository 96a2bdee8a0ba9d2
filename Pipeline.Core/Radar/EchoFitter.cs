using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Radar;

/// <summary>
/// Measures echoes between the bins of a cube, and takes them out of it, so that they neither hide nor bias their neighbours.
/// </summary>
internal sealed class EchoFitter(DwellGrid grid, BearingScan scan, DwellCube residual)
{
    private const int BeatReach = (int)(NuttallWindow.MainLobeCells / DwellGrid.BeatStep);
    private const int MaxRounds = 200;

    /// <summary>Echoes have settled when none moves further than this in a round, with so many degrees counting as a cell.</summary>
    private const double SettledCells = 1e-4, DegreesPerCell = 10;

    private readonly Complex[] _steering = new Complex[grid.Channels];

    /// <summary>The bins that an echo's main lobe covers. The Doppler bins may wrap round.</summary>
    public (int FirstBeat, int LastBeat, int FirstDoppler, int LastDoppler) Footprint(Echo echo)
    {
        (int beat, int doppler) = Nearest(echo);
        int reach = (int)Math.Ceiling(NuttallWindow.MainLobeCells / grid.DopplerStep);
        return (Math.Max(0, beat - BeatReach), Math.Min(grid.BeatBins - 1, beat + BeatReach),
            doppler - reach, doppler - reach + Math.Min(2 * reach, grid.DopplerBins - 1));
    }

    public (int Beat, int Doppler) Nearest(Echo echo) =>
        (Math.Clamp(DwellGrid.BeatBin(echo.Beat), 1, grid.BeatBins - 2), grid.DopplerBin(echo.Doppler));

    /// <summary>The strongest echo at or beside a bin.</summary>
    public Echo Find(int beatBin, int dopplerBin)
    {
        Echo start = new(DwellGrid.Beat(beatBin), grid.Doppler(dopplerBin));
        return Fit(Aim(start, beatBin, dopplerBin));
    }

    /// <summary>The magnitude of the correlation of two echoes' main lobes: 1 if they coincide.</summary>
    public double Likeness(Echo a, Echo b)
    {
        grid.Transmitter.Steering(a.RangeMeters, a.AzimuthDeg, _steering);
        scan.Load(_steering, b.RangeMeters);
        return Math.Sqrt(scan.Power(b.AzimuthDeg) / grid.Channels * Math.Sqrt(NuttallWindow.LobePower(a.CellsTo(b, grid))));
    }

    public void Remove(Echo echo) => Add(echo, -1);

    public void Restore(Echo echo) => Add(echo, 1);

    /// <summary>Removes all that is left at an echo's own range and speed, whatever its pattern across the channels.</summary>
    public void RemoveRest(Echo echo)
    {
        (int beat, int doppler) = Nearest(echo);
        residual[beat, doppler].CopyTo(_steering);
        AddLobe(echo, -1 / Gain(echo, beat, doppler));
    }

    /// <summary>
    /// Fits removed echoes again in turn, each with the others out of the way, until they settle (the RELAX method).
    /// </summary>
    public void Relax(List<Echo> echoes, List<int> group)
    {
        double moved = double.PositiveInfinity;
        for (int round = 0; round < MaxRounds && moved > SettledCells && group.Count > 1; round++)
        {
            moved = 0;
            foreach (int i in group)
            {
                Echo before = echoes[i];
                Restore(before);
                Echo after = Fit(before);
                Remove(after);
                echoes[i] = after;
                moved = Math.Max(moved, after.CellsTo(before, grid) + (Math.Abs(after.AzimuthDeg - before.AzimuthDeg) / DegreesPerCell));
            }
        }
    }

    /// <summary>Where a peak lies from the middle of three bins, in bins: the top of a parabola through the logarithms.</summary>
    private static double Vertex(double below, double middle, double above)
    {
        double rise = Math.Log(middle / below);
        double fall = Math.Log(middle / above);
        double vertex = (rise - fall) / (2 * (rise + fall));
        return rise + fall > 0 && double.IsFinite(vertex) ? Math.Clamp(vertex, -1, 1) : 0;
    }

    /// <summary>The same in cells, less the parabola's own error on this window.</summary>
    private static double Interpolate(double below, double middle, double above, double step, int points)
    {
        double measured = Vertex(below, middle, above);
        double Lobe(int bin) => Math.Pow(NuttallWindow.Response((bin - measured) * step, points), 2);
        return Math.Clamp((2 * measured) - Vertex(Lobe(-1), Lobe(0), Lobe(1)), -1, 1) * step;
    }

    /// <summary>Range and speed from the present beam, and only then the bearing, which depends on range.</summary>
    private Echo Fit(Echo echo)
    {
        grid.Transmitter.Steering(echo.RangeMeters, echo.AzimuthDeg, _steering);
        (int beat, int doppler) = Nearest(echo);
        double Beam(int up, int faster) => Phasor.ConjugateDot(_steering, residual[beat + up, doppler + faster]).Power();

        // Up to two bins uphill along each axis, to the beam's highest.
        for (int step = 0; step < 2; step++)
        {
            if (Beam(1, 0) > Beam(0, 0) && beat < grid.BeatBins - 2) beat++;
            else if (Beam(-1, 0) > Beam(0, 0) && beat > 1) beat--;

            if (Beam(0, 1) > Beam(0, 0)) doppler = grid.Wrap(doppler + 1);
            else if (Beam(0, -1) > Beam(0, 0)) doppler = grid.Wrap(doppler - 1);
        }

        Echo placed = echo with
        {
            Beat = DwellGrid.Beat(beat) + Interpolate(Beam(-1, 0), Beam(0, 0), Beam(1, 0), DwellGrid.BeatStep, grid.Clock.Longest),
            Doppler = grid.Fold(grid.Doppler(doppler) + Interpolate(Beam(0, -1), Beam(0, 0), Beam(0, 1), grid.DopplerStep, grid.Sweeps)),
        };
        return Aim(Aim(placed, beat, doppler), beat, doppler);
    }

    /// <summary>The beat gives the range from the array's middle; the bearing so far refers it to the origin.</summary>
    private Echo Aim(Echo echo, int beat, int doppler)
    {
        double range = grid.Range(echo.Beat, echo.Doppler) + grid.Transmitter.CentreMeters.Dot(new Direction(echo.AzimuthDeg).Unit);
        scan.Load(residual[beat, doppler], range);
        double azimuthDeg = scan.PeakDeg();
        grid.Transmitter.Steering(range, azimuthDeg, _steering);
        Complex amplitude = Phasor.ConjugateDot(_steering, residual[beat, doppler]) / (grid.Channels * Gain(echo, beat, doppler));
        return echo with { RangeMeters = range, AzimuthDeg = azimuthDeg, Amplitude = amplitude };
    }

    private double Gain(Echo echo, int beat, int doppler) => BeatGain(echo, beat) * DopplerGain(echo, doppler);

    private double BeatGain(Echo echo, int bin) => NuttallWindow.Response(DwellGrid.Beat(bin) - echo.Beat, grid.Clock.Longest);

    private double DopplerGain(Echo echo, int bin) =>
        NuttallWindow.Response(grid.Doppler(grid.Wrap(bin)) - echo.Doppler, grid.Sweeps);

    private void Add(Echo echo, double sign)
    {
        grid.Transmitter.Steering(echo.RangeMeters, echo.AzimuthDeg, _steering);
        AddLobe(echo, sign * echo.Amplitude);
    }

    [MethodImpl(Lanes.Hot)]
    private void AddLobe(Echo echo, Complex amplitude)
    {
        (int firstBeat, int lastBeat, int firstDoppler, int lastDoppler) = Footprint(echo);
        Span<double> beatGains = stackalloc double[(2 * BeatReach) + 1];
        for (int beat = firstBeat; beat <= lastBeat; beat++) beatGains[beat - firstBeat] = BeatGain(echo, beat);
        for (int doppler = firstDoppler; doppler <= lastDoppler; doppler++)
        {
            Complex row = amplitude * DopplerGain(echo, doppler);
            for (int beat = firstBeat; beat <= lastBeat; beat++)
            {
                Span<Complex> channels = residual[beat, doppler];
                Complex gain = row * beatGains[beat - firstBeat];
                for (int l = 0; l < channels.Length; l++) channels[l] += gain * _steering[l];
            }
        }
    }
}
