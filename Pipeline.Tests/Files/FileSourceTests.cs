using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;
using static Pipeline.Tests.Files.Fixtures;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files;

public sealed class FileSourceTests : IDisposable
{
    private const string Captures = """
        { "core:sample_start": 0, "core:frequency": 1e8, "core:datetime": "2024-05-01T12:00:00Z" },
        { "core:sample_start": 5, "core:frequency": 1e8, "core:global_index": 12 },
        { "core:sample_start": 9, "core:frequency": 2e8, "core:global_index": 16 },
        { "core:sample_start": 14, "core:frequency": 2e8, "core:global_index": 21, "arraypipe:gap": true,
          "core:datetime": "2024-05-01T12:01:00Z" }
        """;

    private readonly Workspace _files = new();

    public static TheoryData<string> Kinds => ["sigmf", "timeless", "wav", "raw", "npy", "fortran", "text", "columns", "paths"];

    public void Dispose() => _files.Dispose();

    [Theory, InlineData("sigmf"), InlineData("wav"), InlineData("raw"), InlineData("npy")]
    public void The_same_integers_give_the_same_floats_in_every_container(string kind)
    {
        Replay replay = Of(Make(kind, 20), elements: 2);
        Assert.Equal(RampPairs(40), replay.Samples);
        Assert.Equal(Precision.Single, replay.Report.Precision);
        Assert.Empty(replay.Warnings);
    }

    [Theory, MemberData(nameof(Kinds))]
    public void Samples_gaps_tuning_and_times_depend_on_neither_the_blocks_nor_where_the_run_starts(string kind)
    {
        FileSourceSettings source = Make(kind, 20) with { Repeat = 3 };
        Replay whole = Of(source, 2);
        Assert.Equal([.. whole.Samples[..40], .. whole.Samples[..40], .. whole.Samples[..40]], whole.Samples);
        for (int start = 0; start <= 61; start++)
        {
            Replay part = Of(source, 2, blockSnapshots: 1 + (start % 7), start);
            Assert.Equal(whole.Samples.Skip(2 * start), part.Samples);
            Assert.Equal(whole.Stamps.Skip(start), part.Stamps);
        }
    }

    [Theory, MemberData(nameof(Kinds))]
    public void Blocks_larger_than_the_read_buffer_hold_the_same(string kind)
    {
        FileSourceSettings source = Make(kind, 40_000);
        Assert.True(Of(source, 2, blockSnapshots: 999).Samples.SequenceEqual(Of(source, 2, blockSnapshots: 65536).Samples));
    }

    [Theory, InlineData("timeless"), InlineData("wav"), InlineData("raw"), InlineData("npy"), InlineData("fortran")]
    [InlineData("text"), InlineData("paths")]
    public void Reading_allocates_nothing(string kind)
    {
        using var run = new PipelineRun(Plan(Make(kind, 5000) with { Repeat = 2, FrequencyHz = 1e8 }, 2));
        var block = new Block<float>(run.Source.Format);
        for (int n = 0; n < 5; n++) run.Source.Read(block, 100, default);

        long before = GC.GetAllocatedBytesForCurrentThread(), snapshots = 0;
        while (run.Source.Read(block, 100, default)) snapshots += block.Count;

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.InRange(snapshots, 9500, 9999);
    }

    [Fact]
    public async Task A_recording_with_gaps_survives_being_recorded_again()
    {
        FileSourceSettings source = Make("sigmf", 20);
        await (Plan(source, 2) with { Sinks = [new FileSinkSettings { Path = _files["copy.sigmf-meta"] }] }).RunAsync();
        Replay original = Of(source, 2), copy = Of(_files["copy.sigmf-meta"], 2);
        Assert.Equal(original.Samples, copy.Samples);
        Assert.Equal(original.Stamps, copy.Stamps);
    }

    [Fact]
    public void Time_runs_on_through_repeats_and_the_seam_is_no_gap()
    {
        Replay replay = Of(new() { Path = Make("sigmf", 20).Path, Repeat = 2 }, 2);
        var restated = new DateTime(2024, 5, 1, 12, 1, 0, DateTimeKind.Utc);
        Assert.Equal(restated.AddSeconds(6 / 7.0), replay.Stamps[20].Time!.Value, TimeSpan.FromTicks(2));
        Assert.Equal([5L, 14, 25, 34], replay.Stamps.Where(stamp => stamp.GapBefore).Select(stamp => stamp.Index));
    }

