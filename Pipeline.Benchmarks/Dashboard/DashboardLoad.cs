using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;

namespace Pipeline.Benchmarks.Dashboard;

/// <summary>
/// The throughput of the real command on a recording replayed flat out: plain; with <c>--serve</c> and a client that reads the page's
/// event stream; and with one that asks for the waterfall's rows too. The client draws nothing, as if the browser were on another machine.
/// </summary>
public static class DashboardLoad
{
    private const int Channels = 5, FileSnapshots = 1 << 18;
    private const double MostLoss = 0.05;

    /// <summary>As in the page's waterfall.js.</summary>
    private static readonly TimeSpan RowPeriod = TimeSpan.FromMilliseconds(100);

    private enum Client
    {
        None,
        Events,
        EventsAndWaterfall,
    }

    /// <param name="args">[seconds per run: 15] [rounds: 3] [beam's type: applebaum]</param>
    public static int Run(string[] args)
    {
        double seconds = args.Length > 0 ? double.Parse(args[0], CultureInfo.InvariantCulture) : 15;
        int rounds = args.Length > 1 ? int.Parse(args[1], CultureInfo.InvariantCulture) : 3;
        string beam = args.ElementAtOrDefault(2) ?? "applebaum";
        DirectoryInfo folder = Directory.CreateTempSubdirectory("arraypipe-dashboard-");
        try
        {
            WriteScene(folder.FullName, beam);
            long snapshots = (long)(seconds * Measure(folder.FullName, 100L * FileSnapshots, Client.None).SnapshotsPerSecond);
            Console.WriteLine($"{beam}, {Channels} channels, {snapshots:N0} snapshots a run, {Environment.ProcessorCount} cores");
            Console.WriteLine("round  plain MS/s  loss, events  loss, waterfall too  updates/s  kB/s  rows/s");
            Losses[] losses = [.. Enumerable.Range(1, rounds).Select(round => Round(folder.FullName, snapshots, round))];
            double median = Summarise("without the waterfall", losses.Select(loss => loss.Events));
            Summarise("with it", losses.Select(loss => loss.Waterfall));
            Console.WriteLine($"The target is under {MostLoss:0%} without it.");
            return median < MostLoss ? 0 : 1;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The order turns each round, so that a machine that drifts favours none.</summary>
    private static Losses Round(string folder, long snapshots, int round)
    {
        Client[] clients = Enum.GetValues<Client>();
        Dictionary<Client, Result> results = clients
            .Select((_, turn) => clients[(round + turn) % clients.Length])
            .ToDictionary(client => client, client => Measure(folder, snapshots, client));
        double plain = results[Client.None].SnapshotsPerSecond;
        Result watched = results[Client.Events];
        Result withWaterfall = results[Client.EventsAndWaterfall];
        var losses = new Losses(1 - (watched.SnapshotsPerSecond / plain), 1 - (withWaterfall.SnapshotsPerSecond / plain));
        Console.WriteLine($"{round,5}  {plain / 1e6,10:0.00}  {losses.Events,12:0.0%}  {losses.Waterfall,19:0.0%}  "
            + $"{watched.UpdatesPerSecond,9:0.0}  {watched.BytesPerSecond / 1e3,4:0}  {withWaterfall.RowsPerSecond,6:0.0}");
        return losses;
    }

    /// <summary>Prints the median and the range, and returns the median.</summary>
    private static double Summarise(string label, IEnumerable<double> losses)
    {
        double[] sorted = [.. losses.Order()];
        double median = (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
        Console.WriteLine($"Median loss {label}: {median:0.0%} (from {sorted[0]:0.0%} to {sorted[^1]:0.0%}).");
        return median;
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

    private static Result Measure(string folder, long snapshots, Client client)
    {
        string[] arguments =
        [
            Path.Combine(AppContext.BaseDirectory, "arraypipe.dll"), "run",
            "--set", $"source.snapshots={snapshots}", "--report", "report.json",
            .. client != Client.None ? new[] { "--serve", "http://127.0.0.1:0" } : [],
        ];
        using Process process = Process.Start(new ProcessStartInfo("dotnet", arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardError = true,
            RedirectStandardOutput = true,
        })!;
        string firstLine = process.StandardError.ReadLine() ?? "";
        Task<string> messages = process.StandardError.ReadToEndAsync(), _ = process.StandardOutput.ReadToEndAsync();
        Uri? address = firstLine.Split(' ') is ["Dashboard:", string served, ..] ? new(served) : null;
        Task<long> asking = client == Client.EventsAndWaterfall && address is not null ? AskForRows(address) : Task.FromResult(0L);
        (long patterns, long bytes) = address is null ? default : Watch(address);
        process.WaitForExit();
        long rows = asking.Result;
        if (process.ExitCode != 0 || (client != Client.None && patterns == 0) || (client == Client.EventsAndWaterfall && rows == 0))
            throw new InvalidOperationException($"The run failed, or its client saw nothing: {firstLine}\n{messages.Result}");

        JsonNode report = JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "report.json")))!;
        double elapsed = (double)report["elapsedSeconds"]!;
        return new((long)report["snapshotsIn"]! / elapsed, patterns / elapsed, bytes / elapsed, rows / elapsed);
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

    /// <summary>Asks for the source's spectrum until the server has gone, and counts those that come.</summary>
    private static async Task<long> AskForRows(Uri address)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var timer = new PeriodicTimer(RowPeriod);
        long rows = 0;
        try
        {
            while (await timer.WaitForNextTickAsync())
            {
                if ((await client.GetByteArrayAsync(new Uri(address, "api/spectrum/source"))).Length > 0) rows++;
            }
        }
        catch (HttpRequestException)
        {
            // The run has ended, and its server with it.
        }

        return rows;
    }

    private sealed record Result(double SnapshotsPerSecond, double UpdatesPerSecond, double BytesPerSecond, double RowsPerSecond);

    private sealed record Losses(double Events, double Waterfall);
}
