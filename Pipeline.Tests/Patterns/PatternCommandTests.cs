using System.Globalization;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Patterns;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Patterns;

public sealed class PatternCommandTests : IDisposable
{
    private const string Scene = """
        { "array": { "type": "circular", "elements": 8, "radiusWavelengths": 0.6, "element": { "type": "tridipole" } },
          "source": { "type": "simulator", "snapshots": 2000, "noisePowerDb": 0, "emitters": [
            { "azimuthDeg": 100, "powerDb": 30 }, { "azimuthDeg": 250, "elevationDeg": 20, "powerDb": 20 } ] },
          "stages": [ { "type": "steer-elements", "azimuthDeg": 20, "elevationDeg": 30 },
            { "type": "applebaum", "azimuthDeg": 20, "elevationDeg": 30, "loopGain": 0.1, "referencePower": 1,
              "timeConstantSnapshots": 20000 } ] }
        """;

    private readonly Workspace _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Transient_writes_a_row_for_every_snapshot_and_a_picture()
    {
        _folder.Write("pipeline.json", Scene);
        _folder.ArrayPipe("transient", "--out", "chi.csv", "--out", "chi.svg", "--runs", "32").Succeeded();
        Assert.Equal("snapshot,theoryDb,loopDb", File.ReadLines(_folder["chi.csv"]).First());
        double[][] rows = Rows("chi.csv");
        Assert.Equal(Enumerable.Range(0, 2001).Select(n => (double)n), rows.Select(row => row[0]));
        Assert.Equal(18.637, rows[100][1], 0.01);
        Assert.All(rows, row => Assert.Equal(row[1], row[2], 1.0));
        Assert.Contains("closed form", File.ReadAllText(_folder["chi.svg"]));
    }

    [Fact]
    public void Mistakes_are_refused_before_anything_is_written()
    {
        _folder.Write("pipeline.json", Scene);
        _folder.ArrayPipe("transient", "--set", "source.noisePowerDb=null").Refused("noisePowerDb");
        _folder.ArrayPipe("transient", "--set", "source.snapshots=1e9").Refused("10000000");
        _folder.ArrayPipe("pattern", "--stage", "beam").Refused("use one of: applebaum");
        _folder.ArrayPipe("pattern", "--out", "a.csv", "--out", "a.jpg").Refused(".png");
        Assert.Single(Directory.GetFiles(_folder.Folder));
    }

    [Fact]
    public void An_array_alone_gives_the_textbook_array_factor()
    {
        _folder.Write("pipeline.json", """{ "array": { "type": "linear", "elements": 8, "spacingWavelengths": 0.5 } }""");
        string printed = _folder.ArrayPipe("pattern", "--out", "cut.csv", "--out", "cut.png").Succeeded().Output;
        Assert.All(["12.8°", "-12.8 dB", "9.0 dB"], figure => Assert.Contains(figure, printed));
        Assert.All(Rows("cut.csv").Where(row => row[0] % 180 != 90), row =>
        {
            double half = double.CosPi(row[0] / 180) / 2;
            Assert.Equal(Math.Abs(double.SinPi(8 * half) / (8 * double.SinPi(half))), Math.Pow(10, row[2] / 20), 1e-4);
        });
    }

    [Fact]
    public void A_coupled_pattern_is_what_a_run_gives_and_decoupling_restores_the_ideal_one()
    {
        ArraySettings dipoles = Line(7) with { Element = new() { Type = ElementType.Dipole } };
        var beam = new FixedSettings { AzimuthDeg = 45 };
        var study = new PatternStudy(Plan(dipoles, 1, [], new DecoupleSettings(), beam), 1);
        Assert.Equal(["ideal", "coupled", "decoupled"], study.Cases.Select(view => view.Elements));
        foreach (Direction place in (Direction[])[new(20), new(75), new(130, 25)])
        {
            EmitterSettings carrier = new() { AzimuthDeg = place.AzimuthDeg, ElevationDeg = place.ElevationDeg, OffsetHz = 0 };
            Assert.InRange(
                (Plan(dipoles, 1, [carrier], beam).Noiseless().Kept().Samples[0] - study.Cases[1].Result.Gain(place)).Magnitude, 0, 1e-12);
            if (place.ElevationDeg == 0) Assert.Equal(study.Cases[0].Result.GainDb(place), study.Cases[2].Result.GainDb(place), 1e-9);
        }
    }

    [Fact]
    public void A_forward_beams_nulls_are_on_the_interferers_from_a_scene_and_from_its_recording()
    {
        PipelinePlan plan =
            Plan(Line(7), 50, [Wave(45, 0), Wave(75, 0), Wave(60, 3.5), Wave(30, 6)], new ForwardSettings { AzimuthDeg = 45 }).Noiseless();
        plan.Go(new FileSinkSettings { Input = "source", Path = _folder["x.npy"] });
        foreach (PipelinePlan each in (PipelinePlan[])[plan, plan with { Source = new FileSourceSettings { Path = _folder["x.npy"] } }])
        {
            Core.Analysis.BeamPattern adapted = new PatternStudy(each, 0).Configured.Adapted!;
            Assert.Equal(0, adapted.GainDb(new(45)), 1e-6);
            Assert.All([75, 60, 30], azimuthDeg => Assert.InRange(adapted.GainDb(new(azimuthDeg)), -400, -150));
        }
    }

    private double[][] Rows(string name) =>
        [.. File.ReadLines(_folder[name]).Skip(1)
            .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())];
}
