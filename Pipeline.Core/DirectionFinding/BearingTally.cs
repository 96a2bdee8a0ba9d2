using Pipeline.Core.Arrays;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Sums up the bearings of a whole run as a list of sources, in a fixed amount of memory.</summary>
/// <remarks>A bearing goes to the nearest source within a gate of where that was last heard, so a source that moves stays one.</remarks>
internal sealed class BearingTally
{
    private const int MostSources = 256;

    /// <summary>So many are listed, or as many as one window had.</summary>
    private const int UsualListed = 8;

    private const double GateDeg = 2 * Wave.ToleranceDeg;

    /// <summary>A confidence from this on is left out of the figures.</summary>
    private const double PlainConfidence = 0.9;

    private readonly Source[] _sources = new Source[MostSources];
    private int _count;
    private int _mostAtOnce;
    private long _windows;

    /// <summary>Takes one window's bearings.</summary>
    public void Add(List<Bearing> bearings)
    {
        _windows++;
        _mostAtOnce = Math.Max(_mostAtOnce, bearings.Count);
        foreach (Bearing bearing in bearings)
        {
            ref Source source = ref _sources[Nearest(bearing, heardUntil: _windows - 1) ?? MakeRoom()];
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
        bearings.Exists(bearing => bearing.IsSure && Nearest(bearing, heardFrom: _windows) is null);

    /// <summary>The sources that were ever sure, or were there half the time, the strongest over the run first; or else the last.</summary>
    public Dictionary<string, double> Figures(bool withElevation)
    {
        Dictionary<string, double> figures = [];
        if (_windows == 0) return figures;
        Source[] all = [.. _sources.Take(_count).OrderByDescending(source => source.Energy)];
        Source[] listed = [.. all.Where(source => source.WasSure || 2 * source.Windows > _windows).Take(Math.Max(UsualListed, _mostAtOnce))];
        if (listed.Length == 0) listed = [.. all.Where(source => source.LastWindow == _windows)];

        figures["bearings"] = listed.Length;
        foreach ((int k, Source source) in listed.Index())
        {
            string number = listed.Length == 1 ? "" : $"{k + 1}";
            Point place = source.Place;
            double confidence = source.ConfidenceSum / source.Windows;
            figures[$"azimuth{number}Deg"] = place.AzimuthDeg;
            if (source.Last.MirrorAzimuthDeg is { } mirror)
                figures[$"mirror{number}Deg"] = Direction.Wrap(mirror + source.Last.AzimuthDeg - place.AzimuthDeg);
            if (withElevation) figures[$"elevation{number}Deg"] = place.ElevationDeg;
            if (source.Last.EchoOfDeg is { } origin) figures[$"echo{number}OfDeg"] = origin;
            if (confidence < PlainConfidence) figures[$"confidence{number}"] = Math.Round(confidence, 2);
            if (source.Windows < _windows) figures[$"heard{number}Percent"] = 100.0 * source.Windows / _windows;
        }

        return figures;
    }

    /// <summary>The nearest source in the gate, of those that were last heard within a span of windows.</summary>
    private int? Nearest(Bearing bearing, long heardFrom = 0, long heardUntil = long.MaxValue)
    {
        Point unit = bearing.Unit;
        int? nearest = null;
        double closest = double.CosPi(GateDeg / 180);
        for (int k = 0; k < _count; k++)
        {
            double closeness = _sources[k].LastUnit.Dot(unit);
            if (closeness <= closest || _sources[k].LastWindow < heardFrom || _sources[k].LastWindow > heardUntil) continue;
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
    }
}
