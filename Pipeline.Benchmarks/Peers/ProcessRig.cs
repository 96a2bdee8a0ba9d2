using System.Diagnostics;
using System.Runtime.InteropServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Hardware.Recording;

namespace Pipeline.Benchmarks.Peers;

/// <summary>A process's wall-clock time, and its peak resident memory.</summary>
internal readonly record struct Timing(double Seconds, double PeakMegabytes);

/// <summary>A scratch folder in which ArrayPipe and GNU Radio are given the same job: 8 coupled dipoles, cf32 in and out.</summary>
internal sealed class ProcessRig : IDisposable
{
    public const int Channels = 8, SnapshotBytes = 8 * Channels;

    private readonly string _folder = Directory.CreateTempSubdirectory("arraypipe-peers-").FullName;

    public ProcessRig()
    {
        var array = new ArraySettings
        {
            Type = ArrayType.Linear,
            Elements = Channels,
            SpacingWavelengths = 0.5,
            Element = new() { Type = ElementType.Dipole }
        };
        MatrixWriter.Write(this["c.npy"], ArrayCoupling.Of(array.Build())!.Matrix().ToArray());
        float[] values = new float[2 * Channels * 10_000];
        Workload.Jammed(Channels, 10_000).GetInterleaved(values);
        Samples = MemoryMarshal.AsBytes<float>(values).ToArray();
    }

    /// <summary>Ten thousand snapshots of a signal under two jammers, so that an adaptive beam has work to do.</summary>
    public byte[] Samples { get; }

    public string this[string name] => Path.Combine(_folder, name);

    public static Complex[] Decode(byte[] cf32) =>
        [.. MemoryMarshal.Cast<byte, float>(cf32).ToArray().Chunk(2).Select(pair => new Complex(pair[0], pair[1]))];

    /// <summary>The command line that only reads a file.</summary>
    public static string[] Read(string path) => ["dd", $"if={path}", "bs=128K", "status=none"];

    /// <summary>The command line of a script that lies beside the benchmarks.</summary>
    public static string[] Python(string script, params string[] arguments) =>
        ["/usr/bin/python3", Path.Combine(AppContext.BaseDirectory, script), .. arguments];

    /// <summary>One of our command lines, for the first release.</summary>
    public static string[] InRelease(string[] ours) => [ours[0], Release.Tool, .. ours[2..]];

    public string WriteRecording(string name, long snapshots)
    {
        using FileStream file = File.Create(this[name]);
        while (file.Position < snapshots * SnapshotBytes) file.Write(Samples);
        file.Flush(flushToDisk: true);
        return this[name];
    }

    /// <summary>The command line of ArrayPipe, reading a file or, for "-", standard input.</summary>
    public string[] Ours(string input, string beam, int passes = 1, bool decouples = true)
    {
        string decouple = decouples ? """{ "type": "decouple", "couplingMatrix": "c.npy" },""" : "";
        string source = input == "-"
            ? """{ "type": "stream", "url": "-", "format": "cf32" }"""
            : $$"""{ "type": "file", "path": "{{input}}", "repeat": {{passes}} }""";
        string stage = beam == "block"
            ? $$"""{ "type": "applebaum", "mode": "block", "referencePower": 1, "azimuthDeg": {{Workload.LookDeg}} }"""
            : $$"""{ "type": "{{beam}}", "azimuthDeg": {{Workload.LookDeg}} }""";
        return Ours($$"""
            { "array": { "type": "linear", "elements": {{Channels}}, "spacingWavelengths": 0.5 }, "source": {{source}},
              "stages": [{{decouple}} {{stage}}],
              "sinks": [{ "type": "file", "path": "-" }] }
            """);
    }

    /// <summary>The command line of ArrayPipe for the text of a settings file.</summary>
    public string[] Ours(string settings)
    {
        string path = this[$"{Guid.NewGuid()}.json"];
        File.WriteAllText(path, settings);
        return ["dotnet", Path.Combine(AppContext.BaseDirectory, "arraypipe.dll"), "run", path];
    }

    public string[] GnuRadio(string input) => Python("Peers/gnuradio_chain.py", input, this["c.npy"], $"{Workload.LookDeg}");

    /// <summary>The cf32 samples that a command writes to standard output.</summary>
    public Complex[] Output(string[] command)
    {
        Time(command, this["out.cf32"]);
        return Decode(File.ReadAllBytes(this["out.cf32"]));
    }

    /// <summary>Runs commands turn about, and gives each one's median.</summary>
    public Dictionary<string[], Timing> Race(string[][] commands, int rounds = 3)
    {
        Dictionary<string[], List<Timing>> runs = commands.ToDictionary(command => command, _ => new List<Timing>());
        for (int round = 0; round < rounds; round++)
        {
            foreach (string[] command in commands) runs[command].Add(Time(command));
        }

        return runs.ToDictionary(run => run.Key, run => run.Value.OrderBy(timing => timing.Seconds).ElementAt(rounds / 2));
    }

    /// <summary>Runs a command with its output sent to a file.</summary>
    public Timing Time(string[] command, string output = "/dev/null")
    {
        var clock = Stopwatch.StartNew();
        const string Script = """out=$1 log=$2; shift 2; exec /usr/bin/time -f %M "$@" >"$out" 2>"$log" """;
        using var process = Process.Start("sh", ["-c", Script, "sh", output, this["log"], .. command]);
        process.WaitForExit();
        return process.ExitCode == 0
            ? new(clock.Elapsed.TotalSeconds,
                double.Parse(File.ReadLines(this["log"]).Last(), System.Globalization.CultureInfo.InvariantCulture) / 1000)
            : throw new InvalidOperationException(
                $"{command[0]} failed; are gnuradio, python3-numpy and time installed?\n{File.ReadAllText(this["log"])}");
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);
}
