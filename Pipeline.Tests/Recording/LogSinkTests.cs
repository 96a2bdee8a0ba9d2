using System.Text;
using System.Text.Json;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Recording;

public sealed class LogSinkTests : IDisposable
{
    private static readonly DateTime Noon = new(2024, 2, 29, 12, 0, 0, DateTimeKind.Utc);
    private static readonly Script Broken = new(new(2, 1000, 433e6), new Segment(500) { Time = Noon }, new Segment(500) { Lost = 250 });

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Fact]
    public void An_observation_is_its_kind_and_then_its_public_properties()
    {
        var observation = new Everything { Stage = "beam", Snapshot = 7, Time = new DateTime(Noon.Ticks + 1) };
        using var text = new MemoryStream();
        using (var json = new Utf8JsonWriter(text)) ObservationJson.Write(json, observation);

        Assert.Equal(
            """
            {"kind":"everything","stage":"beam","snapshot":7,"time":"2024-02-29T12:00:00.0000001Z",
            "weights":[[1,-0.5],[null,0]],"matrix":[[[1,0],[0,1]]],"levelsDb":[0.1,null],"gainDb":null,
            "delivery":"dropping","settings":{"type":"Marker","table":"c.npy"}}
            """.ReplaceLineEndings(""),
            Encoding.UTF8.GetString(text.ToArray()));
    }

    [Fact]
    public void A_gap_is_logged_with_its_place_time_and_frequency()
    {
        Broken.Into(Log()).Run();

        Assert.Equal(
            """{"kind":"gap","stage":"source","snapshot":500,"time":"2024-02-29T12:00:00.75Z","""
                + "\"frequencyHz\":433000000,\"lostSnapshots\":250}\n",
            File.ReadAllText(_work["log.jsonl"]));
    }

    [Fact]
    public void Kinds_and_input_choose_what_is_logged()
    {
        SinkSettings[] logs = [Log("all"), Log("one") with { Input = "first" }, Log("warnings") with { Kinds = ["warning"] }];
        (Broken.Into(logs) with { Stages = [new Marker { Name = "first" }, new Marker { Name = "second" }] }).Run();

        string[] Of(string log, string key) => [.. _work.JsonLines(log).Select(line => (string)line[key]!).Distinct()];
        Assert.Equal(["first", "second", "source"], Of("all", "stage"));
        Assert.Equal(["everything", "gap"], Of("all", "kind"));
        Assert.Equal(["first"], Of("one", "stage"));
        Assert.Equal(["warning"], Of("warnings", "kind"));
    }

    [Fact]
    public void A_misspelt_kind_is_refused_with_those_that_exist()
    {
        string message = Assert.Throws<SettingsException>(() => Broken.Into(Log() with { Kinds = ["gaps"] }).Run()).Message;

        Assert.All(["\"gaps\"", "gap, ", "health"], word => Assert.Contains(word, message));
        Assert.Empty(Directory.GetFileSystemEntries(_work.Folder));
    }

    [Fact]
    public void The_log_is_the_same_whatever_the_blocks_and_threads()
    {
        string Logged(int blockSnapshots, int threads)
        {
            PipelinePlan plan = Broken.Into(Log() with { Kinds = ["gap", "health", "everything"] });
            (plan with { Stages = [new Marker()], BlockSnapshots = blockSnapshots, Threads = threads }).Run();
            return File.ReadAllText(_work["log.jsonl"]);
        }

        Assert.Equal(Logged(4096, 1), Logged(7, 4));
    }

    [Fact]
    public void A_live_run_appends_on_a_new_line_and_a_replay_starts_afresh()
    {
        _work.Write("log.jsonl", "{\"kind\":\"cut sho");
        (Broken with { Delivery = Delivery.Waiting }).Into(Log()).Run();
        (Broken with { Delivery = Delivery.Waiting }).Into(Log()).Run();
        Assert.Equal(["cut", "gap", "gap"], File.ReadLines(_work["log.jsonl"]).Select(line => line[9..12]));

        Broken.Into(Log()).Run();
        Assert.Single(_work.JsonLines("log.jsonl"));
    }

    private LogSinkSettings Log(string name = "log.jsonl") => new() { Path = _work[name] };

    private sealed record Table(string? Path) : IFileBacked;

    private sealed record Everything : Observation
    {
        public IReadOnlyList<Complex> Weights { get; } = [new(1, -0.5), new(double.NaN, 0)];

        public Complex[,] Matrix { get; } = { { 1, Complex.ImaginaryOne } };

        public float[] LevelsDb { get; } = [0.1f, float.NegativeInfinity];

        public double? GainDb { get; } = double.PositiveInfinity;

        public double? Absent { get; }

        public Delivery Delivery { get; } = Delivery.Dropping;

        public StageSettings Settings { get; } = new Marker { Table = new("c.npy") };

        public override string Kind => "everything";
    }

    /// <summary>Publishes at every hundredth snapshot.</summary>
    private sealed record Marker : StageSettings
    {
        public Table? Table { get; init; }

        protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new Marking<T>(input, context);
    }

    private sealed class Marking<T>(StreamFormat format, ComponentContext context) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override StreamFormat Output => format;

        public override Block<T>? Process(Block<T> input)
        {
            for (long n = input.FirstIndex; n < input.FirstIndex + input.Count; n++)
            {
                if (n % 100 == 0) context.Publish(new Everything(), n);
            }

            return input;
        }
    }
}
