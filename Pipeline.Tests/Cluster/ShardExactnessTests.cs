using CsCheck;
using Pipeline.Core.Engine;
using Pipeline.Host.Cluster;
using Pipeline.Host.Cluster.Shards;
using Pipeline.Tests.Files;
using Pipeline.Tests.Files.DigitalRf;

namespace Pipeline.Tests.Cluster;

/// <summary>The reference throughout is the uncut run of the same settings.</summary>
public sealed class ShardExactnessTests : IDisposable
{
    private const string Forward = """{ "type": "forward", "azimuthDeg": 70 }""", Tune = """{ "type": "tune", "offsetHz": 400, "decimation": 6 }""";

    /// <summary>
    /// A counted gap, a retune, a jump of the clock, and a retune back. Some fall on the edges of 6000-snapshot shards.
    /// </summary>
    private const string Broken = """
        { "core:sample_start": 0, "core:global_index": 0, "core:frequency": 1e8, "core:datetime": "2024-05-01T00:00:00Z" },
        { "core:sample_start": 6000, "core:global_index": 6500, "core:frequency": 1e8 },
        { "core:sample_start": 12000, "core:global_index": 12500, "core:frequency": 1.1e8 },
        { "core:sample_start": 17999, "core:global_index": 18600, "core:frequency": 1.1e8, "core:datetime": "2024-05-01T00:01:00Z" },
        { "core:sample_start": 25001, "core:global_index": 25602, "core:frequency": 1e8 }
        """;

    private readonly Archive _archive = new();

    public void Dispose() => _archive.Dispose();

    [Theory]
    [InlineData("")]
    [InlineData("""{ "type": "decouple" }, """ + Forward)]
    [InlineData("""{ "type": "fixed", "azimuthDeg": 70, "taper": "chebyshev" }""")]
    [InlineData("""{ "type": "doa", "method": "music", "snapshots": 3001 }""")]
    [InlineData("""{ "type": "doa", "snapshots": 50000 }""")]
    [InlineData(Tune)]
    [InlineData(Tune + """, { "type": "tune", "offsetHz": -30, "decimation": 5 }, { "type": "doa", "snapshots": 100 }, """ + Forward)]
    [InlineData(Tune + """, { "type": "tune", "input": "source", "decimation": 7 }, """ + Forward)]
    public void Shards_of_any_size_give_the_uncut_outputs(string stages)
    {
        _archive.Record("a", 30_011);
        _archive.Configure(stages);
        RunReport alone = _archive.RunAlone();
        Gen.Long[2000, 20_000].Check(size => AssertSame(alone, size), cases: 3);
    }

