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

    private readonly OrderedDictionary<(string Stage, long Number), Feature> _features = [];
    private long _detections;

    /// <summary>Whether anything has been added since the last <see cref="WriteTo"/>.</summary>
    public bool HasChanged { get; private set; }

    /// <summary>A doa stage gets a line for each whole degree, a survey one for each signal, and a radar a mark for each echo.</summary>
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
                foreach (Detection detection in detections)
                {
                    double? distanceMeters = detection is { XMeters: { } x, YMeters: { } y } ? double.Hypot(x, y) : null;
                    Keep(_detections++, new(observation, detection, detection.AzimuthDeg) { DistanceMeters = distanceMeters });
                }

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
            JsonObject geometry = feature.DistanceMeters is { } meters ? Mark(feature.AzimuthDeg, meters) : Line(feature.AzimuthDeg);
            Describe(feature, geometry, isMirror: false).WriteTo(json);
            if (feature.MirrorAzimuthDeg is { } mirrorDeg) Describe(feature, Line(mirrorDeg), isMirror: true).WriteTo(json);
        }

        json.WriteEndArray();
        json.WriteEndObject();
        HasChanged = false;
    }

    private static JsonArray Position(GroundPoint point) =>
        [Math.Round(point.LongitudeDeg, CoordinateDecimals), Math.Round(point.LatitudeDeg, CoordinateDecimals)];

    private void Keep(long number, Feature feature)
    {
        (string, long) key = (feature.Observation.Stage, number);
        _features[key] = feature with { Count = 1 + (_features.GetValueOrDefault(key)?.Count ?? 0) };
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
        JsonArray positions = [];
        for (int step = 0; step <= steps; step++) positions.Add(Position(Towards(azimuthDeg, lineMeters * step / steps)));
        return new() { ["type"] = "LineString", ["coordinates"] = positions };
    }

    private GroundPoint Towards(double azimuthDeg, double meters) => origin.Along(site.CompassDeg(azimuthDeg)!.Value, meters);

    /// <param name="Observation">The latest that reported it.</param>
    /// <param name="Finding">The bearing, signal or detection, whose properties become the feature's.</param>
    /// <param name="AzimuthDeg">Its direction from the origin.</param>
    private sealed record Feature(Observation Observation, object Finding, double AzimuthDeg)
    {
        public double? MirrorAzimuthDeg { get; init; }

        /// <summary>From the origin, if known; it is then drawn as a point.</summary>
        public double? DistanceMeters { get; init; }

        /// <summary>How often it has been reported.</summary>
        public long Count { get; init; }
    }
}
