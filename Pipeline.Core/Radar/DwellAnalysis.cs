using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Radar;

/// <summary>What one dwell holds: its echoes, named and placed, and its pictures. All of it is valid until the next dwell.</summary>
internal sealed class DwellAnalysis
{
    private readonly DwellGrid _grid;
    private readonly DwellCube _cube;
    private readonly EchoNamer _namer;
    private readonly EchoAccuracy _accuracy;
    private readonly RadarMaps _maps;
    private readonly List<(Echo Echo, EchoOrigin Origin)> _echoes = [];
    private Motion? _receiver;

    public DwellAnalysis(DwellGrid grid, double falseAlarmsPerDwell)
    {
        var scan = new BearingScan(grid.Transmitter);
        var bragg = new BraggLines(grid, scan);
        Detector = new(grid, scan, falseAlarmsPerDwell);
        _grid = grid;
        _cube = new(grid);
        _namer = new(grid, scan, bragg, Detector);
        _accuracy = new(grid, scan, falseAlarmsPerDwell);
        _maps = new(grid, scan, bragg);
    }

    public Detector Detector { get; }

    public int EchoCount => _echoes.Count;

    /// <summary>The echoes that are neither the direct path nor the sea.</summary>
    public int TargetCount { get; private set; }

    /// <summary>What the tracker can use: the echoes that have a place on the map.</summary>
    public List<Measurement> Measurements { get; } = [];

    /// <summary>Stands for a dwell that cannot be searched.</summary>
    public void Clear()
    {
        _echoes.Clear();
        Measurements.Clear();
        TargetCount = 0;
    }

    public void Search(DwellCollector collector, Motion? receiver)
    {
        Clear();
        _receiver = receiver;
        collector.Transform(_cube);
        foreach (Echo echo in Detector.Detect(_cube, collector.LostFraction))
        {
            EchoOrigin origin = _namer.Name(echo, isStrongest: _echoes.Count == 0, receiver);
            _echoes.Add((echo, origin));
            if (origin == EchoOrigin.Target) TargetCount++;
            if (PlaceOf(echo, origin) is null) continue;
            Measurements.Add(_accuracy.Of(echo, Detector.GreatestLikeness(echo)) with { MayBeSea = origin == EchoOrigin.BraggLine });
        }
    }

    public Detection[] Detections() => [.. _echoes.Select(found => Describe(found.Echo, found.Origin))];

    public MapObservation RangeDoppler(Detection[] detections) =>
        _maps.RangeDoppler(_cube, Detector.Noise, detections, _receiver ?? default);

    public MapObservation RangeBearing(Detection[] detections) =>
        _maps.RangeBearing(Detector.Residual, Detector.Noise, detections, _echoes.Select(found => found.Echo), _receiver ?? default);

    private Detection Describe(Echo echo, EchoOrigin origin)
    {
        Point? place = PlaceOf(echo, origin);
        double snrDb = Phasor.Decibels(echo.BeamPower(_grid.Channels) / echo.Background);
        return new(Math.Max(0, echo.RangeMeters), echo.AzimuthDeg, _grid.Velocity(echo.Doppler), snrDb)
        {
            XMeters = place?.X,
            YMeters = place?.Y,
            Origin = origin,
        };
    }

    /// <summary>The direct path, like anything else on the line from transmitter to receiver, has no one position.</summary>
    private Point? PlaceOf(Echo echo, EchoOrigin origin) =>
        origin != EchoOrigin.DirectPath && _receiver is { Place: var receiver }
        && echo.RangeMeters >= _grid.Transmitter.NearestRangeMeters(receiver)
            ? Platform.Locate(receiver, echo.RangeMeters, echo.AzimuthDeg)
            : null;
}
