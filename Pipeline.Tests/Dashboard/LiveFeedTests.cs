using System.Reactive.Subjects;
using System.Text.Json.Nodes;
using Pipeline.Core.Observations;
using Pipeline.Host.Dashboard;

namespace Pipeline.Tests.Dashboard;

public sealed class LiveFeedTests : IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Fact]
    public void Only_the_newest_of_each_kind_and_stage_is_kept_and_only_while_it_is_used()
    {
        using var observations = new Subject<Observation>();
        var newest = new NewestObservations(observations);
        Assert.False(observations.HasObservers);

        using (newest.Use())
        {
            newest.Use().Dispose();
            for (int n = 0; n < 1000; n++) observations.OnNext(new GapObservation(n) { Stage = $"{n % 2}" });
            Assert.Equal([998, 999], newest.All.Select(gap => ((GapObservation)gap).LostSnapshots!.Value).Order());
        }

        Assert.False(observations.HasObservers);
        using (newest.Use()) Assert.Empty(newest.All);
    }

    [Fact]
    public async Task The_streamed_pattern_is_the_array_factor_and_the_subscription_ends_with_the_client()
    {
        using ServedRun served = Serve("beam");
        Assert.False(served.Server.Feed.Newest.IsSubscribed);
        JsonNode pattern = await served.Events().FirstAsync(next => (string?)next["kind"] == "pattern");

        foreach (int deg in new[] { 0, 30, 61, 100, 150, 300 })
        {
            // |sin(Mψ/2) / (M sin(ψ/2))|, with M = 4; the feed rounds to 0.1 dB.
            double psi = Math.PI * (double.CosPi(deg / 180.0) - 0.5) + 1e-9, gain = Math.Sin(2 * psi) / (4 * Math.Sin(psi / 2));
            if (Math.Abs(gain) > 1e-3)
                Assert.Equal(20 * Math.Log10(Math.Abs(gain)), (double)pattern["adaptedDb"]![2 * deg]!, 0.051);
        }

        Workspace.Until(() => !served.Server.Feed.Newest.IsSubscribed);
    }

    [Fact]
    public void A_client_that_falls_behind_gets_the_present_and_none_of_what_it_missed()
    {
        using ServedRun served = Serve("beam");
        LiveFeed feed = served.Server.Feed;
        using IDisposable use = feed.Newest.Use();
        long slow = 0, quick = 0, latest = 0;
        static JsonNode[] Parse(List<FeedEvent> events) =>
            [.. events.Select(made => JsonNode.Parse(made.Bytes.AsSpan("data: ".Length))!)];
        static IEnumerable<long> Weights(JsonNode[] events) =>
            events.Where(next => (string?)next["kind"] == "weights").Select(next => (long)next["snapshot"]!);

        Assert.Equal("pipeline", (string?)Parse(feed.Since(ref slow))[0]["kind"]);
        Workspace.Until(() => (latest = Weights(Parse(feed.Since(ref quick))).LastOrDefault()) > 4000);
        JsonNode[] caughtUp = Parse(feed.Since(ref slow));

        Assert.InRange(Assert.Single(Weights(caughtUp)), latest, long.MaxValue);
        Assert.Equal("status", (string?)caughtUp[^1]["kind"]);
        Assert.DoesNotContain(caughtUp, next => (string?)next["kind"] is "pipeline" or "stage");
    }

    [Fact]
    public async Task Metrics_give_the_counts_and_levels_and_keep_a_name_inside_its_label()
    {
        using ServedRun served = Serve("""a\"} 1\nforged{x=\"\\""");
        const string Label = """stage="a\"} 1\nforged{x=\"\\" """;
        string[] lines = [];
        Workspace.Until(() =>
            (lines = served.Client.GetStringAsync("metrics").Result.Split('\n')).Any(line => line.Contains("beam_output_db{")));
        double Value(string series) => double.Parse(
            lines.Single(line => line.StartsWith($"arraypipe_{series} ", StringComparison.Ordinal)).Split(' ')[^1], null);

        Assert.All(lines, line => Assert.Matches("^(# |arraypipe_|$)", line));
        Assert.Equal(0, Value($"beam_output_db{{{Label.Trim()}}}"), 1e-6);
        Assert.InRange(Value("snapshots_total"), 1, (long)(await served.Get("api/report"))["snapshotsIn"]!);
        Assert.Equal(1, Value("source_up"));
    }

    private ServedRun Serve(string name) =>
        new(_work.Write("pipeline.json", ServedRun.TwoTones($$"""{ "type": "fixed", "name": "{{name}}", "azimuthDeg": 60 }""")));
}
