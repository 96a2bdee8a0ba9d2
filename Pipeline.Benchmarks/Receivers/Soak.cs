using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;

namespace Pipeline.Benchmarks.Receivers;

/// <summary>
/// Five channels at 2.4 MS/s from a loopback stand-in into the real command, through clean, survey, a sub-band adaptive beam and
/// the recorder.
/// </summary>
public static class Soak
{
    private const int FilesKept = 3;

    /// <summary>The most that resident memory may grow from the second quarter of the run to the last.</summary>
    private const double FlatMegabytes = 16;

    /// <summary>Returns 0 if nothing was lost, the rate was held and memory stayed flat.</summary>
    /// <param name="args">The duration in seconds: 600 if left out.</param>
    public static int Run(string[] args)
    {
        double seconds = 600;
        if (args.Length > 1
            || (args.Length == 1 && !(double.TryParse(args[0], CultureInfo.InvariantCulture, out seconds) && seconds is >= 4 and <= 1e7)))
        {
            Console.Error.WriteLine("Usage: soak [seconds], for 4 seconds or more.");
            return 2;
        }

        DirectoryInfo folder = Directory.CreateTempSubdirectory("arraypipe-soak-");
        try
        {
            return Measure(folder.FullName, seconds);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static int Measure(string folder, double seconds)
    {
        long frames = (long)(seconds / PacedKraken.FrameSeconds), snapshots = frames * PacedKraken.Snapshots;
        using var receiver = new PacedKraken();
        File.WriteAllText(Path.Combine(folder, "pipeline.json"), Settings(receiver.Port, snapshots));
        string tool = Path.Combine(AppContext.BaseDirectory, "arraypipe.dll");
        using Process command =
            Process.Start(new ProcessStartInfo("dotnet", [tool, "run", "--report", "report.json"]) { WorkingDirectory = folder })!;
        List<double> residentMb = Watch(command, receiver, folder, seconds);
        if (!command.HasExited) command.Kill();
        command.WaitForExit();
        if (command.ExitCode != 0 || residentMb.Count < 4)
        {
            Console.WriteLine($"FAILED: the command ended with {command.ExitCode}.");
            return 1;
        }

        JsonNode report = JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "report.json")))!;
        long taken = (long)report["snapshotsIn"]!;
        long gaps = (long)report["gaps"]!;
        long lost = (long)report["lostSnapshots"]!;
        int files = Directory.GetFiles(folder, "*.sigmf-data").Length;
        int quarter = residentMb.Count / 4;
        double earlyMb = residentMb.GetRange(quarter, quarter).Average();
        double lateMb = residentMb.TakeLast(quarter).Average();
        Console.WriteLine(
            $"{taken:N0} of {snapshots:N0} snapshots; {gaps} gap(s); {lost:N0} snapshots dropped; {files} recording(s) kept.");
        Console.WriteLine($"The stand-in dropped {receiver.DroppedFrames} frame(s) that were not fetched in time.");
        Console.WriteLine(
            $"Resident: {earlyMb:0.0} MB in the second quarter, {lateMb:0.0} MB in the last, {residentMb.Max():0.0} MB at most.");
        bool passed = taken == snapshots && gaps == 0 && lost == 0 && files <= FilesKept && lateMb - earlyMb <= FlatMegabytes;
        Console.WriteLine(passed ? "PASSED" : "FAILED");
        return passed ? 0 : 1;
    }

    private static List<double> Watch(Process command, PacedKraken receiver, string folder, double seconds)
    {
        List<double> residentMb = [];
        Console.WriteLine("seconds  snapshots sent  gaps  snapshots dropped  resident MB  CPU s");
        var interval = TimeSpan.FromSeconds(Math.Clamp(seconds / 20, 0.5, 30));
        for (var clock = Stopwatch.StartNew(); !command.WaitForExit(interval) && clock.Elapsed.TotalSeconds < (2 * seconds) + 60;)
        {
            // The log holds gaps only. A line that is still being written is left for the next look.
            string log = Path.Combine(folder, "gaps.jsonl");
            string[] gaps = File.Exists(log) ? ReadShared(log).Split('\n')[..^1] : [];
            long lost = gaps.Sum(line => (long?)JsonNode.Parse(line)!["lostSnapshots"] ?? 0);
            try
            {
                command.Refresh();
                double megabytes = command.WorkingSet64 / 1e6;
                double cpuSeconds = command.TotalProcessorTime.TotalSeconds;
                if (megabytes > 0) residentMb.Add(megabytes);
                Console.WriteLine(
                    $"{clock.Elapsed.TotalSeconds,7:0.0}  {receiver.SentSnapshots,14:N0}  {gaps.Length,4}  {lost,17:N0}  "
                    + $"{megabytes,11:0.0}  {cpuSeconds,5:0.0}");
            }
            catch (Exception cause) when (cause is InvalidOperationException or System.ComponentModel.Win32Exception)
            {
                // It has just ended.
            }
        }

        return residentMb;
    }

    private static string ReadShared(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return reader.ReadToEnd();
    }

    private static string Settings(int port, long snapshots) => $$"""
        {
          "array": { "type": "circular", "elements": 5, "radiusMeters": 0.2 },
          "source": { "type": "kraken", "protocol": 1, "host": "127.0.0.1", "dataPort": {{port}}, "snapshots": {{snapshots}} },
          "stages": [{ "type": "clean" }, { "type": "survey" }, { "type": "adaptive", "azimuthDeg": 45, "subbands": 256 }],
          "sinks": [
            { "type": "file", "path": "beam.sigmf-meta", "rotateSeconds": 2, "keepFiles": {{FilesKept}} },
            { "type": "log", "path": "gaps.jsonl", "kinds": ["gap"] }
          ]
        }
        """;
}
