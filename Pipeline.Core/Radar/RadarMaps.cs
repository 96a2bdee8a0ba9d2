using Pipeline.Core.Kernels;

namespace Pipeline.Core.Radar;

/// <summary>Pictures a dwell. Where an axis has more bins than a map may, each cell shows the strongest of its bins.</summary>
internal sealed class RadarMaps
{
    private const int Bearings = 181;

    /// <summary>Nothing is shown below this, so that nulls and silence do not use up a plot's colours.</summary>
    private const double FloorDb = -10;

    private const double RoundingShare = 1e-9;

    private readonly DwellGrid _grid;
    private readonly BearingScan _scan;
    private readonly BraggLines _bragg;
    private readonly MapAxis _range;
    private readonly MapAxis _velocity;
    private readonly MapAxis _bearing;
    private readonly Complex[] _steering;
    private readonly int _firstBin = DwellGrid.BeatBin(0);
    private readonly int _bins;
    private readonly int _binsPerColumn;
    private readonly int _binsPerRow;

    public RadarMaps(DwellGrid grid, BearingScan scan, BraggLines bragg)
    {
        _grid = grid;
        _scan = scan;
        _bragg = bragg;
        _bins = Math.Min(grid.BeatBins, DwellGrid.BeatBin(grid.MaxRangeMeters / grid.Transmitter.CellMeters) + 1) - _firstBin;
        _range = Axis("Range sum", "km", 0, DwellGrid.BeatStep * grid.Transmitter.CellMeters / 1000, _bins, out _binsPerColumn);
        _velocity =
            Axis("Closing speed", "m/s", grid.Velocity(grid.Doppler(0)), grid.Velocity(grid.DopplerStep), grid.DopplerBins,
                out _binsPerRow);
        _bearing = new("Bearing", "°", scan.FromDeg, scan.SpanDeg / (Bearings - 1), Bearings);
        _steering = new Complex[Bearings * grid.Channels];
        for (int row = 0; row < Bearings; row++) grid.Transmitter.Steering(0, _bearing.Start + (row * _bearing.Step), Steering(row));
    }

    /// <summary>The mean power of the channels, so that it shows every bearing at once.</summary>
    public MapObservation RangeDoppler(DwellCube cube, double noise, IReadOnlyList<Detection> detections, Motion receiver)
    {
        double[] powers = new double[_range.Count * _velocity.Count];
        for (int doppler = 0; doppler < _grid.DopplerBins; doppler++)
        {
            for (int bin = 0; bin < _bins; bin++)
            {
                ref double cell = ref powers[(doppler / _binsPerRow * _range.Count) + (bin / _binsPerColumn)];
                cell = Math.Max(cell, cube.Power(BeatBin(bin, doppler), doppler) / _grid.Channels);
            }
        }

        return Map("range-doppler", _velocity, powers, noise, detections, detection => detection.VelocityMetersPerSecond) with
        {
            BraggLines = [BraggLine(receiver, +1), BraggLine(receiver, -1)],
        };
    }

    /// <summary>
    /// Each echo as its main lobe alone, over what is left at each range's strongest speed off the Bragg lines. Sidelobes and the sea
    /// would otherwise fill the picture.
    /// </summary>
    public MapObservation RangeBearing(
        DwellCube residual, double noise, IReadOnlyList<Detection> detections, IEnumerable<Echo> echoes, Motion receiver)
    {
        double[] powers = new double[_range.Count * Bearings];
        for (int bin = 0; bin < _bins; bin++)
        {
            int doppler = StrongestOffTheSea(residual, bin, receiver);
            int beat = BeatBin(bin, doppler);
            _scan.Load(residual[beat, doppler], _grid.Range(DwellGrid.Beat(beat), _grid.Doppler(doppler)));
            for (int row = 0; row < Bearings; row++) Raise(powers, bin, row, _scan.Power(Steering(row)));
        }

        foreach (Echo echo in echoes) DrawMainLobe(powers, echo);
        return Map("range-bearing", _bearing, powers, noise, detections, detection => detection.AzimuthDeg);
    }

