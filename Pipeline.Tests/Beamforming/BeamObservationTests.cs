using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Recording;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Plots;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming;

public class BeamObservationTests
{
    [Theory, InlineData("line"), InlineData("ring"), InlineData("custom")]
    public void A_wave_made_by_hand_from_30_degrees_is_at_30_degrees_in_the_pattern_the_log_and_the_plot(string shape)
    {
        double[][] places = [.. Enumerable.Range(0, 6)
            .Select(m => shape == "line" ? new[] { 0.5 * m, 0 } : [0.4 * double.CosPi(m / 3.0), 0.4 * double.SinPi(m / 3.0)])];
        var x = new Complex[3000, 6];
        for (int i = 0; i < x.Length; i++)
        {
            x[i / 6, i % 6] = Complex.FromPolarCoordinates(
                1, (0.3 * (i / 6)) + (Math.Tau * ((places[i % 6][0] * Math.Sqrt(0.75)) + (places[i % 6][1] * 0.5))));
        }

        using var folder = new Workspace();
        var kept = new MemorySink();
        new PipelinePlan
        {
            Array = shape == "line" ? Line(6)
                : shape == "ring" ? Ring(6, 0.4)
                : new() { Type = ArrayType.Custom, PositionsMeters = places, FrequencyHz = 299_792_458 },
            Source = new MemorySource(x),
            Stages = [new ApplebaumSettings { Name = "away", AzimuthDeg = 110, LoopGain = 1000 },
                new FixedSettings { Name = "at", Input = "source", AzimuthDeg = 30 }],
        }.Go(kept, new LogSinkSettings { Path = folder["log.jsonl"] }, new PlotSinkSettings { Path = folder["plot.svg"] });

        PatternObservation Last(string stage) => kept.Observations.OfType<PatternObservation>().Last(pattern => pattern.Stage == stage);
        Assert.Equal(30, Last("at").AdaptedDb.Take(361).Index().MaxBy(gain => gain.Item).Index * Last("at").StepDeg);
        Assert.Equal(30, Assert.Single(Last("away").NullsDeg), 0.05);
        Assert.Empty(Last("at").NullsDeg);
        Assert.All(folder.JsonLines("log.jsonl"), line => Assert.Equal("weights", (string?)line["kind"]));
        Assert.Equal(
            (30, 0),
            ((double)folder.JsonLines("log.jsonl")[^1]["azimuthDeg"]!,
                Math.Round((double)folder.JsonLines("log.jsonl")[^1]["outputDb"]!, 6)));
        Assert.All(
            ["look 30°", "null 30°", "Azimuth (°)", "Gain (dB)"], text => Assert.Contains(text, File.ReadAllText(folder["plot.svg"])));
    }

    [Fact]
    public void The_nulls_named_are_those_that_hold_a_jammer_coherent_or_not()
    {
        static IReadOnlyList<double> Nulls(PipelinePlan plan) => plan.Kept().Observations.OfType<PatternObservation>().Last().NullsDeg;
        var loop = new ApplebaumSettings { AzimuthDeg = 70, LoopGain = 1000, Mode = ApplebaumMode.Block };
        Assert.Equal([35, 110, 150],
            Nulls(Plan(Line(8), 20000, [Wave(70, 0), Wave(35, 30), Wave(110, 40), Wave(150, 30)], loop)),
            (a, b) => Math.Abs(a - b) < 1);
        Assert.Empty(Nulls(Plan(Line(8), 5000, [Wave(70, 0)], loop)));
        EmitterSettings[] echoes = [Wave(45, 0), .. new[] { 30.0, 60, 75 }.Select(azimuthDeg => Wave(azimuthDeg, 3) with { EchoOf = 0 })];
        Assert.Equal([30, 60, 75],
            Nulls(Plan(Line(7), 100, echoes, new ForwardSettings { AzimuthDeg = 45 }).Noiseless()),
            (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void Spectra_show_each_tone_at_its_frequency_and_level_however_the_blocks_are_cut()
    {
        // 120° is in a null of a four-element broadside beam. Both offsets lie on bins.
        EmitterSettings[] tones =
            [Wave(90, -6, Waveform.Tone) with { OffsetHz = 1250 }, Wave(120, 20, Waveform.Tone) with { OffsetHz = -2500 }];
        PipelinePlan plan = Plan(Line(4), 3000, tones, new FixedSettings { AzimuthDeg = 90 }).Noiseless();
        SpectrumObservation[] Spectra(int block) =>
            [.. (plan with { BlockSnapshots = block }).Kept().Observations.OfType<SpectrumObservation>()];
        SpectrumObservation last = Spectra(4096)[^1];
        int Bin(double offsetHz) => (int)Math.Round((offsetHz - last.StartHz) / last.StepHz);
        Assert.Equal(
            [-6, 20, -6], [last.InputDb[Bin(1250)], last.InputDb[Bin(-2500)], last.OutputDb[Bin(1250)]], (a, b) => Math.Abs(a - b) < 0.01);
        Assert.InRange(last.OutputDb[Bin(-2500)], -400, -100);
        Assert.Equal(Spectra(4096).SelectMany(spectrum => spectrum.InputDb), Spectra(37).SelectMany(spectrum => spectrum.InputDb));
    }
}
