using System.Text.Json;
using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Hardware.RadarSimulation;
using Pipeline.Host.Settings;
using static Pipeline.Tests.Radar.Scenes;

namespace Pipeline.Tests.Radar;

public sealed class DetectionTests
{
    [FactWith(Needs.NumPy)]
    public void Echoes_made_by_NumPy_for_random_radars_are_found_in_both_precisions_with_no_ghosts()
    {
        using var workspace = new Workspace();
        workspace.Python(Generator + "for seed in range(8): write_scene(seed)");
        for (int seed = 0; seed < 8; seed++)
        {
            PipelinePlan plan = SettingsDocument.Read(workspace[$"scene{seed}.json"]).Bind();
            double[][] truths = workspace.Json($"truth{seed}.json").Deserialize<double[][]>()!;
            Precision precision = seed % 2 == 0 ? Precision.Single : Precision.Double;
            AssertFound((plan with { Precision = precision }).Play().Detections, truths, $"scene {seed}");
        }
    }

    [Theory]
    [InlineData(123, 100, 20, -10)] // one cell, another bearing
    [InlineData(123, 72, 20, -10)] // one cell, within a beamwidth
    [InlineData(138, 60, 20, -10)] // one beam, 1.5 range cells apart
    [InlineData(123, 60, 36, -10)] // one beam, 1.5 Doppler cells apart
    [InlineData(130, 110, 25, -10)]
    [InlineData(123, 120, 20, 0)]
    [InlineData(163, 60, 20, -60)]
    [InlineData(400, 10, -80, -80)]
    public void A_weaker_target_is_found_beside_a_strong_one(double rangeKm, double azimuthDeg, double velocity, double powerDb)
    {
        TargetSettings[] targets = [Target(123, 60, 20), Target(rangeKm, azimuthDeg, velocity, powerDb)];
        AssertFound(Plan(new RadarSimulatorSettings { Dwells = 1, Targets = targets }).Play().Detections, targets, atSeconds: 2);
    }

    [Fact]
    public void Harmonics_that_fold_onto_their_own_echo_hide_no_target_in_its_cell()
    {
        // With 4 samples to a short gate, harmonics 4, 8, … are strong, and all fold onto the carrier.
        TargetSettings[] targets = [Target(900, 57, 5), Target(900, 97, 5, -10)];
        RadarSimulatorSettings source = new() { SampleRateHz = 8192, Dwells = 1, Targets = targets };
        AssertFound(Plan(source, Short with { SweepHz = 1500, GateDuty = 0.3 }).Play().Detections, targets, atSeconds: 2);
    }

    [Fact]
    public void A_row_of_targets_at_rest_is_not_taken_for_clutter()
    {
        TargetSettings[] targets = [.. Enumerable.Range(0, 9).Select(i => Target(5 + (i * 43), 30 + (i * 67 % 120), 0, i % 2 * -10))];
        AssertFound(
            Plan(new RadarSimulatorSettings { Dwells = 1, Targets = targets }, new() { Sweeps = 8 }).Play().Detections,
            targets, atSeconds: 1);
    }

    [Fact]
    public void Any_lone_target_gives_one_accurate_detection() =>
        Gen.Select(Gen.Double[0.5, 5500], Gen.Double[5, 175], Gen.Double[-84, 84], Gen.Int[4, 20]).Check(
            (rangeKm, azimuthDeg, velocity, sweeps) =>
            {
                TargetSettings[] targets = [Target(rangeKm, azimuthDeg, velocity)];
                PipelinePlan plan =
                    Plan(new RadarSimulatorSettings { SampleRateHz = 2048, Dwells = 1, Targets = targets }, Tiny with { Sweeps = sweeps });
                AssertFound(plan.Play().Detections, targets, atSeconds: sweeps / 8.0);
            },
            cases: 30);

    [Fact]
    public void A_faulty_array_still_gives_one_detection_per_target()
    {
        for (int seed = 1; seed <= 6; seed++)
        {
            RadarSimulatorSettings source = new()
            {
                Dwells = 1,
                GainError = 0.3,
                PhaseErrorDeg = 17,
                ErrorSeed = seed,
                Targets = [Target(123, 50, 20), Target(260, 90, -30, -10)],
            };
            PipelinePlan plan = Plan(source, new() { Sweeps = 8 }) with
            {
                Array = Line() with { Element = new() { Type = ElementType.Monopole } },
            };
            Assert.Equal([123, 260], plan.Play().Detections.Select(found => Math.Round(found.RangeMeters / 1000)));
        }
    }

    [Fact]
    public void A_target_beyond_the_longest_range_leaves_no_trace()
    {
        RadarSimulatorSettings source = new() { Dwells = 1, Targets = [Target(215, 70, 10)] };
        Assert.Empty(Plan(source, Short with { MaxRangeMeters = 200e3 }).Play().Detections);
    }

