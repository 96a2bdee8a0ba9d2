using Pipeline.Core.DirectionFinding.Explaining;

namespace Pipeline.Core.DirectionFinding;

/// <summary>A source as a whole run heard it, and the figures of the closing report that state it.</summary>
/// <param name="Bearing">Its direction and its mean confidence.</param>
/// <param name="Share">The share of the run in which it was heard.</param>
internal readonly record struct HeardSource(Bearing Bearing, double Share)
{
    /// <summary>Bearings this close, at different times, are taken for one source.</summary>
    public const double GateDeg = 2 * Wave.ToleranceDeg;

    private const string CountFigure = "bearings";

    /// <summary>A confidence from this on is left out of the figures.</summary>
    private const double PlainConfidence = 0.9;

    public static Dictionary<string, double> ToFigures(IReadOnlyList<HeardSource> sources, bool withElevation)
    {
        Dictionary<string, double> figures = new() { [CountFigure] = sources.Count };
        foreach ((int k, (Bearing bearing, double share)) in sources.Index())
        {
            var names = new FigureNames(k, sources.Count);
            figures[names.Azimuth] = bearing.AzimuthDeg;
            if (bearing.MirrorAzimuthDeg is { } mirror) figures[names.Mirror] = mirror;
            if (withElevation) figures[names.Elevation] = bearing.ElevationDeg;
            if (bearing.EchoOfDeg is { } origin) figures[names.Echo] = origin;
            if (bearing.Confidence < PlainConfidence) figures[names.Confidence] = Math.Round(bearing.Confidence, 2);
            if (Math.Round(100 * share, 6) < 100) figures[names.Heard] = 100 * share;
        }

        return figures;
    }

    /// <summary>The figures of a stream, from those of its consecutive parts. A source keeps its latest direction.</summary>
    public static Dictionary<string, double> Join(IReadOnlyList<(IReadOnlyDictionary<string, double> Figures, long Snapshots)> parts)
    {
        double snapshots = Math.Max(1, parts.Sum(part => part.Snapshots));
        List<HeardSource> joined = [];
        foreach ((IReadOnlyDictionary<string, double> figures, long length) in parts)
        {
            List<HeardSource> earlier = joined;
            joined = [];
            foreach (HeardSource source in FromFigures(figures))
            {
                int same = earlier.FindIndex(other => other.Bearing.Unit.DegreesTo(source.Bearing.Unit) < GateDeg);
                joined.Add(source with { Share = (source.Share * length / snapshots) + (same < 0 ? 0 : earlier[same].Share) });
                if (same >= 0) earlier.RemoveAt(same);
            }

            joined.AddRange(earlier);
        }

        bool withElevation = parts.Any(part => part.Figures.Keys.Any(name => name.StartsWith("elevation", StringComparison.Ordinal)));
        return ToFigures(joined, withElevation);
    }

    private static IEnumerable<HeardSource> FromFigures(IReadOnlyDictionary<string, double> figures)
    {
        double? Figure(string name) => figures.TryGetValue(name, out double value) ? value : null;
        int count = (int)figures[CountFigure];
        return Enumerable.Range(0, count).Select(k => new FigureNames(k, count)).Select(names => new HeardSource(
            new(figures[names.Azimuth], Figure(names.Elevation) ?? 0, PowerDb: 0, Figure(names.Confidence) ?? 1, Figure(names.Mirror))
            {
                EchoOfDeg = Figure(names.Echo),
            },
            (Figure(names.Heard) ?? 100) / 100));
    }

    /// <summary>One source's figures are numbered only if there are several.</summary>
    private readonly struct FigureNames(int index, int count)
    {
        private readonly string _number = count == 1 ? "" : $"{index + 1}";

        public string Azimuth => $"azimuth{_number}Deg";

        public string Mirror => $"mirror{_number}Deg";

        public string Elevation => $"elevation{_number}Deg";

        public string Echo => $"echo{_number}OfDeg";

        public string Confidence => $"confidence{_number}";

        public string Heard => $"heard{_number}Percent";
    }
}
