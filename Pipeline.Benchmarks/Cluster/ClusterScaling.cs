using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Pipeline.Benchmarks.Cluster;

/// <summary>
/// Two single-threaded workers against one, and the cost of a shard, with the real command and a real nats-server on loopback.
/// </summary>
/// <remarks>
/// Times are the whole command's, from start to exit, and the median of three. Every output is compared with a plain run's.
/// </remarks>
public sealed class ClusterScaling : IDisposable
{
    private const int Elements = 63, PassSnapshots = 1 << 14, Shards = 32, SmallShardSnapshots = 1024;
    private const double TargetSpeedUp = 1.7;

    private readonly string _folder = Directory.CreateTempSubdirectory("arraypipe-cluster-").FullName;
    private readonly List<Process> _services = [];
    private readonly bool _isQuick;
    private readonly string _url;

    private ClusterScaling(bool isQuick)
    {
        using var free = new TcpListener(IPAddress.Loopback, 0);
        free.Start();
        (_isQuick, _url) = (isQuick, $"nats://127.0.0.1:{((IPEndPoint)free.LocalEndpoint).Port}");
    }

    private static string Tool => Path.Combine(AppContext.BaseDirectory, "arraypipe.dll");

    /// <summary>
    /// Prints the figures, and returns 1 if two workers miss the target. <c>--quick</c> only shows that it all runs.
    /// </summary>
    /// <param name="args">[seconds of work for one core: 10], or --quick</param>
    public static int Run(string[] args)
    {
        bool isQuick = args.Contains("--quick");
        double workSeconds = isQuick ? 1 : args is [string seconds] ? double.Parse(seconds, CultureInfo.InvariantCulture) : 10;
        using var benchmark = new ClusterScaling(isQuick);
        try
        {
            return benchmark.Measure(workSeconds);
        }
        catch (Win32Exception missing)
        {
            Console.Error.WriteLine($"This benchmark needs nats-server and dotnet on the PATH: {missing.Message}");
            return 2;
        }
    }

    public void Dispose()
    {
        foreach (Process service in _services)
        {
            service.Kill();
            service.WaitForExit();
            service.Dispose();
        }

        Directory.Delete(_folder, recursive: true);
    }

    private int Measure(double workSeconds)
    {
        WriteInputs();
        const string Debian = "/usr/sbin/nats-server";
        Serve(File.Exists(Debian) ? Debian : "nats-server", "-js", "-a", "127.0.0.1", "-p", $"{new Uri(_url).Port}", "-sd", "store");

        // The work is sized to take one core about the same time on any machine.
        const long TrialSnapshots = 8 * PassSnapshots;
        double snapshotSeconds = (double)Time(TrialSnapshots, shards: null).Report["stages"]![0]!["busySeconds"]! / TrialSnapshots;
        long snapshots = Math.Max(TrialSnapshots, (long)(workSeconds / snapshotSeconds));
        Timing plain = Time(snapshots, shards: null);

        Serve("dotnet", Tool, "worker", "--cluster", _url, "--root", ".");
        int many = _isQuick ? 20 : 200;
        Timing few = Time(many * SmallShardSnapshots, shards: 1), split = Time(many * SmallShardSnapshots, many);
        Timing one = Time(snapshots, Shards), least = Time(SmallShardSnapshots, shards: 1);
        Serve("dotnet", Tool, "worker", "--cluster", _url, "--root", ".");
        Timing two = Time(snapshots, Shards);
        if (one.Hash != plain.Hash || two.Hash != plain.Hash || few.Hash != split.Hash)
            throw new InvalidDataException("The outputs differ.");

        double speedUp = one.Seconds / two.Seconds, mergeSeconds = (double)two.Report["sinks"]![0]!["busySeconds"]!;
        Console.WriteLine($"""
            forward, {Elements} elements, double precision, {snapshots:N0} snapshots in {Shards} shards, {Environment.ProcessorCount} cores
            Plain run, one thread   {plain.Seconds,8:0.00} s
            One worker              {one.Seconds,8:0.00} s
            Two workers             {two.Seconds,8:0.00} s
            Speed-up                {speedUp,8:0.00} (target {TargetSpeedUp})
            a, per job              {least.Seconds,8:0.00} s
            c, per shard            {(split.Seconds - few.Seconds) / (many - 1) * 1e3,8:0.0} ms ({many} shards against 1, on one worker)
            p, per snapshot         {plain.Seconds / snapshots * 1e9,8:0} ns
            m, merge per snapshot   {mergeSeconds / snapshots * 1e9,8:0.0} ns (one channel, double precision)
            """);
        return _isQuick || speedUp >= TargetSpeedUp ? 0 : 1;
    }

    /// <summary>A short recording that is repeated, so that it stays in memory and the disk plays no part.</summary>
    private void WriteInputs()
    {
        var random = new Random(1);
        float[] values = [.. Enumerable.Range(0, 2 * Elements * PassSnapshots).Select(_ => random.NextSingle() - 0.5f)];
        File.WriteAllBytes(Path.Join(_folder, "noise.cf32"), MemoryMarshal.AsBytes(values.AsSpan()));
        File.WriteAllText(Path.Join(_folder, "pipeline.json"), $$"""
            { "precision": "double", "threads": 1, "array": { "type": "linear", "elements": {{Elements}}, "spacingWavelengths": 0.5 },
              "source": { "type": "file", "path": "noise.cf32", "sampleRateHz": 1000, "repeat": 1000000 },
              "stages": [{ "type": "forward", "azimuthDeg": 60 }], "sinks": [{ "type": "file", "path": "beam.npy" }] }
            """);
    }

    private Process Start(string program, string[] arguments) => Process.Start(new ProcessStartInfo(program, arguments)
    {
        WorkingDirectory = _folder,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    })!;

    /// <summary>Starts the server or a worker, and waits until it says that it is ready.</summary>
    private void Serve(string program, params string[] arguments)
    {
        Process service = Start(program, arguments);
        _services.Add(service);
        while (!(service.StandardError.ReadLine() ?? throw new IOException($"{program} has ended.")).Contains("is ready"))
        {
        }

        _ = service.StandardError.ReadToEndAsync();
    }

    private Timing Time(long snapshots, int? shards)
    {
        string[] cluster = shards is null ? [] : ["--cluster", _url, "--shard-snapshots", $"{(snapshots + shards - 1) / shards}"];
        Timing[] runs = [.. Enumerable.Range(0, _isQuick ? 1 : 3).Select(_ =>
        {
            var clock = Stopwatch.StartNew();
            using Process run = Start(
                "dotnet", [Tool, "run", "--set", $"source.snapshots={snapshots}", "--report", "report.json", .. cluster]);
            string messages = run.StandardError.ReadToEnd();
            run.WaitForExit();
            double seconds = clock.Elapsed.TotalSeconds;
            if (run.ExitCode != 0) throw new IOException(messages);
            using FileStream output = File.OpenRead(Path.Join(_folder, "beam.npy"));
            return new Timing(seconds, Convert.ToHexString(SHA256.HashData(output)),
                JsonNode.Parse(File.ReadAllText(Path.Join(_folder, "report.json")))!);
        })];
        return runs.OrderBy(run => run.Seconds).ElementAt(runs.Length / 2);
    }

    private sealed record Timing(double Seconds, string Hash, JsonNode Report);
}
