using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;

namespace Pipeline.Tests.Files;

/// <summary>What a sink learns of one snapshot besides its values.</summary>
internal readonly record struct Stamp(long Index, double FrequencyHz, bool GapBefore, long Lost, DateTime? Time,
    TimeAnchor? Anchor);

/// <summary>A recording played through the engine into memory.</summary>
internal sealed record Replay(StreamFormat Format, RunReport Report, Complex[] Samples, Stamp[] Stamps, string[] InputFiles)
{
    /// <summary>Warnings about the samples' health depend on the test signal, not on the reader.</summary>
    private static readonly string[] ReaderCodes =
    [
        "truncated", "unfinished", "unequal-lengths", "misaligned", "overridden", "checksum", "time-axis", "heading", "iq",
            "format",
        "metadata", "extra-data", "time", "extension", "calibration-signal",
    ];

    public string[] Warnings => [.. Report.Warnings.Select(warning => warning.Code).Where(ReaderCodes.Contains)];

    public (int Channels, long Snapshots) Size => (Format.Channels, Report.SnapshotsIn);

    public Complex[] this[int snapshot] => Samples[(snapshot * Format.Channels)..((snapshot + 1) * Format.Channels)];

    public static Replay Of(string path, int? elements = null) => Of(new FileSourceSettings { Path = path }, elements);

    [OverloadResolutionPriority(1)]
    public static Replay Of(
        FileSourceSettings source, int? elements = null, int? blockSnapshots = null, long start = 0,
            Precision precision = Precision.Auto)
    {
        MemorySink samples = new();
        StampSink stamps = new();
        PipelinePlan plan =
            Plan(source, elements) with { Sinks = [samples, stamps], BlockSnapshots = blockSnapshots, Precision = precision };
        using var run = new PipelineRun(plan) { StartSnapshot = start };
        RunReport report = run.Run(CancellationToken.None);
        Assert.Equal(Math.Max(0, report.SnapshotsExpected!.Value - start), report.SnapshotsIn);
        StreamFormat format = run.Source.Format with { Channels = source.Channels?.Count ?? run.Source.Format.Channels };
        return new(format, report, [.. samples.Samples], [.. stamps.Stamps], [.. run.Source.InputFiles]);
    }

    public static PipelinePlan Plan(FileSourceSettings source, int? elements = null) => new()
    {
        Source = source,
        Array = elements is null
            ? null
            : new ArraySettings { Type = ArrayType.Linear, Elements = elements, SpacingWavelengths = 0.5 },
        Threads = 1,
    };

    /// <summary>The plan is refused before it runs, in a message with each of the words.</summary>
    [OverloadResolutionPriority(1)]
    public static void Refuses(FileSourceSettings source, int? elements, params string[] words)
    {
        string message = Assert.Throws<SettingsException>(() => new PipelineRun(Plan(source, elements)).Dispose()).Message;
        Assert.All(words, word => Assert.Contains(word, message));
    }

    public static void Refuses(string path, params string[] words) => Refuses(new() { Path = path }, null, words);

    public static byte[] Bytes<T>(params T[] values) where T : unmanaged => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    /// <summary>16-bit values 0, 1, 2, …, as bytes.</summary>
    public static byte[] Ramp(int count, int from = 0) => Bytes([.. Enumerable.Range(from, count).Select(value => (short)value)]);

    /// <summary>What <see cref="Ramp"/> stands for when read as I and Q.</summary>
    public static Complex[] RampPairs(int samples) =>
        [.. Enumerable.Range(0, samples).Select(n => new Complex(2 * n, (2 * n) + 1) / 32768)];

    private sealed record StampSink : SinkSettings
    {
        public List<Stamp> Stamps { get; } = [];

        protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Stamper(Stamps);

        private sealed class Stamper(List<Stamp> stamps) : Sink
        {
            public override void Write<T>(Block<T> block)
            {
                for (long index = block.FirstIndex; index < block.FirstIndex + block.Count; index++)
                {
                    bool gap = index == block.FirstIndex && block.GapBefore;
                    stamps.Add(new(index, block.Format.CenterFrequencyHz, gap, gap
                        ? block.LostSnapshots
                        : 0, block.TimeOf(index), block.Anchor));
                }
            }
        }
    }
}
