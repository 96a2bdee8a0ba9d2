using Pipeline.Core.DirectionFinding;

namespace Pipeline.Host.Plots;

/// <summary>A bearing as a point in time.</summary>
internal readonly record struct TimedBearing(long Snapshot, Bearing Bearing, bool IsStrongest);

/// <summary>What is drawn of one <c>doa</c> stage.</summary>
/// <param name="Points">Its bearings over the whole run.</param>
/// <param name="Sources">The sources among them.</param>
/// <param name="FirstSnapshot">Where its first window ended.</param>
internal sealed record BearingTrace(TimedBearing[] Points, HeardSource[] Sources, long FirstSnapshot);

/// <summary>Keeps the bearings of a run of any length in a bounded number of points.</summary>
/// <remarks>When there are too many, one is kept for each cell of time and azimuth, so that a lone burst is never thinned away.</remarks>
internal sealed class BearingHistory
{
    private const int MostPoints = 8000;
    private const double CellDeg = 3;

    private readonly BearingTally _tally = new();
    private List<TimedBearing> _points = [];
    private long _cellSnapshots = 1;
    private long? _firstSnapshot;

    public void Add(BearingsObservation estimate)
    {
        _firstSnapshot ??= estimate.Snapshot;
        _tally.Add([.. estimate.Bearings]);
        _points.AddRange(estimate.Bearings.Select((bearing, rank) => new TimedBearing(estimate.Snapshot, bearing, rank == 0)));
        if (_points.Count > MostPoints) Thin();
    }

    public BearingTrace Trace() => new([.. _points], _tally.Sources(), _firstSnapshot ?? 0);

    private void Thin()
    {
        while (true)
        {
            _points =
            [
                .. _points.GroupBy(point => (point.Snapshot / _cellSnapshots, (int)(point.Bearing.AzimuthDeg / CellDeg)))
                    .Select(cell => cell.MaxBy(point => point.Bearing.Confidence)),
            ];
            if (_points.Count <= MostPoints / 2) return;
            _cellSnapshots *= 2;
        }
    }
}
