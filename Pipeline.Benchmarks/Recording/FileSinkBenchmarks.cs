using BenchmarkDotNet.Attributes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Recording;

namespace Pipeline.Benchmarks.Recording;

/// <summary>The cost per snapshot of recording to a temporary file, beside writing as many ready bytes.</summary>
[MemoryDiagnoser]
public class FileSinkBenchmarks
{
    private const int BlockSnapshots = 2048, Blocks = 512;

    private Block<float> _block = null!;
    private byte[] _bytes = [];
    private DirectoryInfo _folder = null!;

    /// <summary>A beam, and a whole receiver.</summary>
    [Params(1, 5)]
    public int Channels { get; set; }

    private string FilePath => Path.Join(_folder.FullName, "capture.npy");

    /// <summary>Makes the block and the folder.</summary>
    [GlobalSetup]
    public void Setup()
    {
        _block = new(new(Channels, 2.4e6) { BlockCapacity = BlockSnapshots }) { Count = BlockSnapshots };
        _bytes = new byte[BlockSnapshots * Channels * 2 * sizeof(float)];
        _folder = Directory.CreateTempSubdirectory("arraypipe-");
    }

    /// <summary>Removes the folder.</summary>
    [GlobalCleanup]
    public void Cleanup() => _folder.Delete(recursive: true);

    /// <summary>What the operating system alone costs.</summary>
    [Benchmark(Baseline = true, OperationsPerInvoke = BlockSnapshots * Blocks)]
    public void ReadyBytes()
    {
        using (FileStream file = OutputFile.Open(FilePath, FileMode.Create))
        {
            for (int k = 0; k < Blocks; k++) file.Write(_bytes);
        }

        File.Delete(FilePath);
    }

    /// <summary>The sink, from its checks to its close.</summary>
    [Benchmark(OperationsPerInvoke = BlockSnapshots * Blocks)]
    public void Record()
    {
        var sink = new FileSink(new() { Path = FilePath }, _block.Format, ComponentContext.Standalone("sink", new()));
        sink.Open<float>();
        for (int k = 0; k < Blocks; k++) sink.Write(_block);
        sink.Close();
        File.Delete(FilePath);
    }
}
