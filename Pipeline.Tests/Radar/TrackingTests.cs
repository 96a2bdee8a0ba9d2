using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Hardware.Mapping;
using Pipeline.Hardware.RadarSimulation;
using Pipeline.Host.Plots;
using static Pipeline.Tests.Radar.Scenes;

namespace Pipeline.Tests.Radar;

/// <summary>From simulated samples to named echoes and tracks, and on to the sinks.</summary>
public sealed class TrackingTests
{
    private static readonly Platform Receiver = new() { PositionMeters = [15e3, 12e3], SpeedMetersPerSecond = 3, CourseDeg = 20 };

    private static readonly TargetSettings[] Ships = [Ship(45e3, 50e3, 230, 12), Ship(-60e3, 95e3, 100, 14), Ship(10e3, 130e3, 355, 10)];

    [Fact]
    public void Three_ships_in_sea_clutter_give_three_tracks_within_10_degrees_and_10_percent()
    {
        Played played = AtSea(20, seed: 1, Ships).Play();
        TracksObservation[] dwells = [.. played.Observations.OfType<TracksObservation>()];
        Assert.Equal([0, 0, 0, .. Enumerable.Repeat(3, 17)], dwells.Select(dwell => dwell.Tracks.Count));
        Assert.Equal(3, played.Report.Stages[0].Figures["tracks"]);
        Assert.Equal(60, played.Report.Stages[0].Figures["targetDetections"]);
        foreach (TargetSettings ship in Ships) AssertFollows(dwells[^1].Tracks, ship, atSeconds: 312);
    }

    [Fact]
    public void An_aircraft_past_the_fastest_speed_cell_is_tracked_where_it_is()
    {
        TargetSettings aircraft = Ship(60e3, 120e3, 250, 70);
        AssertFollows(AtSea(8, seed: 1, aircraft).Play().Observations.OfType<TracksObservation>().Last().Tracks, aircraft, atSeconds: 120);
    }

    [Fact]
    public void The_direct_path_and_most_of_the_sea_s_peaks_are_named_and_make_no_track()
    {
        // A fast receiver smears the Bragg lines, and peaks of them pass the threshold.
        Platform fast = new() { PositionMeters = [28743, 14776], SpeedMetersPerSecond = 10, CourseDeg = 250.7 };
        PipelinePlan plan = AtSea(10, seed: 103);
        plan = plan with
        {
            Source = (RadarSimulatorSettings)plan.Source! with { Receiver = fast },
            Stages = [new RadarSettings { Receiver = fast }],
        };
        Played played = plan.Play();
        int named = played.Dwells.Sum(dwell => dwell.Detections.Count(found => found.Origin == EchoOrigin.BraggLine));
        Assert.InRange(named, 10, 100);
        Assert.All(played.Dwells, dwell => Assert.Equal(EchoOrigin.DirectPath, dwell.Detections[0].Origin));
        Assert.InRange(played.Report.Stages[0].Figures["targetDetections"], 0, named / 4.0);
        Assert.Equal(0, played.Report.Stages[0].Figures["tracks"]);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_ship_at_the_Bragg_speed_is_a_target_if_it_outshines_the_sea(bool hasSea)
    {
        PipelinePlan plan = AtSea(1, seed: 1, Target(200, 80, 12, powerDb: 5));
        if (!hasSea) plan = plan with { Source = (RadarSimulatorSettings)plan.Source! with { Clutter = null } };
        Assert.Equal(EchoOrigin.Target, Assert.Single(plan.Play().Detections, found => found.RangeMeters > 100e3).Origin);
    }

    [Fact]
    public void The_range_bearing_map_shows_neither_sidelobes_nor_the_sea()
    {
        MapObservation map = AtSea(1, seed: 1, Target(250, 60, 40)).Play().Observations.OfType<MapObservation>().Last();
        foreach ((int cell, float db) in map.ValuesDb.Index())
        {
            double km = map.X.Start + (cell % map.X.Count * map.X.Step);
            double deg = map.Y.Start + (cell / map.X.Count * map.Y.Step);
            if (km > 80 && (Math.Abs(km - 250) > 45 || Math.Abs(deg - 60) > 20)) Assert.InRange(db, -10, 15);
        }
    }

    [Fact]
    public void The_plot_and_the_map_show_the_track_and_do_not_take_the_direct_path_for_a_target()
    {
        using var work = new Workspace();
        PipelinePlan plan = AtSea(6, seed: 1, Ships[0]) with
        {
            Site = new() { HeadingDeg = 90, LatitudeDeg = 0, LongitudeDeg = 0 },
            Sinks = [new PlotSinkSettings { Path = work["radar.svg"] }, new MapSinkSettings { Path = work["map.json"] }],
        };
        plan.Play();

        string picture = File.ReadAllText(work["radar.svg"]);
        Assert.All(["transmitter", "receiver", "1 track", "target A", "direct path", "Bragg line"], text => Assert.Contains(text, picture));
        Assert.DoesNotContain("target B", picture);

        ILookup<string, JsonNode> features =
            work.Json("map.json")["features"]!.AsArray().ToLookup(feature => (string)feature!["properties"]!["kind"]!, feature => feature!);
        Assert.Equal(6, features["detections"].Count());
        JsonNode track = Assert.Single(features["tracks"]);
        Assert.Equal(220, (double)track["properties"]!["courseCompassDeg"]!, 10.0);

        // After 88 s the ship is 44.3 km east and 49.2 km north, and a degree is 111 km.
        JsonNode end = track["geometry"]!["coordinates"]!.AsArray()[^1]!;
        Assert.Equal(0.398, (double)end[0]!, 0.005);
        Assert.Equal(0.443, (double)end[1]!, 0.005);
    }

    private static TargetSettings Ship(double x, double y, double courseDeg, double speed) =>
        new() { PositionMeters = [x, y], CourseDeg = courseDeg, SpeedMetersPerSecond = speed, PowerDb = -4 };

    /// <summary>The default radar's wavelength and cells, in an eighth of its samples, as the waves go at a quarter of the speed.</summary>
    private static PipelinePlan AtSea(int dwells, int seed, params TargetSettings[] targets)
    {
        RadarSimulatorSettings source = new()
        {
            SampleRateHz = 8192,
            Dwells = dwells,
            Seed = seed,
            NoisePowerDb = -3,
            DirectPathDb = 16,
            Clutter = new() { PowerDb = -14 },
            Receiver = Receiver,
            Targets = targets,
        };
        return Plan(source, new() { SweepHz = 7500, MaxRangeMeters = 400e3 }, new() { Receiver = Receiver }) with
        {
            Array = Line() with { FrequencyHz = 7e6 / 4, PropagationSpeed = 299_792_458 / 4.0 },
        };
    }

    private static void AssertFollows(IReadOnlyList<Track> tracks, TargetSettings ship, double atSeconds)
    {
        Complex velocity = Complex.FromPolarCoordinates(ship.SpeedMetersPerSecond!.Value, double.DegreesToRadians(ship.CourseDeg!.Value));
        Complex place = new Complex(ship.PositionMeters![0], ship.PositionMeters[1]) + (velocity * atSeconds);
        Track track = Assert.Single(tracks, track => (new Complex(track.XMeters, track.YMeters) - place).Magnitude < 500);
        Assert.InRange(Math.IEEERemainder(track.CourseDeg - ship.CourseDeg.Value, 360), -10, 10);
        Assert.InRange(track.SpeedMetersPerSecond / velocity.Magnitude, 0.9, 1.1);
    }
}
