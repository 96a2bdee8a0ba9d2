using System.Diagnostics;
using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;

namespace Pipeline.Benchmarks.Files;

/// <summary>Time per snapshot to open and replay eight channels from the page cache, beside only reading the same files' bytes.</summary>
/// <remarks>Debian's NumPy, SciPy, h5py and GNU Radio write the files.</remarks>
[MemoryDiagnoser]
public class FileSourceBenchmarks
{
    public const int Snapshots = 1 << 19;

    private const int Channels = 8, BlockSnapshots = 2048;

    private readonly Block<float> _block = new(new(Channels) { BlockCapacity = BlockSnapshots });
    private readonly byte[] _buffer = new byte[128 << 10];
    private string _folder = "";
    private string[] _files = [];
    private PipelinePlan _plan = new();

    /// <summary>The names of the recordings that write_recording.py makes.</summary>
    public static IEnumerable<string> Formats =>
        ["cf32", "ci16", "cu8", "v6.mat", "v7.mat", "flat.h5", "gzip.h5", "stored.npz", "deflated.npz", "digital-rf", "gnuradio"];

    [ParamsSource(nameof(Formats))]
    public string Format { get; set; } = "";

    [GlobalSetup]
    public void Setup()
    {
        _folder = Directory.CreateTempSubdirectory("arraypipe-").FullName;
        string path = Path.Join(_folder, $"x.{Format}"), script = Path.Join(AppContext.BaseDirectory, "Files", "write_recording.py");
        using Process writer = Process.Start("/usr/bin/python3", [script, path, $"{Snapshots}", $"{Channels}"]);
        writer.WaitForExit();
        if (writer.ExitCode != 0) throw new InvalidOperationException($"Python could not write {path}.");
        _files = Directory.GetFiles(_folder, "*", SearchOption.AllDirectories);
        _plan = new() { Source = new FileSourceSettings { Path = path, FileChannels = Channels } };
    }

    [GlobalCleanup]
    public void Cleanup() => Directory.Delete(_folder, recursive: true);

    [Benchmark(Baseline = true, OperationsPerInvoke = Snapshots)]
    public void ReadBytes()
    {
        foreach (string path in _files)
        {
            using FileStream file = InputFile.Open(path);
            while (file.Read(_buffer) > 0)
            {
            }
        }
    }

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void ReadBlocks()
    {
        using Source source = _plan.Source!.Create(ComponentContext.Standalone("source", _plan));
        while (source.Read(_block, BlockSnapshots, default))
        {
        }
    }
}
