using System.Text.Json;
using System.Text.Json.Nodes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Subbands;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Dashboard;

/// <summary>The JSON of the feed's events. Page/model.js declares the same shapes.</summary>
internal static class FeedJson
{
    private const int MaxWarnings = 100;
    private const double FloorDb = -400;

    /// <summary>
    /// What never changes in a run. Of the source it gives the type alone, since its settings may hold addresses.
    /// </summary>
    public static void WritePipeline(Utf8JsonWriter json, PipelineRun run)
    {
        JsonNode Describe(Part part) => new JsonObject
        {
            ["name"] = part.Name,
            ["type"] = part.Type,
            ["input"] = part.Input,
            ["schema"] = run.SettingsOf(part.Name) is { } settings ? StageControl.Schema(settings) : null,
        };
        new JsonObject
        {
            ["kind"] = "pipeline",
            ["source"] = SettingsModel.TypeOf(run.Plan.Source!),
            ["array"] = run.Plan.Array is { } array
                ? new JsonObject { ["type"] = SettingsJson.NameOf(array.Type), ["elements"] = array.ElementCount }
                : null,
            ["headingDeg"] = run.Plan.Site?.HeadingDeg,
            ["stages"] = new JsonArray([.. run.Topology.Stages.Select(Describe)]),
            ["sinks"] = new JsonArray([.. run.Topology.Sinks.Select(Describe)]),
        }.WriteTo(json);
    }

    public static void WriteStage(Utf8JsonWriter json, string name, JsonObject settings) =>
        new JsonObject { ["kind"] = "stage", ["stage"] = name, ["settings"] = settings }.WriteTo(json);

    public static void WriteWarnings(Utf8JsonWriter json, IReadOnlyList<WarningObservation> warnings)
    {
        json.WriteStartObject();
        json.WriteString("kind", "warnings");
        json.WriteNumber("count", warnings.Count);
        json.WriteStartArray("latest");
        IEnumerable<WarningObservation> standingFirst = warnings.Reverse().OrderBy(warning => warning.OverAtSnapshot is not null);
        foreach (WarningObservation warning in standingFirst.Take(MaxWarnings)) ObservationJson.Write(json, warning);
        json.WriteEndArray();
        json.WriteEndObject();
    }

    public static void WriteStatus(Utf8JsonWriter json, RunReport report, SourceWatch watch, bool hasEnded) => new JsonObject
    {
        ["kind"] = "status",
        ["snapshotsIn"] = report.SnapshotsIn,
        ["snapshotsExpected"] = report.SnapshotsExpected,
        ["sampleRateHz"] = report.SampleRateHz,
        ["elapsedSeconds"] = report.ElapsedSeconds,
        ["silentSeconds"] = watch.SilentSeconds(report),
        ["gaps"] = report.Gaps,
        ["lostSnapshots"] = report.LostSnapshots,
        ["outage"] = report.Outage,
        ["ended"] = hasEnded,
        ["parts"] = new JsonArray([.. report.Stages.Concat(report.Sinks).Select(part => new JsonObject
        {
            ["name"] = part.Name,
            ["snapshots"] = part.Snapshots,
            ["droppedSnapshots"] = part.DroppedSnapshots,
            ["queuedBlocks"] = part.QueuedBlocks,
            ["busySeconds"] = part.BusySeconds,
            ["latencySeconds"] = part.LatencySeconds,
        })]),
    }.WriteTo(json);

    /// <summary>
    /// As in a log, except that the long lists of levels are rounded to 0.1 dB, which makes them a third of the size.
    /// </summary>
    public static void WriteObservation(Utf8JsonWriter json, Observation observation, SiteSettings? site)
    {
        switch (observation)
        {
            case PatternObservation pattern:
                Start(json, pattern, ("azimuthDeg", pattern.AzimuthDeg), ("elevationDeg", pattern.ElevationDeg),
                    ("stepDeg", pattern.StepDeg));
                if (site?.CompassDeg(pattern.AzimuthDeg) is { } compassDeg) json.WriteNumber("compassDeg", compassDeg);
                json.WriteBoolean("mirrored", pattern.Array.IsOnXAxis);
                WriteLevels(json, "adaptedDb", pattern.AdaptedDb);
                WriteLevels(json, "quiescentDb", pattern.QuiescentDb);
                break;
            case SpectrumObservation spectrum:
                Start(json, spectrum, ("sampleRateHz", spectrum.SampleRateHz), ("startHz", spectrum.StartHz),
                    ("stepHz", spectrum.StepHz));
                WriteLevels(json, "inputDb", spectrum.InputDb);
                WriteLevels(json, "outputDb", spectrum.OutputDb);
                break;
            case BandPatternObservation band:
                Start(json, band, ("azimuthDeg", band.AzimuthDeg), ("stepDeg", band.StepDeg), ("sampleRateHz", band.SampleRateHz),
                    ("startHz", band.StartHz), ("stepHz", band.StepHz));
                WriteLevels(json, "gainsDb", band.GainsDb.SelectMany(row => row));
                break;
            case BearingSpectrumObservation bearings:
                Start(json, bearings, ("stepDeg", bearings.StepDeg));
                WriteLevels(json, "levelsDb", bearings.LevelsDb);
                break;
            case MapObservation map:
                Start(json, map);
                json.WriteString("name", map.Name);
                WriteValue(json, "x", map.X);
                WriteValue(json, "y", map.Y);
                WriteValue(json, "points", map.Points.Select(point => ObservationJson.ToObject(point, site: null)));
                WriteValue(json, "braggLines", map.BraggLines.Select(line => line.Select(point => new[] { point.X, point.Y })));
                WriteLevels(json, "valuesDb", map.ValuesDb.Select(level => (double)level));
                break;
            case var _ when Components.Plugins.Any(plugin => plugin.Assembly == observation.GetType().Assembly):
                // The page has no panel made for it, and must not take it for a built-in kind of the same name.
                JsonObject marked = ObservationJson.ToObject(observation, site);
                marked["plugin"] = true;
                marked.WriteTo(json);
                return;
            default:
                ObservationJson.Write(json, observation, site);
                return;
        }

        json.WriteEndObject();
    }

    private static void Start(Utf8JsonWriter json, Observation observation, params ReadOnlySpan<(string Key, double Value)> numbers)
    {
        json.WriteStartObject();
        json.WriteString("kind", observation.Kind);
        json.WriteString("stage", observation.Stage);
        json.WriteNumber("snapshot", observation.Snapshot);
        if (observation.FrequencyHz is { } frequencyHz) json.WriteNumber("frequencyHz", frequencyHz);
        foreach ((string key, double value) in numbers) json.WriteNumber(key, value);
    }

    private static void WriteValue<TValue>(Utf8JsonWriter json, string key, TValue value)
    {
        json.WritePropertyName(key);
        JsonSerializer.Serialize(json, value, JsonSerializerOptions.Web);
    }

    /// <summary>A decimal prints several times faster than a double. Silence and NaN read as the floor.</summary>
    public static void WriteLevels(Utf8JsonWriter json, string key, IEnumerable<double> levelsDb)
    {
        json.WriteStartArray(key);
        foreach (double levelDb in levelsDb)
        {
            int tenths = (int)Math.Round(10 * (levelDb > FloorDb ? Math.Min(levelDb, 1e4) : FloorDb));
            json.WriteNumberValue(new decimal(Math.Abs(tenths), 0, 0, isNegative: tenths < 0, scale: 1));
        }

        json.WriteEndArray();
    }
}
