using System.Text.Json;
using System.Text.Json.Nodes;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;
using Pipeline.Core.Surveying;
using Pipeline.Hardware.Recording;

namespace Pipeline.Hardware.Mapping;

/// <summary>What a map shows, as an RFC 7946 feature collection that stays small however long the run is.</summary>
internal sealed class MapFeatures(SiteSettings site, GroundPoint origin, double lineMeters)
{
    /// <summary>Past this many, the oldest go.</summary>
    public const int MaxFeatures = 10_000;

    /// <summary>Viewers join positions straight on their own projection, so a long great circle needs one this often.</summary>
    private const double StepMeters = 50_000;

    /// <summary>Seven decimals of a degree are a centimetre.</summary>
    private const int CoordinateDecimals = 7;

    /// <summary>A track's line that has this many places loses every other one.</summary>
    private const int MaxTrailPlaces = 64;

    private readonly OrderedDictionary<(string Stage, string Kind, long Number), Feature> _features = [];
    private long _detections;

    /// <summary>Whether anything has been added since the last <see cref="WriteTo"/>.</summary>
    public bool HasChanged { get; private set; }

    /// <summary>
    /// A doa stage gets a line for each whole degree, and a survey one for each signal. A radar gets a mark for each target's echo,
    /// and a line along each track.
    /// </summary>
    public void Add(Observation observation)
    {
        switch (observation)
        {
            case BearingsObservation { Bearings: var bearings }:
                foreach (Bearing bearing in bearings)
                {
                    long wholeDegree = (long)Math.Round(bearing.AzimuthDeg) % 360;
                    Keep(wholeDegree, new(observation, bearing, bearing.AzimuthDeg) { MirrorAzimuthDeg = bearing.MirrorAzimuthDeg });
                }

                break;
            case SignalsObservation { Signals: var signals }:
                foreach (Signal signal in signals)
                {
                    if (signal.AzimuthDeg is { } azimuthDeg)
                        Keep(signal.Id, new(observation, signal, azimuthDeg) { MirrorAzimuthDeg = signal.MirrorAzimuthDeg });
                }

                break;
            case DetectionsObservation { Detections: var detections }:
                foreach (Detection detection in detections.Where(detection => detection.Origin == EchoOrigin.Target))
                {
                    double? distanceMeters = detection is { XMeters: { } x, YMeters: { } y } ? double.Hypot(x, y) : null;
                    Keep(_detections++, new(observation, detection, detection.AzimuthDeg) { DistanceMeters = distanceMeters });
                }

                break;
            case TracksObservation { Tracks: var tracks }:
                foreach (Track track in tracks) KeepTrack(observation, track);
                break;
        }
    }

    public void WriteTo(Stream stream)
    {
        using var json = new Utf8JsonWriter(stream);
        json.WriteStartObject();
        json.WriteString("type", "FeatureCollection");
        json.WriteStartArray("features");
        foreach (Feature feature in _features.Values)
        {
            JsonObject geometry = feature.Trail is { } trail ? LineThrough(trail)
                : feature.DistanceMeters is { } meters ? Mark(feature.AzimuthDeg, meters)
                : Line(feature.AzimuthDeg);
            Describe(feature, geometry, isMirror: false).WriteTo(json);
            if (feature.MirrorAzimuthDeg is { } mirrorDeg) Describe(feature, Line(mirrorDeg), isMirror: true).WriteTo(json);
        }

        json.WriteEndArray();
        json.WriteEndObject();
        HasChanged = false;
    }

    private static JsonArray Position(GroundPoint point) =>
        [Math.Round(point.LongitudeDeg, CoordinateDecimals), Math.Round(point.LatitudeDeg, CoordinateDecimals)];

    private static JsonObject LineThrough(IEnumerable<GroundPoint> places) =>
        new() { ["type"] = "LineString", ["coordinates"] = new JsonArray([.. places.Select(Position)]) };

    private void KeepTrack(Observation observation, Track track)
    {
        var place = new Point(track.XMeters, track.YMeters, 0);
        GroundPoint now = Towards(place.AzimuthDeg, place.Length);

        // A line needs two places, so a new track has its first twice. It is put last, to be the last to go.
        _features.Remove((observation.Stage, observation.Kind, track.Id), out Feature? before);
        IReadOnlyList<GroundPoint> trail = before?.Trail ?? [now];
        IEnumerable<GroundPoint> kept = trail.Count < MaxTrailPlaces ? trail : trail.Where((_, i) => i % 2 == 0);
        Keep(track.Id, new(observation, track, place.AzimuthDeg) { Trail = [.. kept, now], Count = before?.Count ?? 0 });
    }

    private void Keep(long number, Feature feature)
    {
        (string, string, long) key = (feature.Observation.Stage, feature.Observation.Kind, number);
        _features[key] = feature with { Count = 1 + (_features.GetValueOrDefault(key)?.Count ?? feature.Count) };
        if (_features.Count > MaxFeatures) _features.RemoveAt(0);
        HasChanged = true;
    }

    private JsonObject Describe(Feature feature, JsonObject geometry, bool isMirror)
    {
        Observation observation = feature.Observation;
        JsonObject properties = ObservationJson.ToObject(feature.Finding, site);
        properties["kind"] = observation.Kind;
        properties["stage"] = observation.Stage;
        properties["snapshot"] = observation.Snapshot;
        properties["count"] = feature.Count;
        if (observation.Time is { } time) properties["time"] = ObservationJson.Utc(time);
        if (observation.FrequencyHz is { } frequencyHz) properties.TryAdd("frequencyHz", frequencyHz);
        if (feature.Finding is Track track) properties["courseCompassDeg"] = site.CompassDeg(track.CourseDeg);
        if (isMirror) properties["isMirror"] = true;
        return new() { ["type"] = "Feature", ["geometry"] = geometry, ["properties"] = properties };
    }

    private JsonObject Mark(double azimuthDeg, double meters)
    {
        GroundPoint place = Towards(azimuthDeg, meters);
        place = place with { LongitudeDeg = Math.IEEERemainder(place.LongitudeDeg, 360) };
        return new() { ["type"] = "Point", ["coordinates"] = Position(place) };
    }

    private JsonObject Line(double azimuthDeg)
    {
        int steps = (int)Math.Ceiling(lineMeters / StepMeters);
        return LineThrough(Enumerable.Range(0, steps + 1).Select(step => Towards(azimuthDeg, lineMeters * step / steps)));
    }

    private GroundPoint Towards(double azimuthDeg, double meters) => origin.Along(site.CompassDeg(azimuthDeg)!.Value, meters);

    /// <param name="Observation">The latest that reported it.</param>
    /// <param name="Finding">The bearing, signal, detection or track, whose properties become the feature's.</param>
    /// <param name="AzimuthDeg">Its direction from the origin.</param>
    private sealed record Feature(Observation Observation, object Finding, double AzimuthDeg)
    {
        public double? MirrorAzimuthDeg { get; init; }

        /// <summary>From the origin, if known; it is then drawn as a point.</summary>
        public double? DistanceMeters { get; init; }

        /// <summary>For a track: where it has been, oldest first.</summary>
        public IReadOnlyList<GroundPoint>? Trail { get; init; }

        /// <summary>How often it has been reported.</summary>
        public long Count { get; init; }
    }
}