    [Theory]
    [InlineData("", "")]
    [InlineData("""{ "type": "decouple" }, { "type": "doa", "snapshots": 1700 }, """ + Forward, "")]
    [InlineData(Forward, """ "repeat": 3, "snapshots": 78000, "channels": [4, 3, 2, 1, 0] """)]
    public void Gaps_retunes_and_times_survive_the_cuts(string stages, string source)
    {
        _archive.Record("a", 30_000, Broken);
        _archive.Configure(stages, source: source);
        RunReport alone = _archive.RunAlone();
        Assert.True(alone.Gaps >= 2 && alone.NonFiniteSnapshots >= 6);
        foreach (long size in new[] { 6000, 4321 }) AssertSame(alone, size);
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void MAT_HDF5_and_Digital_RF_are_cut_as_any_other_recording()
    {
        _archive.Work.PythonWrites(DigitalRfTests.Writer + """
            z = noise(9000, 5)
            scipy.io.savemat('a.mat', {'iq': z}); channel('ch0', [[(0, z[:3000])], [(3500, z[3000:])]])
            with h5py.File('a.h5', 'w') as file: file.create_dataset('iq', data=z, compression='gzip')
            """);
        foreach (string input in (string[])["a.mat", "a.h5", "ch0"])
        {
            _archive.Configure(Forward, """{ "type": "file", "path": "out/y.mat" }, { "type": "file", "path": "out/y.h5" }""");
            File.WriteAllText(_archive.Config, File.ReadAllText(_archive.Config).Replace("a.sigmf-meta", input));
            AssertSame(_archive.RunAlone(), 2000);
        }
    }

    [Fact]
    public void Every_format_and_rotation_comes_out_the_same()
    {
        _archive.Record("a", 30_000, Broken);
        _archive.Configure(Forward, sections: Archive.Line + """, "precision": "double" """, sinks: """
            { "type": "file", "path": "out/y.npy" }, { "type": "file", "path": "out/y.wav" }, { "type": "file", "path": "out/y.csv" },
            { "type": "file", "path": "out/x.cf32", "input": "source" }, { "type": "file", "path": "out/r.sigmf-meta", "rotateSeconds": 0.7, "keepFiles": 4 },
            { "type": "log", "path": "out/bulky.jsonl", "kinds": ["spectrum", "gap"] }, { "type": "log", "path": "out/source.jsonl", "input": "source" }
            """);
        AssertSame(_archive.RunAlone(), 7000);
    }

    [Theory]
    [InlineData(0.25)]
    [InlineData(0.2501)] // a sweep of no whole number of samples
    public void Radar_dwells_are_neither_lost_nor_repeated(double sweepSeconds)
    {
        string sections = $$"""
            "array": { "type": "linear", "elements": 4, "spacingMeters": 21, "frequencyHz": 7e6 }, "radar": { "sweepSeconds": {{sweepSeconds}}, "sweeps": 16 }
            """;
        _archive.Work.Write("pipeline.json", $$"""
            { {{sections}}, "sinks": [{ "type": "file", "path": "a.sigmf-meta" }], "source": { "type": "radar-simulator", "dwells": 4,
              "targets": [{ "rangeMeters": 150e3, "azimuthDeg": 85, "velocityMetersPerSecond": 25, "powerDb": 0 }] } }
            """);
        using (var simulation = new PipelineRun(_archive.Plan())) simulation.Run(CancellationToken.None);
        _archive.Configure("""{ "type": "radar" }""", sections: sections);
        RunReport alone = _archive.RunAlone();
        Assert.True(alone.Stages[0].Figures["detections"] >= 4);

        // Four shards end with their dwells, or a sample or two from there; seven end anywhere.
        foreach (long shards in new[] { 4, 7 })
            Assert.Equal(alone.Stages[0].Figures, AssertSame(alone, (alone.SnapshotsIn / shards) + 1).Stages[0].Figures);
    }

    [Fact]
    public void A_radar_s_tracks_run_on_across_the_cuts()
    {
        const string Sections = """
            "array": { "type": "linear", "elements": 4, "spacingMeters": 21, "frequencyHz": 7e6 },
            "radar": { "sweepHz": 1500, "offsetsHz": [-192, 64, -64, 192], "gateHz": 512, "sweeps": 16 }
            """;
        const string Receiver = """ "receiver": { "positionMeters": [3e3, 4e3] } """;
        _archive.Work.Write("pipeline.json", $$"""
            { {{Sections}}, "sinks": [{ "type": "file", "path": "a.sigmf-meta" }], "source": { "type": "radar-simulator", "dwells": 9,
              "noisePowerDb": -20, "directPathDb": 0, {{Receiver}}, "targets": [{ "positionMeters": [2e5, 6e5] }] } }
            """);
        using (var simulation = new PipelineRun(_archive.Plan())) simulation.Run(CancellationToken.None);
        _archive.Configure(
            $$"""{ "type": "radar", {{Receiver}} }, { "type": "radar", "name": "second", {{Receiver}} }""", sections: Sections);
        RunReport alone = _archive.RunAlone();
        Assert.Equal([9.0, 18, 9, 1], alone.Stages[0].Figures.Values);

        // No shard has the four dwells that a track needs.
        foreach (long shards in new[] { 3, 14 })
            Assert.Equal(alone.Stages[1].Figures, AssertSame(alone, (alone.SnapshotsIn / shards) + 1).Stages[1].Figures);
    }

    [Theory]
    [InlineData("""{ "type": "applebaum", "name": "beam", "azimuthDeg": 70 }""", Archive.Sinks, "beam (applebaum) has unbounded memory")]
    [InlineData(Tune, Archive.Sinks, "tune carries its timing across gaps")]
    [InlineData(Forward, """{ "type": "log", "path": "out/log.jsonl", "kinds": ["health"] }""", "\"health\"")]
    [InlineData(Forward, """{ "type": "plot", "path": "out/beam.png" }""", "one picture")]
    public void What_cannot_be_cut_exactly_stays_whole_and_says_why(string stages, string sinks, string reason)
    {
        _archive.Record("a", 30_000, Broken);
        _archive.Configure(stages, sinks);
        RunReport alone = _archive.RunAlone();
        ShardedRecording recording = _archive.Cut(5000);
        RunReport spread = _archive.RunInShards(recording);

        Assert.Single(recording.Spans);
        Assert.Contains(reason, recording.WhyWhole);
        Assert.Equal(alone.Stages[0].Figures, spread.Stages[0].Figures);
        Assert.Equal(alone.Warnings, spread.Warnings);
        _archive.AssertSameOutputs();
    }

    [Fact]
    public void A_few_million_snapshots_make_several_shards_unasked()
    {
        _archive.Record("a", 10_000);
        _archive.Configure(Forward, source: """ "repeat": 200 """);
        Assert.InRange(_archive.Cut(null).Spans.Count, 4, 16);
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Only_a_compressed_archive_stays_whole_unasked()
    {
        _archive.Record("a", 100);
        _archive.Work.PythonWrites("""
            import tarfile
            np.savez('stored.npz', iq=noise(100, 5)); np.savez_compressed('packed.npz', iq=noise(100, 5))
            for name, mode in ('stored.sigmf', 'w'), ('packed.sigmf.gz', 'w:gz'):
                with tarfile.open(name, mode) as tar: tar.add('a.sigmf-meta'); tar.add('a.sigmf-data')
            """);
        foreach (string input in (string[])["stored.npz", "packed.npz", "stored.sigmf", "packed.sigmf.gz"])
        {
            _archive.Configure(Forward);
            File.WriteAllText(_archive.Config, File.ReadAllText(_archive.Config).Replace("a.sigmf-meta", input));
            Assert.Equal(input.Contains("packed"), _archive.Cut(null).WhyWhole is not null);
        }
    }

    [Fact]
    public void A_shard_that_is_done_twice_at_once_or_damaged_does_no_harm()
    {
        _archive.Record("a", 20_000);
        _archive.Configure(Forward);
        _archive.RunAlone();
        ShardedRecording recording = _archive.Cut(5000);
        recording.Folder.Open();
        Parallel.For(0, 8, attempt => _archive.RunShard(recording.Order(attempt / 4)));
        Assert.Equal([recording.Folder.Shard(0), recording.Folder.Shard(1)], Directory.GetDirectories(recording.Folder.Path).Order());

        File.WriteAllBytes(WorkFolder.SinkFile(recording.Folder.Shard(1), 0, BlockFile.Extension), []);
        Assert.True(recording.Collect(0));
        Assert.False(recording.Collect(1));
        _archive.RunInShards(recording);
        _archive.AssertSameOutputs();
    }

    [Fact]
    public void A_job_resumes_until_an_input_or_a_setting_changes()
    {
        int ResumedThenOneMore()
        {
            ShardedRecording recording = _archive.Cut(5000);
            using var job = new ClusterJob([recording]);
            _archive.RunShard(recording.Order(job.Unfinished.First().Index));
            Assert.Single(Directory.GetDirectories(_archive.Work["work"]));
            return job.ResumedShards;
        }

        _archive.Record("a", 20_000);
        _archive.Configure(Forward);
        Assert.Equal([0, 1, 2], [ResumedThenOneMore(), ResumedThenOneMore(), ResumedThenOneMore()]);

        _archive.Configure(Forward.Replace("70", "71"));
        Assert.Equal([0, 1], [ResumedThenOneMore(), ResumedThenOneMore()]);

        // Other samples, in a file of the same size and time.
        string data = _archive.Work["a.sigmf-data"], meta = _archive.Work["a.sigmf-meta"];
        (DateTime dataTime, DateTime metaTime) = (File.GetLastWriteTimeUtc(data), File.GetLastWriteTimeUtc(meta));
        _archive.Record("a", 20_000, seed: 2);
        File.SetLastWriteTimeUtc(data, dataTime);
        File.SetLastWriteTimeUtc(meta, metaTime);
        Assert.Equal(0, ResumedThenOneMore());
    }

    [Fact]
    public void A_merged_recording_is_done_for_as_long_as_its_outputs_stand()
    {
        _archive.Record("a", 20_000);
        _archive.Configure(Forward);
        _archive.RunInShards(_archive.Cut(5000));
        using (var resumed = new ClusterJob([_archive.Cut(5000)])) Assert.True(resumed.IsDone);

        File.Delete(_archive.Work["out/log.jsonl"]);
        using var afresh = new ClusterJob([_archive.Cut(5000)]);
        Assert.Equal(0, afresh.DoneShards);
        Assert.Contains("Another arraypipe command",
            Assert.Throws<Core.Settings.SettingsException>(() => new ClusterJob([_archive.Cut(5000)])).Message);
    }

    private RunReport AssertSame(RunReport alone, long shardSnapshots)
    {
        ShardedRecording recording = _archive.Cut(shardSnapshots);
        RunReport spread = _archive.RunInShards(recording);
        WorkFolder.Remove(recording.Folder.Path);

        static long[] Counts(RunReport report) =>
            [report.SnapshotsIn, report.Gaps, report.LostSnapshots, report.NonFiniteSnapshots,
                .. report.Stages.Concat(report.Sinks).Select(part => part.Snapshots)];
        Assert.True(recording.Spans.Count > 1, recording.WhyWhole);
        _archive.AssertSameOutputs();
        Assert.Equal(Counts(alone), Counts(spread));
        Assert.Equal(alone.Warnings.Where(warning => warning.Code == "non-finite").Select(warning => warning.Message),
            spread.Warnings.Where(warning => warning.Code == "non-finite").Select(warning => warning.Message));
        return spread;
    }
}
