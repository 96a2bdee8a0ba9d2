using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Recording;

public sealed class FileSinkTests : IDisposable
{
    private static readonly Script Replay = new(new(2, 1000), new Segment(2500)), Live = Replay with { Delivery = Delivery.Waiting };
    private static readonly string[] Extensions = ["npy", "wav", "csv", "cf32", "sigmf-meta"];

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Theory]
    [InlineData("a.mp3", ".sigmf-meta")]
    [InlineData("folder.npy", "is a folder")]
    [InlineData("file/a.npy", "is a file")]
    [InlineData("/proc/none/a.npy", "cannot be written")]
    public void A_bad_path_is_refused_before_any_sink_touches_its_output(string path, string cause)
    {
        Directory.CreateDirectory(_work["folder.npy"]);
        _work.Write("file", "");
        _work.Write("earlier.npy", "precious");

        Refused(Replay.Into(Sink("earlier.npy"), Sink("new/b.npy"), Sink(path)), "sinks[2]", path, cause);
        Assert.Equal("precious", File.ReadAllText(_work["earlier.npy"]));
        Assert.Equal(["earlier.npy", "file", "folder.npy"], Names());
    }

    [Fact]
    public void Settings_that_cannot_work_are_refused()
    {
        Refused(Replay.Into(Sink("a.npy") with { KeepFiles = 2 }), "keepFiles", "rotateSeconds");
        Refused(Replay.Into(new FileSinkSettings { Path = "-", RotateSeconds = 1 }), "Standard output");
        Refused(Replay.Into(Sink("a.npy") with { ReserveMegabytes = 1e11 }), "reserveMegabytes", "MB free");
        Refused(new Script(new(1)).Into(Sink("a.npy") with { RotateSeconds = 1 }), "rotateSeconds", "sampleRateHz");
        Refused(Replay.Into(Sink("a.sigmf-meta"), Sink("a.sigmf-data")), "both write");
    }

    [Theory]
    [InlineData("a.npy", "a.npy")]
    [InlineData("a.sigmf-meta", "a.sigmf-data")]
    public void A_live_source_replaces_a_recording_only_when_told_to(string path, string existing)
    {
        _work.Write(existing, "precious");
        Refused(Live.Into(Sink(path)), existing, "overwrite");
        Assert.Equal("precious", File.ReadAllText(_work[existing]));

        Live.Into(Sink(path) with { Overwrite = true }).Run();
        Assert.InRange(new FileInfo(_work[existing]).Length, 40000, 40128);
    }

    [FactWith(Needs.NumPy)]
    public void Rotation_by_time_cuts_at_exact_snapshots_and_loses_none()
    {
        RunReport report = Replay.Into(Sink("deep/er/a.npy") with { RotateSeconds = 0.5 }).Run();

        Assert.Equal(Enumerable.Range(1, 5).Select(k => _work[$"deep/er/a-00000{k}.npy"]), report.Sinks[0].Files);
        _work.Python(Script.NumPyRamp + """
            import glob
            parts = [np.load(name) for name in sorted(glob.glob('deep/er/*'))]
            assert [len(part) for part in parts] == [500] * 5
            assert np.array_equal(np.concatenate(parts), ramp(2500, 2).astype(np.complex64))
            """);
    }

    [Fact]
    public void Files_stay_under_their_size_and_are_the_same_whatever_the_blocks() =>
        Gen.Select(Gen.Int[0, 4].Select(k => Extensions[k]), Gen.Int[1, 700], Gen.Int[5000, 30000]).Check(
            (extension, blockSnapshots, bytes) =>
            {
                Script script = new(new(2, 1000), new Segment(900) { Time = DateTime.UnixEpoch }, new Segment(1100) { Lost = 5 });
                byte[][] Written(int size)
                {
                    using var work = new Workspace();
                    var sink = new FileSinkSettings { Path = work[$"a.{extension}"], RotateMegabytes = bytes / 1e6 };
                    return [.. (script.Into(sink) with { BlockSnapshots = size }).Run().Sinks[0].Files.Select(File.ReadAllBytes)];
                }

                byte[][] files = Written(blockSnapshots);
                Assert.Equal(Written(4096), files);
                Assert.InRange(files.Max(file => file.Length), bytes - 100, bytes);
            },
            cases: 25);

    [Fact]
    public void A_restarted_recorder_numbers_on_and_deletes_only_its_own_files()
    {
        _work.Write("a-000007.sigmf-data", "precious");

        Live.Into(Sink("a.sigmf-meta") with { RotateSeconds = 0.5, KeepFiles = 2 }).Run();

        Assert.Equal(
            ["a-000007.sigmf-data", "a-000011.sigmf-data", "a-000011.sigmf-meta", "a-000012.sigmf-data", "a-000012.sigmf-meta"], Names());
    }

    [Fact]
    public void A_new_sample_rate_starts_a_new_file_under_a_free_name()
    {
        _work.Write("a-000002.wav", "precious");

        RunReport report =
            new Script(new(1, 1), new Segment(30) { RateHz = 8000 }, new Segment(20) { RateHz = 16000 }).Into(Sink("a.wav")).Run();

        Assert.Equal([(8000, 30L), (16000, 20L)], report.Sinks[0].Files.Select(path =>
        {
            using var reader = new NAudio.Wave.WaveFileReader(path);
            return (reader.WaveFormat.SampleRate, reader.SampleCount);
        }));
        Assert.Contains("a-000003.wav", Assert.Single(report.Warnings).Message);
        Assert.Equal("precious", File.ReadAllText(_work["a-000002.wav"]));
    }

    [Fact]
    public void A_full_device_fails_the_run_with_the_cause()
    {
        File.CreateSymbolicLink(_work["a.cf32"], "/dev/full");

        Assert.Contains("the disk is full", Assert.Throws<PipelineException>(() => Replay.Into(Sink("a.cf32")).Run()).Message);
    }

    [Fact]
    public void The_reserve_refuses_bytes_that_would_cut_into_it()
    {
        // Others use this disk too, so the margins are wide.
        var reserve = new SpaceReserve(_work["a.npy"], new DriveInfo(_work.Folder).AvailableFreeSpace / 2e6);
        long free = new DriveInfo(_work.Folder).AvailableFreeSpace;

        reserve.Take(free / 4, bufferedBytes: 0);
        Assert.Contains("reserveMegabytes", Assert.Throws<IOException>(() => reserve.Take(free / 4, bufferedBytes: free / 2)).Message);
    }

    [Theory]
    [InlineData("a.npy")]
    [InlineData("a.wav")]
    [InlineData("a.csv")]
    [InlineData("a.cf32")]
    [InlineData("a.sigmf-meta")]
    public void Writing_and_flushing_allocate_nothing(string name)
    {
        var block = new Block<double>(new(5, 1e6)) { Count = 1000 };
        Sink sink = (Sink(name) with { ReserveMegabytes = 1 }).Create(block.Format, ComponentContext.Standalone("sink", new()));
        sink.Open<double>();
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int k = 0; k < 20; k++, block.FirstIndex += block.Count) sink.Write(block);
            sink.Flush();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
        sink.Close();
    }

    private static void Refused(PipelinePlan plan, params string[] words)
    {
        string message = Assert.ThrowsAny<SettingsException>(() => plan.Run()).Message;
        Assert.All(words, word => Assert.Contains(word, message));
    }

    private FileSinkSettings Sink(string name) => new() { Path = _work[name] };

    private IEnumerable<string?> Names() => Directory.GetFileSystemEntries(_work.Folder).Select(Path.GetFileName).Order();
}
