using System.Text;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Recording;

public sealed class ReplayTests : IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Theory]
    [InlineData("a.sigmf-meta", Precision.Double, 3)]
    [InlineData("a.sigmf-meta", Precision.Single, 1)]
    [InlineData("a.npy", Precision.Double, 1)]
    [InlineData("a.npy", Precision.Single, 3)]
    [InlineData("a.csv", Precision.Double, 3)]
    [InlineData("a.csv", Precision.Single, 1)]
    [InlineData("a.wav", Precision.Single, 3)]
    [InlineData("a.cf32", Precision.Single, 3)]
    public void The_file_source_reads_back_the_very_samples(string name, Precision precision, int channels)
    {
        MemorySink written = new(), read = new();
        PipelinePlan plan = new Script(new(channels, 8000), new Segment(5001))
            .Into(new FileSinkSettings { Path = _work[name] }, written) with
        {
            Precision = precision,
            Array = new() { Type = ArrayType.Linear, Elements = channels, SpacingWavelengths = 0.5 },
        };
        plan.Run();

        RunReport report = (plan with { Source = new FileSourceSettings { Path = _work[name] }, Sinks = [read] }).Run();

        Assert.Equal(written.Samples, read.Samples);
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void A_replay_has_the_gaps_retunes_and_times_of_the_live_run()
    {
        SinkSettings[] Sinks(string name) =>
        [
            new FileSinkSettings { Path = _work[$"{name}.sigmf-meta"] },
            new LogSinkSettings { Path = _work[$"{name}.jsonl"], Kinds = ["gap", "retune", "health"] },
        ];

        RunReport live = (SigMFWriterTests.Eventful with { Delivery = Delivery.Dropping }).Into(Sinks("live")).Run();
        RunReport replay =
            new PipelinePlan { Source = new FileSourceSettings { Path = _work["live.sigmf-meta"] }, Sinks = Sinks("replay") }.Run();

        Assert.All([live, replay], report => Assert.Equal((600, 2, 50), (report.SnapshotsIn, report.Gaps, report.LostSnapshots)));
        Assert.Equal(5, _work.JsonLines("replay.jsonl").Length);
        Assert.All(
            ["jsonl", "sigmf-meta", "sigmf-data"],
            extension => Assert.Equal(File.ReadAllBytes(_work[$"live.{extension}"]), File.ReadAllBytes(_work[$"replay.{extension}"])));
    }

    [Fact]
    public void Rotation_never_writes_over_its_own_input()
    {
        new Script(new(1, 1000), new Segment(300)).Into(new FileSinkSettings { Path = _work["a-000002.npy"] }).Run();
        var plan = new PipelinePlan
        {
            Source = new FileSourceSettings { Path = _work["a-000002.npy"] },
            Sinks = [new FileSinkSettings { Path = _work["a.npy"], RotateMegabytes = 0.001 }],
        };

        Assert.Contains("which is an input", Assert.Throws<SettingsException>(() => plan.Run()).Message);
    }

    [Fact]
    public void A_wav_file_turns_into_RF64_at_4_GB_and_is_read_to_its_end()
    {
        // All but the last snapshots are a hole in the file, which takes neither time nor disk.
        const long Hole = ((1L << 32) / 16) - 1000;
        var block = new Block<float>(new(2, 48000)) { Count = 900 };
        for (int n = 0; n < block.Count; n++) (block[n, 0], block[n, 1]) = (n, new(0, -n));
        var writer = new WavWriter(new(_work["a.wav"], FileMode.Create, 16), new(2), 48000);
        writer.Stream.SetLength(WavWriter.HeaderBytes + (Hole * 16));
        string Appended()
        {
            writer.Write(block, 0, block.Count, 0);
            writer.Flush();
            using var file = new FileStream(_work["a.wav"], FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            byte[] signature = new byte[4];
            RandomAccess.Read(file.SafeFileHandle, signature, fileOffset: 0);
            using var peer = new NAudio.Wave.WaveFileReader(file);
            return $"{Encoding.ASCII.GetString(signature)} {peer.SampleCount}";
        }

        Assert.Equal($"RIFF {Hole + 900}", Appended());
        Assert.Equal($"RF64 {Hole + 1800}", Appended());
        writer.Close();

        var tail = new MemorySink();
        var plan = new PipelinePlan { Source = new FileSourceSettings { Path = _work["a.wav"], Iq = true }, Sinks = [tail] };
        using var run = new PipelineRun(plan) { StartSnapshot = Hole + 1798 };
        Assert.Empty(run.Run(CancellationToken.None).Warnings);
        Assert.Equal([898, new(0, -898), 899, new(0, -899)], tail.Samples);
    }
}
