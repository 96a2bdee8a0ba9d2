using Pipeline.Core.Kernels;

namespace Pipeline.Core.Radar;

/// <summary>Pictures a dwell. Where an axis has more bins than a map may, each cell shows the strongest of its bins.</summary>
internal sealed class RadarMaps
{
    private const int Bearings = 181;

    private readonly DwellGrid _grid;
    private readonly BearingScan _scan;
    private readonly MapAxis _range, _velocity, _bearing;
    private readonly Complex[] _steering;
    private readonly int _firstBin = DwellGrid.BeatBin(0), _bins, _binsPerColumn, _binsPerRow;

    public RadarMaps(DwellGrid grid, BearingScan scan)
    {
        _grid = grid;
        _scan = scan;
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
    public MapObservation RangeDoppler(DwellCube cube, double noise, IReadOnlyList<Detection> detections)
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

        return Map("range-doppler", _velocity, powers, noise, detections, detection => detection.VelocityMetersPerSecond);
    }

    /// <summary>
    /// The beams at each range: the greatest over that range's strongest speed and the speeds of the echoes near it.
    /// </summary>
    public MapObservation RangeBearing(DwellCube cube, double noise, IReadOnlyList<Detection> detections, List<Echo> echoes)
    {
        double[] powers = new double[_range.Count * Bearings];
        void Draw(int bin, int doppler)
        {
            int beat = BeatBin(bin, doppler);
            _scan.Load(cube[beat, doppler], _grid.Range(DwellGrid.Beat(beat), _grid.Doppler(doppler)));
            for (int row = 0, cell = bin / _binsPerColumn; row < Bearings; row++, cell += _range.Count)
                powers[cell] = Math.Max(powers[cell], _scan.Power(Steering(row)));
        }

        for (int bin = 0; bin < _bins; bin++)
        {
            Draw(bin, Enumerable.Range(0, _grid.DopplerBins).MaxBy(doppler => cube.Power(BeatBin(bin, doppler), doppler)));
            foreach (Echo echo in echoes.Where(echo => Math.Abs(echo.Beat - (bin * DwellGrid.BeatStep)) < NuttallWindow.MainLobeCells))
                Draw(bin, _grid.DopplerBin(echo.Doppler));
        }

        return Map("range-bearing", _bearing, powers, noise, detections, detection => detection.AzimuthDeg);
    }

    private static MapAxis Axis(string label, string unit, double start, double step, int bins, out int binsPerCell)
    {
        binsPerCell = (bins + MapObservation.MaxCells - 1) / MapObservation.MaxCells;
        return new(label, unit, start + (step * (binsPerCell - 1) / 2), step * binsPerCell, (bins + binsPerCell - 1) / binsPerCell);
    }

    /// <summary>The beat bin of a range, with the Doppler shift added.</summary>
    private int BeatBin(int rangeBin, int doppler) =>
        Math.Min(_grid.BeatBins - 1, DwellGrid.BeatBin((rangeBin * DwellGrid.BeatStep) + (_grid.Doppler(doppler) / _grid.Sweeps)));

    private Span<Complex> Steering(int row) => _steering.AsSpan(row * _grid.Channels, _grid.Channels);

    private MapObservation Map(
        string name, MapAxis y, double[] powers, double noise, IReadOnlyList<Detection> detections, Func<Detection, double> yOf)
    {
        // Nothing is shown below −10 dB, so that nulls and silence do not use up a plot's colours.
        float Level(double power) => (float)Math.Max(-10, Phasor.Decibels(power / noise));
        return new(name, _range, y, () => Array.ConvertAll(powers, Level),
            [.. detections.Select(found => new MapPoint(found.RangeMeters / 1000, yOf(found)))]);
    }
}
