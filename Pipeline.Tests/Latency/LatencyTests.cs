using System.Diagnostics;
using System.Text.Json.Nodes;
using Pipeline.Host.Latency;

namespace Pipeline.Tests.Latency;

public class LatencyTests
{
    [Fact]
    public void A_stall_counts_against_every_snapshot_that_it_delays()
    {
        // At 1000 snapshots a second, each takes 0.1 ms, but for a stall that ends when snapshots 500 to 515 are all due.
        var timetable = new Timetable(1000) { Start = 12345 };
        var recorder = new LatencyRecorder(timetable, firstCounted: 100);
        foreach (int n in Enumerable.Range(0, 1100).Where(n => n is < 500 or >= 515))
            recorder.Record(n + 1, timetable.DueAt(n) + (Stopwatch.Frequency / 10000));
        PartLatency latency = PartLatency.Of("", recorder.Nanoseconds);

        Assert.Equal(1000, recorder.Nanoseconds.TotalCount);
        Assert.Equal(100, latency.P50Microseconds, 0.2);
        Assert.Equal(5100, latency.P99Microseconds, 10.0);
        Assert.Equal(15100, latency.MaxMicroseconds, 20.0);
    }

    [Fact]
    public void The_command_measures_the_demo_and_writes_only_its_plot()
    {
        using var folder = new Workspace();
        JsonNode result =
            JsonNode.Parse(folder.ArrayPipe("latency", "--rate", "200", "--seconds", "0.5", "--json", "--plot", "l.png")
                .Succeeded().Output)!;

        Assert.Equal(100, (int)result["snapshots"]!);
        Assert.Equal(["decouple", "beam"], result["stages"]!.AsArray().Select(stage => (string)stage!["name"]!));
        Assert.InRange((double)result["endToEnd"]!["p50Microseconds"]!,
            (double)result["stages"]![0]!["p50Microseconds"]!, (double)result["endToEnd"]!["maxMicroseconds"]!);
        Assert.Equal([folder["l.png"]], Directory.GetFileSystemEntries(folder.Folder));
        folder.ArrayPipe("latency", "--rate", "0").Refused("--rate", "from 1");
    }
}