    private static MapAxis Axis(string label, string unit, double start, double step, int bins, out int binsPerCell)
    {
        binsPerCell = (bins + MapObservation.MaxCells - 1) / MapObservation.MaxCells;
        return new(label, unit, start + (step * (binsPerCell - 1) / 2), step * binsPerCell, (bins + binsPerCell - 1) / binsPerCell);
    }

    private MapPoint[] BraggLine(Motion receiver, int sign) =>
    [
        .. from column in Enumerable.Range(0, _range.Count)
           let km = _range.Start + (column * _range.Step)
           where 1000 * km > receiver.Place.Length + _grid.Transmitter.CellMeters
           let speed = _grid.Velocity(_grid.Fold(_bragg.Band(1000 * km, receiver, sign).Middle))
           select new MapPoint(km, speed) { Origin = EchoOrigin.BraggLine },
    ];

    /// <summary>The Doppler bin with the most power at a range, of those clear of the Bragg lines if any is.</summary>
    private int StrongestOffTheSea(DwellCube cube, int bin, Motion receiver)
    {
        double rangeMeters = bin * DwellGrid.BeatStep * _grid.Transmitter.CellMeters;
        DopplerBand towards = _bragg.Band(rangeMeters, receiver, +1);
        DopplerBand away = _bragg.Band(rangeMeters, receiver, -1);
        bool IsClear(double doppler) =>
            Math.Min(towards.CellsOutside(doppler, _grid), away.CellsOutside(doppler, _grid)) > NuttallWindow.MainLobeCells;
        return Enumerable.Range(0, _grid.DopplerBins)
            .MaxBy(doppler => (IsClear(_grid.Doppler(doppler)), cube.Power(BeatBin(bin, doppler), doppler)));
    }

    private void DrawMainLobe(double[] powers, Echo echo)
    {
        Span<Complex> wave = stackalloc Complex[_grid.Channels];
        _grid.Transmitter.Steering(0, echo.AzimuthDeg, wave);
        _scan.Load(wave, 0);
        int peakRow = Math.Clamp((int)Math.Round((echo.AzimuthDeg - _bearing.Start) / _bearing.Step), 0, Bearings - 1);
        double peakCells = echo.RangeMeters / _grid.Transmitter.CellMeters;
        foreach (int step in (ReadOnlySpan<int>)[-1, 1])
        {
            // Down each flank of the beam, as far as its first null. A full circle's last row is its first.
            double before = double.PositiveInfinity;
            for (int count = 0; count < Bearings; count++)
            {
                int row = peakRow + (count * step);
                if (_scan.SpanDeg == 360) row = (row + Bearings) % Bearings;
                if (row is < 0 or >= Bearings) break;
                double beam = _scan.Power(Steering(row));
                if (beam > before * (1 + RoundingShare)) break;
                before = beam;
                for (int bin = 0; bin < _bins; bin++)
                {
                    double alongRange = NuttallWindow.LobePower(Math.Abs((bin * DwellGrid.BeatStep) - peakCells));
                    Raise(powers, bin, row, echo.Amplitude.Power() * beam * alongRange);
                }
            }
        }
    }

    private void Raise(double[] powers, int bin, int row, double power)
    {
        ref double cell = ref powers[(row * _range.Count) + (bin / _binsPerColumn)];
        cell = Math.Max(cell, power);
    }

    /// <summary>The beat bin of a range, with the Doppler shift added.</summary>
    private int BeatBin(int rangeBin, int doppler) =>
        Math.Min(_grid.BeatBins - 1, DwellGrid.BeatBin((rangeBin * DwellGrid.BeatStep) + (_grid.Doppler(doppler) / _grid.Sweeps)));

    private Span<Complex> Steering(int row) => _steering.AsSpan(row * _grid.Channels, _grid.Channels);

    private MapObservation Map(
        string name, MapAxis y, double[] powers, double noise, IReadOnlyList<Detection> detections, Func<Detection, double> yOf)
    {
        float Level(double power) => (float)Math.Max(FloorDb, Phasor.Decibels(power / noise));
        return new(name, _range, y, () => Array.ConvertAll(powers, Level),
            [.. detections.Select(found => new MapPoint(found.RangeMeters / 1000, yOf(found)) { Origin = found.Origin })]);
    }
}
