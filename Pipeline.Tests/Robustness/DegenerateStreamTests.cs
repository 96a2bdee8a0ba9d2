using Pipeline.Core.Alignment;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Cleaning;
using Pipeline.Core.Combining;
using Pipeline.Core.Demodulation;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Core.Surveying;
using Pipeline.Tests.Beamforming;
using Pipeline.Tests.Radar;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Robustness;

/// <summary>Streams with no noise, or next to none, make the singular matrices and empty spectra that real ones seldom do.</summary>
public class DegenerateStreamTests
{
    private const int Seeds = 24;
    private const double RateHz = 2048;

    private static readonly RadarWaveform Brief = Scenes.Tiny with { Sweeps = 4 };
    private static readonly RadarSettings Tracking = new() { Receiver = new() { PositionMeters = [20e3, 10e3] } };

    [Theory]
    [InlineData("survey"), InlineData("doa"), InlineData("adaptive"), InlineData("cancel"), InlineData("diversity")]
    [InlineData("align"), InlineData("clean"), InlineData("demodulate"), InlineData("radar")]
    public void A_stage_gives_finite_results_or_refuses_its_settings(string type)
    {
        int ran = 0;
        for (int seed = 0; seed < Seeds; seed++)
        {
            PipelinePlan plan = DrawPlan(new Random(seed), type);

            Exception? fault = Record.Exception(() => AssertFinite(plan.Kept()));

            Assert.True(fault is null or SettingsException, $"Seed {seed}: {fault}");
            if (fault is null) ran++;
        }

        Assert.InRange(ran, Seeds / 3, Seeds);
    }

    private static PipelinePlan DrawPlan(Random random, string type)
    {
        if (type == "radar") return DrawStream(random, channels: 1) with { Array = Scenes.Line(4), Radar = Brief, Stages = [Tracking] };

        int channels = type == "demodulate" ? 1 : random.Next(1, 10);
        return DrawStream(random, channels) with { Stages = [DrawStage(random, type)] };
    }

    private static T Pick<T>(Random random, params T[] choices) => choices[random.Next(choices.Length)];

    private static PipelinePlan DrawStream(Random random, int channels)
    {
        Func<long, int, Complex>[] parts = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => DrawPart(random, channels))];
        double scale = Pick(random, 1, 1, 1e-9, 1e9);
        int snapshots = Pick(random, 3, 300, 3000, 12_000);
        Segment[] segments = random.Next(4) == 0 ? [new(snapshots), new(snapshots / 3) { Lost = 1000 }] : [new(snapshots)];
        var source = new Script(new(channels, RateHz) { IsReal = random.Next(6) == 0 }, segments)
        {
            Signal = (n, m) => scale * parts.Aggregate(Complex.Zero, (sum, part) => sum + part(n, m)),
        };
        ArraySettings array = channels < 3 || random.Next(2) == 0 ? Staging.Line(channels) : Staging.Ring(channels, 0.4);
        return new()
        {
            Array = array with { FrequencyHz = Pick(random, 2 * RateHz, 1e8) },
            Source = source,
            Precision = Pick(random, Precision.Single, Precision.Double),
            Threads = 1,
        };
    }

    private static Func<long, int, Complex> DrawPart(Random random, int channels)
    {
        double turns = Pick(random, 0.25, 0.5, 1 / 64.0, 0.1, random.NextDouble());
        int period = Pick(random, 2, 100, 2500);
        var noise = new Random(random.Next());
        Func<long, Complex> waveform = Pick<Func<long, Complex>>(
            random,
            _ => 1,
            n => Scene.Cis(Math.Tau * turns * n),
            n => n / period % 2,
            n => n % period == 1 ? 1 : 0,
            n => n >= period ? Scene.Cis(Math.Tau * turns * n) : 0,
            n => 1e-3 * n,
            _ => Scene.Gaussian(noise));

        int only = random.Next(channels);
        Complex[] gains = Pick<Complex[]>(
            random,
            Scene.OnLine(channels, Pick(random, 0, 60, 90)),
            [.. Enumerable.Range(0, channels).Select(_ => Scene.Gaussian(random))],
            [.. Enumerable.Range(0, channels).Select(m => m == only ? Complex.One : 0)]);
        double amplitude = Pick(random, 1, 1, 1e-4, 1e3);
        return (n, m) => amplitude * waveform(n) * gains[m];
    }

    private static StageSettings DrawStage(Random random, string type)
    {
        int subbands = Pick(random, 1, 1, 2, 32);
        long? memory = Pick<long?>(random, null, null, 16);
        return type switch
        {
            "survey" => new SurveySettings { ResolutionHz = Pick<double?>(random, null, null, 20, 400) },
            "doa" => new DoaSettings
            {
                Subbands = subbands,
                Method = Pick(random, Enum.GetValues<DoaMethod>()),
                Sources = Pick<int?>(random, null, null, 1, 2),
                Elevation = random.Next(8) == 0,
                Smoothing = random.Next(8) == 0,
            },
            "adaptive" => new AdaptiveSettings { AzimuthDeg = 60, Subbands = subbands, MemorySnapshots = memory },
            "cancel" => new CancelSettings { Subbands = subbands, MemorySnapshots = memory },
            "diversity" => new DiversitySettings { Subbands = subbands, MemorySnapshots = memory },
            "align" => new AlignSettings { Snapshots = Pick(random, 256, 4096) },
            "clean" => new CleanSettings(),
            _ => new DemodulateSettings
            {
                Mode = Pick(random, Enum.GetValues<Modulation>()),
                OffsetHz = RateHz / 10,
                AudioRateHz = 4000,
                SquelchDb = Pick<double?>(random, null, 6),
            },
        };
    }

    private static void AssertFinite(MemorySink sink)
    {
        Assert.True(sink.Samples.All(Complex.IsFinite), "A sample is not finite.");
        foreach (Observation observation in sink.Observations.GroupBy(each => each.Kind).Select(kind => kind.Last()))
            Assert.True(FiguresOf(observation).All(double.IsFinite), $"A figure of {observation.Kind} is not finite.");
    }

    private static IEnumerable<double> FiguresOf(Observation observation) => observation switch
    {
        SignalsObservation found => found.Signals.SelectMany(signal =>
            (double[])[signal.OffsetHz, signal.BandwidthHz, signal.StartSeconds, signal.OnAirSeconds, signal.AzimuthDeg ?? 0]),
        BearingsObservation found => found.Bearings.SelectMany(bearing =>
            (double[])[bearing.AzimuthDeg, bearing.ElevationDeg, bearing.Confidence]),
        BearingSpectrumObservation spectrum => spectrum.LevelsDb,
        WeightsObservation beam => beam.Weights.Select(Complex.Abs),
        PatternObservation pattern => pattern.NullsDeg,
        CombinerObservation combiner => combiner.Weights.Select(Complex.Abs),
        AlignmentObservation aligned => aligned.Channels.SelectMany(channel => (double[])[channel.DelaySnapshots, channel.PhaseDeg]),
        DetectionsObservation found => found.Detections.SelectMany(echo => (double[])[echo.RangeMeters, echo.AzimuthDeg]),
        MapObservation map => map.ValuesDb.Select(db => (double)db),
        _ => [],
    };
}
