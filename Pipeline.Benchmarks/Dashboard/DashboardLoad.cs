using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;

namespace Pipeline.Benchmarks.Dashboard;

/// <summary>
/// The throughput of the real command on a recording replayed flat out: plain, and with <c>--serve</c> and a client that reads
/// the page's event stream. The client draws nothing, as if the browser were on another machine.
/// </summary>
public static class DashboardLoad
{
    private const int Channels = 5, FileSnapshots = 1 << 18;

    /// <param name="args">[seconds per run: 15] [rounds: 4] [beam's type: applebaum]</param>
    public static int Run(string[] args)
    {
        double seconds = args.Length > 0 ? double.Parse(args[0], CultureInfo.InvariantCulture) : 15;
        int rounds = args.Length > 1 ? int.Parse(args[1], CultureInfo.InvariantCulture) : 4;
        string beam = args.ElementAtOrDefault(2) ?? "applebaum";
        DirectoryInfo folder = Directory.CreateTempSubdirectory("arraypipe-dashboard-");
        try
        {
            WriteScene(folder.FullName, beam);
            long snapshots = (long)(seconds * Measure(folder.FullName, 100L * FileSnapshots, isWatched: false).SnapshotsPerSecond);
            Console.WriteLine($"{beam}, {Channels} channels, {snapshots:N0} snapshots a run, {Environment.ProcessorCount} cores");
            Console.WriteLine("round  plain MS/s  watched MS/s    loss  updates/s  kB/s");
            double[] losses = [.. Enumerable.Range(1, rounds).Select(round => Round(folder.FullName, snapshots, round)).Order()];
            double median = (losses[(rounds - 1) / 2] + losses[rounds / 2]) / 2;
            Console.WriteLine($"Median loss {median:0.0%} (from {losses[0]:0.0%} to {losses[^1]:0.0%}); the target is under 5%.");
            return median < 0.05 ? 0 : 1;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The order swaps each round, so that a machine that drifts favours neither.</summary>
    private static double Round(string folder, long snapshots, int round)
    {
        bool watchedFirst = round % 2 == 0;
        Result first = Measure(folder, snapshots, watchedFirst), second = Measure(folder, snapshots, !watchedFirst);
        (Result watched, Result plain) = watchedFirst ? (first, second) : (second, first);
        double loss = 1 - (watched.SnapshotsPerSecond / plain.SnapshotsPerSecond);
        Console.WriteLine(
            $"{round,5}  {plain.SnapshotsPerSecond / 1e6,10:0.00}  {watched.SnapshotsPerSecond / 1e6,12:0.00}  {loss,6:0.0%}  "
            + $"{watched.UpdatesPerSecond,9:0.0}  {watched.BytesPerSecond / 1e3,4:0}");
        return loss;
    }

    private static void WriteScene(string folder, string beam)
    {
        var random = new Random(1);
        float[] noise =
            [.. Enumerable.Range(0, 2 * Channels * FileSnapshots).Select(_ => random.NextSingle() + random.NextSingle() - 1)];
        File.WriteAllBytes(Path.Combine(folder, "noise.cf32"), MemoryMarshal.AsBytes(noise.AsSpan()));
        File.WriteAllText(Path.Combine(folder, "pipeline.json"), $$"""
            {
              "array": { "type": "linear", "elements": {{Channels}}, "spacingWavelengths": 0.5 },
              "source": { "type": "file", "path": "noise.cf32", "sampleRateHz": 2400000, "repeat": 1000000 },
              "stages": [{ "type": "{{beam}}", "azimuthDeg": 60 }]
            }
            """);
    }

    private static Result Measure(string folder, long snapshots, bool isWatched)
    {
        string[] arguments =
        [
            Path.Combine(AppContext.BaseDirectory, "arraypipe.dll"), "run",
            "--set", $"source.snapshots={snapshots}", "--report", "report.json",
            .. isWatched ? new[] { "--serve", "http://127.0.0.1:0" } : [],
        ];
        using Process process = Process.Start(new ProcessStartInfo("dotnet", arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardError = true,
            RedirectStandardOutput = true,
        })!;
        string firstLine = process.StandardError.ReadLine() ?? "";
        Task<string> messages = process.StandardError.ReadToEndAsync(), _ = process.StandardOutput.ReadToEndAsync();
        (long patterns, long bytes) = firstLine.Split(' ') is ["Dashboard:", string address, ..] ? Watch(new(address)) : default;
        process.WaitForExit();
        if (process.ExitCode != 0 || (isWatched && patterns == 0))
            throw new InvalidOperationException($"The run failed, or its client saw no pattern: {firstLine}\n{messages.Result}");

        JsonNode report = JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "report.json")))!;
        double elapsed = (double)report["elapsedSeconds"]!;
        return new((long)report["snapshotsIn"]! / elapsed, patterns / elapsed, bytes / elapsed);
    }

    /// <summary>Reads the event stream until the run ends.</summary>
    private static (long Patterns, long Bytes) Watch(Uri address)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using HttpResponseMessage response =
            client.Send(new(HttpMethod.Get, new Uri(address, "api/events")), HttpCompletionOption.ResponseHeadersRead);
        using var events = new StreamReader(response.Content.ReadAsStream(), bufferSize: 1 << 16);
        long patterns = 0, bytes = 0;
        while (events.ReadLine() is { } line)
        {
            bytes += line.Length + 1;
            if (line.StartsWith("data: {\"kind\":\"pattern\"", StringComparison.Ordinal)) patterns++;
        }

        return (patterns, bytes);
    }

    private sealed record Result(double SnapshotsPerSecond, double UpdatesPerSecond, double BytesPerSecond);
}
