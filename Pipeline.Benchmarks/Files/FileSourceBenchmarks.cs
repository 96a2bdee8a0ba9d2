using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Samples;

namespace Pipeline.Benchmarks.Files;

/// <summary>Time per snapshot to replay eight channels from the page cache, beside only reading the same bytes.</summary>
[MemoryDiagnoser]
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The global clean-up disposes them.")]
public class FileSourceBenchmarks
{
    private const int Channels = 8, Snapshots = 1 << 20, BlockSnapshots = 2048;

    private readonly Block<float> _block = new(new(Channels) { BlockCapacity = BlockSnapshots });
    private string _path = null!;
    private PipelineRun _run = null!;
    private FileStream _file = null!;
    private byte[] _buffer = null!;

    [Params("cf32", "ci16", "cu8")]
    public string Format { get; set; } = "";

    [GlobalSetup]
    public void Setup()
    {
        _buffer = new byte[BlockSnapshots * Channels * SampleFormat.Parse(Format).BytesPerSample];
        new Random(1).NextBytes(_buffer);
        _file = new(_path = Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
        for (int n = 0; n < Snapshots; n += BlockSnapshots) _file.Write(_buffer);
        _run = new(new() { Source = new FileSourceSettings { Path = _path, Format = Format, FileChannels = Channels } });
    }

    [GlobalCleanup]
    public void Cleanup()
    {
        _run.Dispose();
        _file.Dispose();
        File.Delete(_path);
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Snapshots)]
    public void ReadBytes()
    {
        for (_file.Position = 0; _file.Read(_buffer) > 0;)
        {
        }
    }

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void ReadBlocks()
    {
        for (_run.Source.Seek(0); _run.Source.Read(_block, BlockSnapshots, default);)
        {
        }
    }
}
