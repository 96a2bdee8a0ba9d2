using System.Text.Json.Nodes;
using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Mapping;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Settings;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Mapping;

/// <summary>Compass bearings, maps, and the site in SigMF.</summary>
public sealed class SiteTests : IDisposable
{
    private const string Site = """ "site": { "headingDeg": 30, "latitudeDeg": -33.9, "longitudeDeg": 18.4 } """;
    private static readonly SiteSettings Cape = new() { HeadingDeg = 30, LatitudeDeg = -33.9, LongitudeDeg = 18.4 };

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Fact]
    public void Bearings_beams_and_closing_figures_get_compass_bearings_and_the_map_a_line_that_way()
    {
        RunReport report = Run($$"""
            { {{Site}}, "array": { "type": "linear", "elements": 5, "spacingWavelengths": 0.4 },
              "source": { "type": "simulator", "snapshots": 40960, "noisePowerDb": -30, "emitters": [{ "azimuthDeg": 70 }] },
              "stages": [{ "type": "doa" }, { "type": "fixed", "azimuthDeg": -100 }],
              "sinks": [{ "type": "log", "path": "log.jsonl" }, { "type": "map", "path": "map.geojson", "lengthMeters": 120e3 }] }
            """);
        JsonNode[] lines = _work.JsonLines("log.jsonl");
        JsonNode bearing = lines.First(line => (string?)line["kind"] == "bearings")["bearings"]![0]!;
        Assert.Equal(320, (double)bearing["compassDeg"]!, 0.1);
        Assert.Equal(100, (double)bearing["mirrorCompassDeg"]!, 0.1);
        Assert.Equal(130, (double)lines.First(line => (string?)line["kind"] == "weights")["compassDeg"]!, 1e-9);
        Assert.Equal(320, report.Stages[0].Figures["compassDeg"], 0.1);

        JsonArray features = _work.Json("map.geojson")["features"]!.AsArray();
        Assert.Equal([320, 100], features.Select(feature => Math.Round(Sight(feature!["geometry"]!["coordinates"]![3]!).CompassDeg)));
        Assert.Equal(120e3, Sight(features[0]!["geometry"]!["coordinates"]![3]!).Meters, 1.0);
        Assert.Equal("[18.4,-33.9]", features[0]!["geometry"]!["coordinates"]![0]!.ToJsonString());
        Assert.Equal(10, (int)features[0]!["properties"]!["count"]!);
    }

    [Fact]
    public void A_radar_echo_is_marked_where_the_target_is()
    {
        Run($$"""
            { {{Site}}, "array": { "type": "linear", "elements": 4, "spacingMeters": 21, "frequencyHz": 7e6 },
              "radar": { "maxRangeMeters": 200e3 },
              "source": { "type": "radar-simulator", "dwells": 1, "noisePowerDb": 0, "receiver": { "positionMeters": [0, 0] },
                          "targets": [{ "positionMeters": [30e3, 40e3], "speedMetersPerSecond": 12, "courseDeg": 230, "powerDb": 0 }] },
              "stages": [{ "type": "radar", "receiver": { "positionMeters": [0, 0] } }],
              "sinks": [{ "type": "map", "path": "map.geojson" }] }
            """);
        JsonNode mark = Assert.Single(_work.Json("map.geojson")["features"]!.AsArray())!;
        (double compassDeg, double meters) = Sight(mark["geometry"]!["coordinates"]!);
        Assert.Equal(336.87, compassDeg, 1.0);
        Assert.Equal(50e3, meters, 1500.0);
        Assert.Equal(compassDeg, (double)mark["properties"]!["compassDeg"]!, 0.001);
    }

    [Fact]
    public void A_line_leads_its_length_along_its_bearing_from_anywhere() =>
        Gen.Select(Gen.Double[-89, 89], Gen.Double[-180, 180], Gen.Double[0.1, 359.9], Gen.Double[100, 1e7])
            .Check((latitude, longitude, deg, meters) =>
        {
            GroundPoint end = new GroundPoint(latitude, longitude).Along(deg, meters);
            (double compassDeg, double distance) = Sight(new(latitude, longitude), end);
            Assert.Equal(deg, compassDeg, 1e-5);
            Assert.Equal(meters, distance, 0.01);
        });

    [Fact]
    public void A_map_without_a_whole_site_is_refused()
    {
        PipelinePlan plan = new Script(new(1), new Segment(1)).Into(new MapSinkSettings { Path = _work["map.geojson"] });
        Assert.Contains("\"site\"", Assert.Throws<SettingsException>(() => (plan with { Site = Cape with { HeadingDeg = null } }).Run()).Message);
    }

    [Fact]
    public void A_recording_keeps_the_site_and_the_settings_overrule_it_key_by_key()
    {
        JsonNode capture = Record()["captures"]![0]!;
        Assert.Equal(30, (double)capture["spatial:aperture_azimuth"]!);
        Assert.Equal("""{"type":"Point","coordinates":[18.4,-33.9]}""", capture["core:geolocation"]!.ToJsonString());
        Assert.Equal(Cape, Open(site: null).Site);
        Assert.Equal(Cape with { HeadingDeg = 5 }, Open(new() { HeadingDeg = 5 }).Site);
    }

    [Theory]
    [InlineData("spatial:aperture_bearing", """{ "azimuth": -90 }""", 270.0, null)]
    [InlineData("core:geolocation", """{ "type": "Point", "coordinates": [18.4, -33.9, 25] }""", 30.0, null)]
    [InlineData("core:geolocation", """{ "type": "Point", "coordinates": [-33.9, 118.4] }""", null, "site")]
    [InlineData("spatial:aperture_azimuth", "\"north\"", null, "site")]
    public void Other_writers_forms_are_read_and_a_faulty_one_costs_only_a_warning(
        string key, string value, double? headingDeg, string? code)
    {
        JsonNode meta = Record();
        meta["captures"]![0]![key] = JsonNode.Parse(value);
        _work.Write("x.sigmf-meta", meta.ToJsonString());
        (SiteSettings? site, string? warning) = Open(site: null);
        Assert.Equal(headingDeg, site?.HeadingDeg);
        Assert.Equal(code, warning);
    }

    [Fact]
    public void An_array_that_turns_during_a_recording_is_warned_of()
    {
        JsonNode meta = Record();
        meta["captures"]!.AsArray().Add(JsonNode.Parse("""{ "core:sample_start": 5, "spatial:aperture_azimuth": 50 }"""));
        _work.Write("x.sigmf-meta", meta.ToJsonString());
        Assert.Equal("site-moves", Open(site: null).Warning);
    }

    private static (double CompassDeg, double Meters) Sight(JsonNode position) =>
        Sight(new(-33.9, 18.4), new((double)position[1]!, (double)position[0]!));

    /// <summary>The inverse problem, by the haversine formula.</summary>
    private static (double CompassDeg, double Meters) Sight(GroundPoint from, GroundPoint to)
    {
        double a = double.DegreesToRadians(from.LatitudeDeg);
        double b = double.DegreesToRadians(to.LatitudeDeg);
        double east = double.DegreesToRadians(to.LongitudeDeg - from.LongitudeDeg);
        double haversine = Math.Pow(Math.Sin((b - a) / 2), 2) + (Math.Cos(a) * Math.Cos(b) * Math.Pow(Math.Sin(east / 2), 2));
        double course =
            Math.Atan2(Math.Sin(east) * Math.Cos(b), (Math.Cos(a) * Math.Sin(b)) - (Math.Sin(a) * Math.Cos(b) * Math.Cos(east)));
        return ((double.RadiansToDegrees(course) + 360) % 360, 2 * 6_371_008.8 * Math.Asin(Math.Sqrt(haversine)));
    }

    private RunReport Run(string settings) => SettingsDocument.Read(_work.Write("pipeline.json", settings)).Bind().Run();

    private JsonNode Record()
    {
        (new Script(new(2, 1000), new Segment(10)).Into(new FileSinkSettings { Path = _work["x.sigmf-meta"] }) with { Site = Cape }).Run();
        return _work.Json("x.sigmf-meta");
    }

    private (SiteSettings? Site, string? Warning) Open(SiteSettings? site)
    {
        using var run = new PipelineRun(new() { Site = site, Source = new FileSourceSettings { Path = _work["x.sigmf-meta"] } });
        return (run.Plan.Site, run.Report().Warnings.SingleOrDefault()?.Code);
    }
}
