using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Recording;

public sealed class SigMFWriterTests : IDisposable
{
    private static readonly DateTime Noon = new(2024, 2, 29, 12, 0, 0, DateTimeKind.Utc);
    private static readonly ArraySettings Pair = new() { Type = ArrayType.Linear, Elements = 2, SpacingMeters = 0.3 };

    private readonly Workspace _work = new();

    /// <summary>A counted gap, a gap of unknown length, a retune, a time that agrees with the count, and one that does not.</summary>
    internal static Script Eventful { get; } = new(
        new(2, 1000, 433e6),
        new Segment(100) { Time = Noon },
        new Segment(100) { Lost = 50 },
        new Segment(100) { Lost = 0 },
        new Segment(100) { FrequencyHz = 434e6 },
        new Segment(100) { Time = Noon.AddSeconds(0.45) },
        new Segment(100) { Time = Noon.AddSeconds(0.5501) });

    public void Dispose() => _work.Dispose();

    [Fact]
    public void Each_gap_retune_and_jump_of_the_clock_is_one_capture()
    {
        Record(Eventful);

        Assert.Equal(
            [
                "0 0 433000000 2024-02-29T12:00:00Z ",
                "100 150 433000000 2024-02-29T12:00:00.15Z ",
                "200 250 433000000 2024-02-29T12:00:00.25Z true",
                "300 350 434000000 2024-02-29T12:00:00.35Z ",
                "500 550 434000000 2024-02-29T12:00:00.5501Z ",
            ],
            Captures().Select(c =>
                $"{c["core:sample_start"]} {c["core:global_index"]} {c["core:frequency"]} {c["core:datetime"]} {c["arraypipe:gap"]}"));
    }

    [FactWith(Needs.Shared)]
    public void The_metadata_passes_the_published_schema()
    {
        JsonSchema schema = JsonSchema.FromText(
            File.ReadAllText(Needs.SharedPath("format-files", "sigmf", "sigmf-schema.json")), new() { SchemaRegistry = new() });
        bool Passes(string text) => schema.Evaluate(JsonDocument.Parse(text).RootElement).IsValid;

        foreach (Script script in (Script[])[new(new(2)), new(new(2, 8000) { IsReal = true }, new Segment(5)), Eventful])
        {
            Record(script, Pair);
            Assert.True(Passes(File.ReadAllText(_work["a.sigmf-meta"])));
        }

        Assert.False(Passes(File.ReadAllText(_work["a.sigmf-meta"]).Replace("\"optional\"", "\"needed\"")));
        Assert.Equal(
            ["spatial", "arraypipe"],
            _work.Json("a.sigmf-meta")["global"]!["core:extensions"]!.AsArray().Select(entry => (string)entry!["name"]!));
    }

    [Fact]
    public void Geometry_is_in_metres_in_every_capture_if_it_can_be_known()
    {
        Record(Eventful, Pair);
        Assert.All(Captures(), c =>
            Assert.Equal("""[{"point":[0,0,0]},{"point":[0.3,0,0]}]""", c["spatial:element_geometry"]!.ToJsonString()));

        var ring = new ArraySettings { Type = ArrayType.Circular, Elements = 4, RadiusWavelengths = 0.5 };
        Record(new(new(4, 1000, 299_792_458.0 / 4), new Segment(1)), ring);
        Assert.Equal("[0,2,0]", Captures()[0]["spatial:element_geometry"]![1]!["point"]!.ToJsonString());

        Record(new(new(4), new Segment(1)), ring);
        Assert.DoesNotContain("spatial", File.ReadAllText(_work["a.sigmf-meta"]));
    }

    [Fact]
    public void A_jittery_stamp_on_every_frame_adds_a_capture_a_minute_but_a_jump_is_kept()
    {
        var random = new Random(1);
        Segment[] hour = [.. Enumerable.Range(0, 36000).Select(frame =>
            new Segment(1) { Time = Noon.AddSeconds((frame / 10.0) + (random.NextDouble() / 50) + (frame >= 30001 ? 5 : 0)) })];

        Record(new(new(1, 10), hour));

        Assert.InRange(Captures().Length, SigMFWriter.ExactTimes + 50, SigMFWriter.ExactTimes + 62);
        Assert.Contains(Captures(), capture => (long)capture["core:sample_start"]! == 30001);
    }

    [Fact]
    public void Endless_gaps_go_on_in_a_new_file_with_none_forgotten()
    {
        var array = new ArraySettings { Type = ArrayType.Circular, Elements = 200, RadiusMeters = 3 };

        RunReport report = Record(new(new(200), [.. Enumerable.Repeat(new Segment(1) { Lost = 2 }, 1000)]), array);

        Assert.InRange(new FileInfo(_work["a.sigmf-meta"]).Length, SigMFWriter.MaxCaptureBytes, SigMFWriter.MaxCaptureBytes * 1.01);
        Assert.Equal(1000, Captures().Length + Captures("a-000002.sigmf-meta").Length);
        Assert.Contains(report.Warnings, warning => warning.Code == "new-file");
    }

    [Fact]
    public void A_rotated_file_starts_with_its_own_time_and_index()
    {
        Eventful.Into(new FileSinkSettings { Path = _work["a.sigmf-meta"], RotateSeconds = 0.12 }).Run();

        JsonNode first = Captures("a-000002.sigmf-meta")[0];
        Assert.Equal(
            "0 170 2024-02-29T12:00:00.17Z", $"{first["core:sample_start"]} {first["core:global_index"]} {first["core:datetime"]}");
    }

    [Fact]
    public void Samples_whose_capture_cannot_be_saved_are_not_left_under_the_old_one()
    {
        void Obstruct()
        {
            File.Move(_work["a.sigmf-meta"], _work["saved.sigmf-meta"]);
            Directory.CreateDirectory(_work["a.sigmf-meta"]);
        }

        Script script = new(new(1, 1000, 433e6), new Segment(100), new Segment(100) { FrequencyHz = 868e6, Before = Obstruct });

        Assert.Throws<PipelineException>(() => Record(script));
        Assert.Single(Captures("saved.sigmf-meta"));
        Assert.Equal(100 * 8, new FileInfo(_work["a.sigmf-data"]).Length);
    }

    private RunReport Record(Script script, ArraySettings? array = null) =>
        (script.Into(new FileSinkSettings { Path = _work["a.sigmf-meta"] }) with { Array = array }).Run();

    private JsonNode[] Captures(string name = "a.sigmf-meta") => [.. _work.Json(name)["captures"]!.AsArray().Select(capture => capture!)];
}
