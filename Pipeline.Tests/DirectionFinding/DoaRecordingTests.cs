using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.Files;
using Xunit.Abstractions;

namespace Pipeline.Tests.DirectionFinding;

public class DoaRecordingTests(ITestOutputHelper log)
{
    private const double Half = 0.02285;

    private static readonly ArraySettings Microphones = new()
    {
        Type = ArrayType.Custom,
        PropagationSpeed = 343,
        PositionsMeters = [[Half, Half], [-Half, Half], [-Half, -Half], [Half, -Half]],
    };

    [TheoryWith(Needs.Shared)]
    [InlineData("a180e19_3_1b6ede00.wav", 180.0), InlineData("150cm-a180e19_a224e34_3_1c866c00.wav", 180.0, 224.0)]
    [InlineData("50cm-a180e19_a224e34_a269e49_3_1d690880.wav", 180.0, 224.0, 269.0)]
    public void Subbands_find_every_talker_whether_told_their_number_or_not(string file, params double[] talkersDeg)
    {
        (MemorySink sink, RunReport report) = new PipelinePlan
        {
            Array = Microphones,
            Source = new FileSourceSettings { Path = Needs.SharedPath("recordings", "respeaker", file) },
            Stages =
            [
                new TuneSettings { OffsetHz = 2500, Decimation = 4 },
                new DoaSettings { Subbands = 128 },
                new DoaSettings { Name = "told", Subbands = 128, Sources = talkersDeg.Length },
            ],
        }.Collect();
        BearingsObservation[] found = [.. sink.Observations.OfType<BearingsObservation>()];
        log.WriteLine(string.Join(", ", found[0].Bearings));
        Assert.Equal(2, found.Length);
        Assert.All(found, o => Assert.Equal(talkersDeg, o.Bearings.Select(b => b.AzimuthDeg).Order(), (a, b) => Math.Abs(a - b) < 10));
        Assert.Empty(report.Warnings);
    }

    [FactWith(Needs.Shared)]
    public void A_radio_telescope_finds_Cas_A_Cyg_A_and_the_Sun_first()
    {
        JsonNode layout = JsonNode.Parse(File.ReadAllText(Needs.SharedPath("recordings", "lofar", "array.json")))!;
        var array = new ArraySettings
        {
            Type = ArrayType.Custom,
            FrequencyHz = (double)layout["frequencyHz"]!,
            PositionsMeters = layout["positionsMeters"].Deserialize<double[][]>(),
        };

        // The file ends with the matrix, as complex doubles. Rows of a DFT, which are orthogonal, make snapshots that have it exactly.
        const int Elements = 48;
        const int Snapshots = 4096;
        byte[] file = File.ReadAllBytes(Needs.SharedPath("recordings", "lofar", "covariance.npy"));
        Complex[] entries = MemoryMarshal.Cast<byte, Complex>(file.AsSpan(^(16 * Elements * Elements))).ToArray();
        var svd = Matrix<Complex>.Build.DenseOfRowMajor(Elements, Elements, entries).Svd();
        Matrix<Complex> tones = Matrix<Complex>.Build.Dense(Elements, Snapshots, (k, n) => Scene.Cis(Math.Tau * (k + 1) * n / Snapshots));
        Complex[,] samples = (svd.U * svd.W.PointwiseSqrt() * tones).Transpose().ToArray();

        IReadOnlyList<Bearing> found = new Waves(array, []).Find(samples, new() { Elevation = true });
        Direction[] ephemeris = [new(150.00, 68.94), new(154.00, 32.65), new(352.37, 35.16)];
        double[] missesDeg = [.. ephemeris.Zip(found, (truth, b) => truth.DegreesTo(new(b.AzimuthDeg, b.ElevationDeg)))];
        log.WriteLine($"{string.Join(", ", missesDeg.Select(miss => $"{miss:0.0}°"))}; {found.Count} bearings");
        Assert.Equal([0, 0, 0], missesDeg, (a, b) => Math.Abs(a - b) < 1.5);
        Assert.All(found, bearing => Assert.InRange(bearing.ElevationDeg, 0, 90));
    }

