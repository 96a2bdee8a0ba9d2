using System.Runtime.InteropServices;
using Pipeline.Core.Engine;
using Pipeline.Host.Cluster;
using Pipeline.Host.Cluster.Shards;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Cluster;

/// <summary>
/// Recordings and settings in a workspace. Outputs go to "out"; those of the run on one machine are moved to "alone".
/// </summary>
internal sealed class Archive : IDisposable
{
    public const string Line = """ "array": { "type": "linear", "elements": 5, "spacingWavelengths": 0.5, "element": { "type": "dipole" } } """;

    public const string Unbroken = """{ "core:sample_start": 0, "core:frequency": 1e8, "core:datetime": "2024-05-01T00:00:00Z" }""";

    public const string Sinks = """{ "type": "file", "path": "out/y.sigmf-meta" }, { "type": "log", "path": "out/log.jsonl" }""";

    public Workspace Work { get; } = new();

    public string Config => Work["pipeline.json"];

    /// <summary>Five channels at 9 kS/s: a tone from 70° in noise, with a NaN in every 5000th snapshot.</summary>
    public void Record(string name, int snapshots, string captures = Unbroken, int seed = 1)
    {
        var random = new Random(seed);
        float[] values = new float[snapshots * 10];
        for (int i = 0; i < values.Length; i++)
        {
            double phase = (0.3 * (i / 10)) + (Math.PI * (i % 10 / 2) * double.CosPi(70 / 180.0));
            values[i] = i % 50_000 == 49_999 ? float.NaN
                : (float)((i % 2 == 0 ? Math.Cos(phase) : Math.Sin(phase)) + random.NextDouble() - 0.5);
        }

        File.WriteAllBytes(Work[$"{name}.sigmf-data"], MemoryMarshal.AsBytes(values.AsSpan()));
        Work.Write($"{name}.sigmf-meta", $$"""
            { "global": { "core:datatype": "cf32_le", "core:num_channels": 5, "core:sample_rate": 9000, "core:version": "1.2.0" }, "captures": [{{captures}}] }
            """);
    }

    public void Configure(string stages, string sinks = Sinks, string source = "", string sections = Line) => Work.Write("pipeline.json", $$"""
        { {{sections}}, "source": { "type": "file", "path": "a.sigmf-meta", {{source}} }, "stages": [{{stages}}], "sinks": [{{sinks}}] }
        """);

    public PipelinePlan Plan() => SettingsDocument.Read(Config).Bind();

    public RunReport RunAlone()
    {
        using var run = new PipelineRun(Plan());
        RunReport report = run.Run(CancellationToken.None);
        KeepAsReference();
        return report;
    }

    public void KeepAsReference()
    {
        if (Directory.Exists(Work["alone"])) Directory.Delete(Work["alone"], recursive: true);
        Directory.Move(Work["out"], Work["alone"]);
    }

    public ShardedRecording Cut(long? shardSnapshots) =>
        new Batch(Plan(), [], null, null).Check((item, run) => new ShardedRecording(item, run, shardSnapshots, Work["work"]))[0];

    public void RunShard(byte[] order) => new ShardRun(order, new(Work.Folder)).Run("test", CancellationToken.None);

    /// <summary>All that a cluster does but the queueing. The last shard goes first, since order must not matter.</summary>
    public RunReport RunInShards(ShardedRecording recording)
    {
        recording.Folder.Open();
        for (int shard = recording.Spans.Count - 1; shard >= 0; shard--) RunShard(recording.Order(shard));
        recording.Merge(recording.Spans.Count);
        return recording.Result!.Restore();
    }

    /// <summary>The same files, with the same bytes, and nothing else.</summary>
    public void AssertSameOutputs()
    {
        string[] Names(string folder) => [.. new DirectoryInfo(Work[folder]).GetFileSystemInfos().Select(file => file.Name).Order()];
        Assert.Equal(Names("alone"), Names("out"));
        Assert.All(Names("alone"), name =>
        {
            (byte[] alone, byte[] spread) = (File.ReadAllBytes(Work[$"alone/{name}"]), File.ReadAllBytes(Work[$"out/{name}"]));
            Assert.True(alone.AsSpan().SequenceEqual(spread),
                $"{name} differs from byte {alone.AsSpan().CommonPrefixLength(spread)} of {alone.Length}.");
        });
    }

    public void Dispose() => Work.Dispose();
}
