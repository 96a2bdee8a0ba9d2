using System.Text.Json;
using System.Text.Json.Nodes;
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

    [TheoryWith(Needs.Shared), InlineData(DoaMethod.Music), InlineData(DoaMethod.Capon), InlineData(DoaMethod.Bartlett)]
    public async Task Four_microphones_find_the_talker_in_any_band_of_speech(DoaMethod method)
    {
        (double OffsetHz, int Decimation)[] bands =
        [
            (300, 40), (500, 32), (500, 8), (800, 20), (1000, 1), (1000, 4), (1000, 16), (1000, 80), (1500, 8), (1500, 32),
                (2000, 1), (2000, 2),
            (2000, 4), (2000, 8), (2000, 16), (2500, 10), (2500, 40), (3000, 4), (3000, 8), (3000, 16), (3500, 20),
        ];
        List<double> misses = [];
        foreach ((double offsetHz, int decimation) in bands)
        {
            MemorySink estimated = new() { Name = "all" };
            RunReport report = await new PipelinePlan
            {
                Array = new()
                {
                    Type = ArrayType.Custom,
                    PropagationSpeed = 343,
                    PositionsMeters = [[Half, Half], [-Half, Half], [-Half, -Half], [Half, -Half]],
                },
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
