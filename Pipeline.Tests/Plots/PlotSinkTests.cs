using System.Xml.Linq;
using Pipeline.Core.Beamforming;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Plots;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Plots;

public sealed class PlotSinkTests : IDisposable
{
    private readonly Workspace _folder = new();

    private PlotSinkSettings Sink => new() { Path = _folder["plot.svg"], IntervalSeconds = 0.25 };

    private string Lettering => XDocument.Load(Sink.Path).Root!.Value;

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_pipeline_with_no_beam_or_no_samples_still_gives_a_picture()
    {
        Plan(Line(2), 1, []).Go(Sink);
        Assert.Contains("source: spectrum", Lettering);
        Plan(Line(8), 3000, [Wave(300, 30)], new DoaSettings()).Go(Sink);
        Assert.Contains("doa: 60°", Lettering);
        new PipelinePlan { Source = new MemorySource(new Complex[100, 1]) }.Go(Sink);
        Assert.Contains("cycles per snapshot", Lettering);
        new PipelinePlan { Source = new MemorySource(new Complex[0, 1]) }.Go(Sink);
        Assert.Contains("Nothing to show", Lettering);
    }

    [Fact]
    public void A_stream_that_ends_in_zeros_is_pictured_as_it_was_before_them()
    {
        const int Sounding = 20_000;
        var random = new Random(1);
        var samples = new Complex[2 * Sounding, 2];
        for (int n = 0; n < Sounding; n++) samples[n, 0] = Scene.Gaussian(random);
        new PipelinePlan { Array = Line(2), Source = new MemorySource(samples), Stages = [new FixedSettings { AzimuthDeg = 90 }] }.Go(Sink);

        // Zeros would put the axis at the floor of −400 dB, and noise of 0 dB is about −24 dB in a bin.
        Assert.DoesNotContain("-400", Lettering);
        Assert.Contains("-25", Lettering);
    }

    [Fact]
    public void A_burst_early_in_a_long_run_stays_in_the_picture_while_the_points_stay_bounded()
    {
        var history = new BearingHistory();
        Bearing steady = new(40, 0, 10, 1);
        for (int window = 0; window < 50_000; window++)
            history.Add(new(window == 7 ? [steady, new(200, 0, 0, 0.9)] : [steady], 1) { Snapshot = 1000L * window });
        BearingTrace trace = history.Trace();
        Assert.InRange(trace.Points.Length, 1000, 8000);
        Assert.Contains(trace.Points, point => point is { Snapshot: 7000, Bearing.AzimuthDeg: 200 });
        Assert.Equal([40, 200], trace.Sources.Select(source => Math.Round(source.Bearing.AzimuthDeg)));
    }

    [Fact]
    public void Input_picks_one_stage_whose_name_stays_text()
    {
        const string Name = "<b>&";
        Plan(Line(4), 100, [], new FixedSettings { Name = Name, AzimuthDeg = 90 },
            new FixedSettings { Name = "other", Input = "source", AzimuthDeg = 60 })
            .Go(Sink with { Input = Name });
        Assert.Contains($"{Name}: pattern", Lettering);
        Assert.DoesNotContain("other", Lettering);
    }

    [Fact]
    public void A_map_has_its_units_and_its_detections()
    {
        var picture = new RunPicture(0);
        picture.Note(new MapObservation(
            "range-doppler", new("Range sum", "km", 0, 10, 3), new("Speed", "m/s", -1, 2, 2), () => [0, 1, 2, 3, 40, 5], [new(10, 1)]));
        picture.Save(Sink.Path);
        Assert.All(["Range sum (km)", "Speed (m/s)", "target A"], text => Assert.Contains(text, Lettering));
    }

    [Fact]
    public async Task An_endless_run_redraws_a_whole_picture_as_the_beam_turns()
    {
        var beam = new FixedSettings { Name = "beam", AzimuthDeg = 90 };
        PipelinePlan plan = Plan(Line(4), null, [], beam);
        using var stop = new CancellationTokenSource();
        using var run = new PipelineRun(plan with { Source = (SimulatorSettings)plan.Source! with { RealTime = true }, Sinks = [Sink] });
        Task<RunReport> running = run.RunAsync(stop.Token);
        Workspace.Until(() => File.Exists(Sink.Path) && Lettering.Contains("look 90°"));
        run.Update("beam", beam with { AzimuthDeg = 45 });
        Workspace.Until(() => Lettering.Contains("look 45°"));
        await stop.CancelAsync();
        Assert.Equal(0, (await running).Gaps);
        Assert.Single(Directory.GetFiles(_folder.Folder));
    }

    [Fact]
    public void A_path_that_is_no_picture_is_refused_before_the_run() =>
        Assert.Contains(".png or .svg",
            Assert.Throws<SettingsException>(() => Plan(Line(2), 1, []).Go(Sink with { Path = _folder["plot.pdf"] })).Message);
}