    [Theory, InlineData("x.cs16"), InlineData("x.sigmf-data"), InlineData("x.wav"), InlineData("x.npy")]
    public void A_recording_that_ends_in_the_middle_of_a_snapshot_gives_the_whole_ones_and_a_warning(string name)
    {
        _files.SigMF("x", [], ", \"core:num_channels\": 2");
        byte[] bytes = name switch
        {
            "x.wav" => WavFile(4, 8000, Chunk("data", Ramp(40))),
            "x.npy" =>
            NpyFile("<i2", "(10, 4)", Ramp(40)),
            _ => Ramp(40)
        };
        Replay replay = Of(_files.Write(name, bytes[..^3]), 2);
        Assert.Equal(RampPairs(18), replay.Samples);
        Assert.Equal(["truncated"], replay.Warnings);
    }

    [Fact]
    public void Per_channel_files_of_unequal_length_give_the_common_part_and_a_warning()
    {
        string[] paths = [_files.Write("a.cs16", Ramp(8)),
            _files.Write("b.wav", WavFile(2, 8000, Chunk("data", Ramp(6, from: 100))))];
        Replay replay = Of(new() { Paths = paths }, 2);
        Assert.Equal(((2, 3L), 8000), (replay.Size, replay.Format.SampleRateHz));
        Assert.Equal([new Complex(4, 5) / 32768, new Complex(104, 105) / 32768], replay[2]);
        Assert.Equal(["unequal-lengths"], replay.Warnings);
        Assert.Equal(paths, replay.InputFiles);
    }

    [Fact]
    public void Per_channel_files_of_different_rates_are_refused()
    {
        string At(int rateHz) => _files.Write($"{rateHz}.wav", WavFile(1, rateHz, Chunk("data", Ramp(6))));
        Refuses(new() { Paths = [At(8000), At(16000)] }, 2, "8000 Hz", "16000 Hz");
    }

    [Fact]
    public void Four_channels_for_a_five_element_array_are_refused_with_both_numbers()
    {
        Refuses(new() { Path = _files.SigMF("x", Ramp(80), ", \"core:num_channels\": 4") }, 5, "4 channel", "5 elements");
        Refuses(new() { Path = _files.Write("x.npy", NpyFile("<c8", "(100, 4)", new byte[3200])) }, 5, "4 channel", "5 elements");
        Refuses(new() { Path = _files.Write("t.npy", NpyFile("<c8", "(4, 2000)", new byte[64000])) }, 5, "4 channel", "5 elements");
    }

    [Fact]
    public void A_raw_file_has_the_arrays_channels_unless_fewer_are_picked()
    {
        string path = _files.Write("x.cs16", Ramp(20));
        Complex[] all = RampPairs(10);
        Assert.Equal([all[0], all[4], all[3], all[2], all[1]], Of(new() { Path = path, Channels = [0, 4, 3, 2, 1] }, 5)[0]);
        Assert.Equal([all[6], all[9]], Of(new() { Path = path, Channels = [1, 4], FileChannels = 5 }, 2)[1]);
        Assert.Equal((1, 10), Of(path).Size);
        Refuses(new() { Path = path, Channels = [1, 4] }, 2, "source.fileChannels");
    }

    [Theory]
    [InlineData("x.cu8", -0.99609375, 0.99609375), InlineData("x.uc8", -0.99609375, 0.99609375), InlineData("x.CS8", 0, -1 / 128.0)]
    public void Raw_extensions_name_their_type(string name, double re, double im) =>
        Assert.Equal([new Complex(re, im)], Of(_files.Write(name, [0, 255])).Samples);

    [Fact]
    public void Settings_stand_in_for_the_files_rate_and_frequency_with_a_warning()
    {
        Replay replay = Of(Make("sigmf", 20) with { SampleRateHz = 1000, FrequencyHz = 5e6 }, 2);
        Assert.Equal(1000, replay.Format.SampleRateHz);
        Assert.All(replay.Stamps, stamp => Assert.Equal(5e6, stamp.FrequencyHz));
        Assert.Equal(["overridden", "overridden"], replay.Warnings);
    }