    [Theory]
    [InlineData(0, 1, 300, 60)]
    [InlineData(90, 1, 20, 160)]
    [InlineData(0, -1, 300, 60)]
    public void A_line_reports_one_side_of_itself(double lineDeg, int order, double azimuthDeg, double reportedDeg)
    {
        (double sin, double cos) = double.SinCosPi(lineDeg / 180);
        ArraySettings array = new()
        {
            Type = ArrayType.Custom,
            FrequencyHz = 7e6,
            PositionsMeters = [.. Enumerable.Range(0, 4).Select(l => new[] { order * l * 20 * cos, l * 20 * sin })],
        };
        Assert.Equal(
            reportedDeg, Assert.Single((TinyPlan(1, Target(900, azimuthDeg, 5)) with { Array = array }).Play().Detections).AzimuthDeg, 0.5);
    }

    [Fact]
    public void The_SNR_is_that_of_the_coherent_sum()
    {
        // 4 channels of 8192 samples at 20 dB; the gate leaves a quarter of the power at the carrier, and each window loses 2.02.
        double expectedDb = 20 + (10 * Math.Log10(4 * 8192 * 0.25 / 2.02 / 2.02));
        Assert.Equal(expectedDb, TinyPlan(20, Target(900, 70, 5)).Play().Dwells.Average(dwell => dwell.Detections[0].SnrDb), 0.5);
    }

    [Theory]
    [InlineData(0.4, 500, 0.7, 1.3)]
    [InlineData(1e-4, 100, 0, 0)]
    public void Noise_alone_keeps_to_the_set_false_alarm_rate(double perDwell, int dwells, double least, double most)
    {
        using var run = new PipelineRun(TinyPlan(dwells) with { Stages = [new RadarSettings { FalseAlarmsPerDwell = perDwell }] });
        IReadOnlyDictionary<string, double> figures = run.Run(CancellationToken.None).Stages[0].Figures!;
        Assert.Equal(dwells, figures["dwells"]);
        Assert.InRange(figures["detections"] / dwells / perDwell, least, most);
    }

    [Fact]
    public void Sea_clutter_lies_at_the_Bragg_speeds_and_hides_no_target_between_or_beyond_them()
    {
        TargetSettings[] targets = [Target(150, 60, 35, -15), Target(250, 120, 0, -15)];
        Played played =
            Plan(new RadarSimulatorSettings { Dwells = 1, NoisePowerDb = -10, Clutter = new() { PowerDb = -10 }, Targets = targets }, new())
                .Play();
        AssertFound(played.Detections, targets, atSeconds: 8);

        // 0.270 Hz at a wavelength of 42.83 m is 11.56 m/s of range sum.
        MapObservation map = played.Observations.OfType<MapObservation>().Single(each => each.Name == "range-doppler");
        double[] rows = [.. map.ValuesDb.Chunk(map.X.Count).Select(row => row.Average(db => (double)db))];
        Assert.Equal(-11.56, map.Y.Start + (map.Y.Step * Array.IndexOf(rows, rows[..(rows.Length / 2)].Max())), map.Y.Step / 2);
        Assert.Equal(11.56, map.Y.Start + (map.Y.Step * Array.IndexOf(rows, rows[(rows.Length / 2)..].Max())), map.Y.Step / 2);
        Assert.InRange(rows.Max(), 15, 40);
        Assert.InRange(rows[0], -1, 1);
    }

    [Fact]
    public void A_ship_that_knows_its_own_track_places_a_target_on_the_map()
    {
        Platform ship = new() { PositionMeters = [30e3, 40e3], SpeedMetersPerSecond = 10, CourseDeg = 90 };
        RadarSimulatorSettings source = new()
        {
            Dwells = 1,
            Receiver = ship,
            DirectPathDb = 40,
            Targets = [new() { PositionMeters = [-50e3, 100e3], SpeedMetersPerSecond = 20, CourseDeg = 0 }],
        };
        IReadOnlyList<Detection> found = Plan(source, stage: new() { Receiver = ship }).Play().Detections;

        // The legs are 111.8 and 100 km. The first shrinks at 20·50/111.8 m/s, and the second at 20·0.8 + 10·0.6.
        AssertFound(found, [[50e3, 53.13, -8], [211.8e3, 116.57, 30.94]]);
        Assert.Null(found[0].XMeters);
        Assert.InRange(double.Hypot(found[1].XMeters!.Value + 49960, found[1].YMeters!.Value - 100e3), 0, 100);
    }

    [Fact]
    public void Both_maps_peak_at_the_target_and_mark_it()
    {
        Played played =
            Plan(new RadarSimulatorSettings { Dwells = 1, NoisePowerDb = 0, Targets = [Target(300, 40, -60)] }, new() { Sweeps = 16 })
                .Play();
        foreach ((string name, double y) in new[] { ("range-doppler", -60.0), ("range-bearing", 40) })
        {
            MapObservation map = played.Observations.OfType<MapObservation>().Single(each => each.Name == name);
            (int row, int column) = Math.DivRem(map.ValuesDb.Index().MaxBy(cell => cell.Item).Index, map.X.Count);
            Assert.Equal(300, map.X.Start + (column * map.X.Step), map.X.Step);
            Assert.Equal(y, map.Y.Start + (row * map.Y.Step), map.Y.Step);
            Assert.Equal(y, Assert.Single(map.Points).Y, 0.3);
        }
    }
}
