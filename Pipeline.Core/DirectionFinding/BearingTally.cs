using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Explaining;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Sums up the bearings of a whole run as a list of sources, in a fixed amount of memory.</summary>
/// <remarks>A bearing goes to the source that was nearest, last or on average, so one that moves or jitters stays one.</remarks>
internal sealed class BearingTally
{
    private const int MostSources = 256;

    /// <summary>So many are listed, or as many as one window had.</summary>
    private const int UsualListed = 8;

    private readonly Source[] _sources = new Source[MostSources];
    private int _count;
    private int _mostAtOnce;
    private long _windows;

    public bool IsEmpty => _windows == 0;

    /// <summary>Takes one window's bearings.</summary>
    public void Add(List<Bearing> bearings)
    {
        _windows++;
        _mostAtOnce = Math.Max(_mostAtOnce, bearings.Count);
        foreach (Bearing bearing in bearings)
        {
            // One that is heard now keeps its own bearing, even as it passes where another once was.
            long before = _windows - 1;
            ref Source source = ref _sources[Nearest(bearing, before, before) ?? Nearest(bearing, 0, before) ?? MakeRoom()];
            source.Last = bearing;
            source.LastUnit = bearing.Unit;
            source.LastWindow = _windows;
            source.Windows++;
            source.UnitSum += source.LastUnit;
            source.ConfidenceSum += bearing.Confidence;
            source.Energy += bearing.Confidence * Math.Pow(10, bearing.PowerDb / 10);
            source.WasSure |= bearing.IsSure;
        }
    }

    /// <summary>Whether any of these bearings is sure, and was not in the latest window.</summary>
    public bool IsNews(List<Bearing> bearings) =>
        bearings.Exists(bearing => bearing.IsSure && Nearest(bearing, _windows, _windows) is null);

    /// <summary>The sources that were ever sure, or were there half the time, the strongest over the run first; or else the last.</summary>
    public HeardSource[] Sources()
    {
        Source[] all = [.. _sources.Take(_count).OrderByDescending(source => source.Energy)];
        int most = Math.Max(UsualListed, _mostAtOnce);
        Source[] listed = [.. all.Where(source => source.WasSure || 2 * source.Windows > _windows).Take(most)];
        if (listed.Length == 0) listed = [.. all.Where(source => source.LastWindow == _windows)];
        return [.. listed.Select(source => new HeardSource(source.Overall(), (double)source.Windows / _windows))];
    }

    /// <summary>The nearest source in the gate, of those that were last heard within a span of windows.</summary>
    private int? Nearest(Bearing bearing, long heardFrom, long heardUntil)
    {
        Point unit = bearing.Unit;
        int? nearest = null;
        double closest = double.CosPi(HeardSource.GateDeg / 180);
        for (int k = 0; k < _count; k++)
        {
            ref Source source = ref _sources[k];
            if (source.LastWindow < heardFrom || source.LastWindow > heardUntil) continue;
            double closeness = Math.Max(source.LastUnit.Dot(unit), source.Place.Dot(unit));
            if (closeness <= closest) continue;
            nearest = k;
            closest = closeness;
        }

        return nearest;
    }

    /// <summary>A free place, which is the weakest source's once all are taken.</summary>
    private int MakeRoom()
    {
        if (_count < MostSources) return _count++;
        int weakest = 0;
        for (int k = 1; k < _count; k++)
        {
            if (_sources[k].Energy < _sources[weakest].Energy) weakest = k;
        }

        _sources[weakest] = default;
        return weakest;
    }

    private struct Source
    {
        public Bearing Last;
        public Point LastUnit;
        public Point UnitSum;
        public long LastWindow;
        public long Windows;
        public double ConfidenceSum;
        public double Energy;
        public bool WasSure;

        /// <summary>Its mean direction; or its last, if it has moved away from that.</summary>
        public readonly Point Place
        {
            get
            {
                Point mean = UnitSum * (1 / UnitSum.Length);
                return mean.DegreesTo(LastUnit) < Wave.ToleranceDeg ? mean : LastUnit;
            }
        }

        public readonly Bearing Overall()
        {
            Point place = Place;
            double turnDeg = place.AzimuthDeg - Last.AzimuthDeg;
            return Last with
            {
                AzimuthDeg = place.AzimuthDeg,
                ElevationDeg = place.ElevationDeg,
                MirrorAzimuthDeg = Last.MirrorAzimuthDeg is { } mirror ? Direction.Wrap(mirror - turnDeg) : null,
                Confidence = ConfidenceSum / Windows,
            };
        }
    }
}