    [Fact]
    public void Content_outranks_the_extension_and_a_stated_format_outranks_both()
    {
        string path = _files.Write("x.dat", WavFile(2, 8000, Chunk("data", Ramp(8))));
        Assert.Equal((2, 4), Of(path).Size);
        Assert.Equal(["format"], Of(new FileSourceSettings { Path = path, Format = "ci16" }).Warnings);
        Assert.Equal((2, 2), Of(_files.Write("y.dat", "1 2\n3 4\n")).Size);
    }

    [Fact]
    public void Files_and_settings_that_cannot_work_are_refused_with_the_fix()
    {
        string raw = _files.Write("x.bin", Ramp(8));
        Refuses(raw, raw, "source.format", "cf32");
        Refuses(_files["none.wav"], "none.wav", "does not exist");
        Refuses(_files.Folder, "folder");
        Refuses("-", "stream");
        Refuses(_files.Write("empty.cf32", []), "empty");
        Refuses(_files.Write("short.cf32", [1, 2, 3]), "no whole snapshot");
        Refuses(_files.Write("x.mat", "MATLAB 5.0 MAT-file"), "damaged");
        Refuses(new(), null, "source.path");
        Refuses(new() { Path = raw, Paths = [raw] }, null, "both");
        Refuses(new() { Path = raw, Format = "float" }, null, "\"float\"", "npy");
        Refuses(new() { Path = raw, Format = "ci16", RealTime = true }, null, "sampleRateHz");
        Refuses(new() { Path = raw, Format = "ci16", IqLayout = IqLayout.Blocks }, null, "iqLayout");
        Refuses(Make("wav", 5) with { FileChannels = 3 }, null, "fileChannels");
    }

    [FactWith("mkfifo")]
    public void A_named_pipe_is_refused_at_once_with_a_pointer_to_the_stream_source()
    {
        _files.Run("mkfifo", "x.cf32").Succeeded();
        File.CreateSymbolicLink(_files["link.cf32"], "x.cf32");
        Refuses(_files["x.cf32"], "pipe", "\"stream\"");
        Refuses(_files["link.cf32"], "pipe", "\"stream\"");
    }

    [Fact]
    public async Task A_file_that_shrinks_during_the_run_is_a_fault_that_names_it()
    {
        FileSourceSettings source = Make("raw", 100);
        using var run = new PipelineRun(Plan(source, 2));
        using (var file = new FileStream(source.Path!, FileMode.Open, FileAccess.Write, FileShare.ReadWrite)) file.SetLength(8);
        Assert.Contains("x.cs16 has become shorter", (await Assert.ThrowsAsync<PipelineException>(() => run.RunAsync())).Message);
    }

    /// <summary>Two complex channels.</summary>
    private FileSourceSettings Make(string kind, int snapshots)
    {
        byte[] data = Ramp(4 * snapshots);
        static string Table(int rows, int columns) =>
            string.Join('\n', Enumerable.Range(0, rows)
                .Select(row => string.Join(',', Enumerable.Range(0, columns).Select(column => $"{row}.5-{column}j"))));
        return kind == "paths"
            ? new() { Paths = [_files.Write("0.cs16", data[..(4 * snapshots)]), _files.Write("1.cs16", data[(4 * snapshots)..])] }
            : new()
            {
                Path = kind switch
                {
                    "sigmf" => _files.SigMF("x", data, ", \"core:num_channels\": 2, \"core:sample_rate\": 7", Captures),
                    "timeless" => _files.SigMF("x", data, ", \"core:num_channels\": 2", Captures),
                    "wav" => _files.Write("x.wav", WavFile(4, 8000, Chunk("data", data))),
                    "npy" => _files.Write("x.npy", NpyFile("<i2", $"({snapshots}, 4)", data)),
                    "fortran" => _files.Write("x.npy", NpyFile("<i2", $"({snapshots}, 4)", data, fortran: true)),
                    "text" => _files.Write("x.csv", "left,right\n" + Table(snapshots, 2)),
                    "columns" => _files.Write("x.csv", Table(2, snapshots)),
                    _ => _files.Write("x.cs16", data),
                },
            };
    }
}
