using System.Text.Json.Nodes;
using CsCheck;
using Pipeline.Core.Calibration;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;
using static Pipeline.Tests.Beamforming.Staging;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Calibration;

/// <summary>Receivers with unequal filters, calibrated on noise that is wired to them all.</summary>
public sealed class GainSweepTests(Xunit.Abstractions.ITestOutputHelper log) : IDisposable
{
    private const int Channels = 3;
    private const int Snapshots = 32768;
    private const double RateHz = 1e6;
    private const string Settings = """{ "array": { "type": "linear", "elements": 3, "spacingWavelengths": 0.5 } }""";
    private readonly Workspace _work = new();

    [Fact]
    public void Calibrate_records_the_ripple_and_decouple_takes_it_out()
    {
        Complex[][] filters = Filters(seed: 1, ripple: 0.1);
        MatrixWriter.Write(_work["noise.npy"], Received(filters, seed: 2, noise: 0.03, dc: 0.5));
        _work.Write("pipeline.json", Settings);

        Outcome outcome = _work.ArrayPipe("calibrate", "--observations", "noise.npy", "--common-source", "--out", "G.npy").Succeeded();

        Assert.Contains("vary across the band", outcome.Output);
        Assert.DoesNotContain("warning", outcome.Error);
        Assert.Equal(Channels, MatrixFile.Read(_work["G.npy"]).GetLength(0));
        var decouple = new DecoupleSettings { CouplingMatrix = CalibrationFile.Read(_work["G.npy"]) };
        Complex[,] later = Received(filters, seed: 3, noise: 0);
        double followedDb = DisagreementDb(later, decouple);
        double plainDb = DisagreementDb(later, decouple with { Subbands = 1 });
        log.WriteLine($"{plainDb:0.0} dB with one matrix, {followedDb:0.0} dB across the band");
        Assert.InRange(followedDb, -200, -40);
        Assert.InRange(plainDb, -20, 0);
    }

    [Theory, InlineData(-300e3, 4), InlineData(170e3, 256)]
    public void After_tune_the_gains_are_those_of_the_part_that_was_picked(double offsetHz, int decimation)
    {
        Complex[][] filters = Filters(seed: 4, ripple: 0.1);
        var decouple = new DecoupleSettings { CouplingMatrix = new(Identity) { Sweep = Measure(Received(filters, 5, noise: 0.01)) } };
        var tune = new TuneSettings { OffsetHz = offsetHz, Decimation = decimation };
        Assert.InRange(DisagreementDb(Received(filters, seed: 6, noise: 0), tune, decouple), -200, -40);
    }

    [Fact]
    public void Flat_channels_give_no_sweep_at_any_level_of_noise() => Gen.Select(Gen.Int[1, 1000], Gen.Double[-60, 10]).Check(
        (seed, noiseDb) => Assert.Null(Measure(Received(Filters(seed, ripple: 0), seed, Math.Pow(10, noiseDb / 20), dc: 0.3))), cases: 12);

    [Fact]
    public void A_long_delay_is_measured_and_left_to_align()
    {
        Complex[][] filters = [[1], [1], [.. new Complex[20], 1]];
        MatrixWriter.Write(_work["noise.npy"], Received(filters, seed: 2, noise: 0.03));
        _work.Write("pipeline.json", Settings);
        string warning = _work.ArrayPipe("calibrate", "--observations", "noise.npy", "--common-source").Succeeded().Error;
        Assert.Matches(@"delayed-channel.*Channel 2 is (19\.9|20\.[01]) snapshots.*align", warning);
    }

    [Fact]
    public void A_tone_gives_no_sweep() =>
        Assert.Null(Measure(Mix(Snapshots, Channels, 1e-3, 1, (OnLine(Channels, 50), n => Cis(0.7 * n)))));

    [Fact]
    public void Subbands_on_a_plain_matrix_are_ignored_with_a_warning() => Assert.Equal(
        ["no-sweep"], Through(Noise(100, Channels), new DecoupleSettings { CouplingMatrix = new(Identity), Subbands = 16 }).Report.Codes());

    [Theory]
    [InlineData("cyclesPerSnapshot", "[0.1, -0.1]"), InlineData("cyclesPerSnapshot", "null"), InlineData("sampleRateHz", "-1")]
    [InlineData("gainsDb", "[[0, 0, 0], null]"), InlineData("gainsDb", "[[0, 0, 0], [0, 0, 1e9]]"), InlineData("phasesDeg", "[[0], [0]]")]
    public void A_damaged_sweep_is_refused(string key, string value)
    {
        var sweep = new GainSweep(RateHz, [-0.1, 0.1], [[1, 1, 1], [1, 2, Complex.ImaginaryOne]]);
        CalibrationFile.Write(_work["G.npy"], Identity, new(0, Line(Channels).Build().Positions), "test", sweep: sweep);
        AssertNear(sweep.Gains[1], CalibrationFile.Read(_work["G.npy"]).Sweep!.Gains[1], 1e-4);

        JsonNode record = _work.Json("G.npy.json");
        record["sweep"]![key] = JsonNode.Parse(value);
        _work.Write("G.npy.json", record.ToJsonString());
        Assert.Contains("has a sweep that", Assert.Throws<SettingsException>(() => CalibrationFile.Read(_work["G.npy"])).Message);
    }

    public void Dispose() => _work.Dispose();

    private static Complex[,] Identity => new Complex[,] { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } };

    /// <summary>For each channel, any phase and then four reflections.</summary>
    private static Complex[][] Filters(int seed, double ripple)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, Channels).Select(_ =>
            (Complex[])[Cis(Math.Tau * random.NextDouble()), .. Enumerable.Range(0, 4).Select(_ => ripple * Gaussian(random))])];
    }

    private static Complex[,] Received(Complex[][] filters, int seed, double noise, double dc = 0)
    {
        Complex[,] source = Noise(Snapshots, 1, seed);
        Complex[,] x = Mix(Snapshots, Channels, noise, seed + 1000);
        for (int n = 0; n < Snapshots; n++)
        {
            for (int m = 0; m < Channels; m++)
            {
                x[n, m] += dc;
                for (int lag = 0; lag < filters[m].Length && lag <= n; lag++) x[n, m] += filters[m][lag] * source[n - lag, 0];
            }
        }

        return x;
    }

    private static GainSweep? Measure(Complex[,] x)
    {
        var meter = new GainSweepMeter(new(Channels, RateHz));
        meter.Add(x.ToBlock<double>());
        return meter.Finish();
    }

    private static (MemorySink Sink, RunReport Report) Through(Complex[,] x, params StageSettings[] stages) =>
        new PipelinePlan { Source = new MemorySource(x, RateHz), Stages = stages }.Collect();

    /// <summary>The power of the other channels' differences from channel 0, over its own, in the middle of the run.</summary>
    private static double DisagreementDb(Complex[,] x, params StageSettings[] stages)
    {
        Complex[][] all = [.. Through(x, stages).Sink.Samples.Chunk(Channels)];
        Complex[][] y = all[(all.Length / 2)..(3 * all.Length / 4)];
        return PowerDb(y.SelectMany(snapshot => snapshot.Skip(1).Select(value => value - snapshot[0]))) - PowerDb(y.Select(row => row[0]));
    }
}