    [TheoryWith(Needs.Shared), InlineData(DoaMethod.Music), InlineData(DoaMethod.Capon), InlineData(DoaMethod.Bartlett)]
    public async Task Four_microphones_find_the_talker_in_any_band_of_speech(DoaMethod method)
    {
        (double OffsetHz, int Decimation)[] bands =
        [
            (300, 40), (500, 32), (500, 8), (800, 20), (1000, 1), (1000, 4), (1000, 16), (1000, 80), (1500, 8), (1500, 32),
            (2000, 1), (2000, 2), (2000, 4), (2000, 8), (2000, 16), (2500, 10), (2500, 40), (3000, 4), (3000, 8), (3000, 16), (3500, 20),
        ];
        List<double> misses = [];
        foreach ((double offsetHz, int decimation) in bands)
        {
            MemorySink estimated = new() { Name = "all" };
            RunReport report = await new PipelinePlan
            {
                Array = Microphones,
                Source = new FileSourceSettings { Path = Needs.SharedPath("recordings", "respeaker", "a180e19_3_1b6ede00.wav") },
                Stages =
                [
                    new TuneSettings { OffsetHz = offsetHz, Decimation = decimation },
                    new DoaSettings { Method = method, Snapshots = 100_000 },
                    new DoaSettings { Name = "one", Method = method, Snapshots = 100_000, Sources = 1 },
                ],
                Sinks = [estimated],
            }.RunAsync();
            Assert.Equal(16000 / decimation > offsetHz, report.Warnings.Any(warning => warning.Code == "wide-band"));
            BearingsObservation[] found = [.. estimated.Observations.OfType<BearingsObservation>()];
            log.WriteLine($"{offsetHz} Hz / {decimation}: {string.Join(", ", found[0].Bearings.Select(b => $"{b.AzimuthDeg:0.0}°"))}");
            misses.AddRange(found.Select(o => o.Bearings.Count == 0 ? 180 : Waves.Miss(o.Bearings[0].AzimuthDeg, 180)));
        }

        Assert.Equal(2 * bands.Length, misses.Count);
        Assert.InRange(misses.Max(), 0, 5);
    }

    [FactWith(Needs.Shared)]
    public void Dipoles_simulated_by_NEC_give_both_bearings_once_decoupled()
    {
        using var work = new Workspace();
        work.Write("pipeline.json", $$"""
            { "array": { "type": "linear", "elements": 9, "spacingMeters": 0.2, "frequencyHz": 430e6,
                         "element": { "type": "dipole", "lengthMeters": 0.4836, "radiusMeters": 0.0001 } },
              "source": { "type": "file",
                          "path": {{JsonSerializer.Serialize(Needs.SharedPath("recordings", "nec-dipoles", "snapshots.txt"))}} },
              "stages": [ { "type": "decouple" }, { "type": "doa" } ],
              "sinks": [ { "type": "log", "path": "log.jsonl" } ] }
            """);
        Assert.Contains("bearings 2", work.ArrayPipe("run").Succeeded().Output);
        JsonNode line = work.JsonLines("log.jsonl").First(entry => (string?)entry["kind"] == "bearings");
        log.WriteLine(line.ToJsonString());
        Assert.Equal(
            [45, 120], line["bearings"]!.AsArray().Select(b => (double)b!["azimuthDeg"]!).Order(), (a, b) => Math.Abs(a - b) < 0.5);
    }

    [FactWith(Needs.Shared)]
    public async Task Smoothing_finds_two_radar_reflectors_in_one_measured_snapshot()
    {
        var sink = new MemorySink();
        await new PipelinePlan
        {
            Array = Waves.Line(86).Array,
            Source = new FileSourceSettings { Path = Needs.SharedPath("recordings", "mmwave-reflectors", "snapshot.npy") },
            Stages = [new DoaSettings { Smoothing = true, Sources = 2 }],
            Sinks = [sink],
        }.RunAsync();
        BearingsObservation found = sink.Observations.OfType<BearingsObservation>().Single();
        log.WriteLine($"{found.EstimatedSources}: {string.Join(", ", found.Bearings)}");
        Assert.Equal([82.95, 90], found.Bearings.Select(b => b.AzimuthDeg).Order(), (a, b) => Math.Abs(a - b) < 0.2);
    }
}
