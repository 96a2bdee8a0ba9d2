using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>Blocks as a sink received them, with their gaps, tuning and times: each a header and then its planes.</summary>
internal static class BlockFile
{
    public const string Extension = ".blocks";

    private const int BufferBytes = 256 << 10;

    /// <summary>Hands the stored blocks to a sink, and returns how many snapshots they held.</summary>
    /// <param name="path">The file.</param>
    /// <param name="block">Takes each in turn. Its format is the stream's.</param>
    /// <param name="sink">An open sink.</param>
    public static long Replay<T>(string path, Block<T> block, Sink sink) where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = new FileStream(
            path, FileMode.Open, FileAccess.Read, FileShare.Read, BufferBytes, FileOptions.SequentialScan);
        long snapshots = 0;
        for (long end = file.Length; file.Position < end; snapshots += block.Count)
        {
            Unsafe.SkipInit(out Header header);
            file.ReadExactly(MemoryMarshal.AsBytes(new Span<Header>(ref header)));
            if ((uint)header.Count > (uint)block.Capacity)
                throw new InvalidDataException($"{path} is damaged; delete its folder, and run the command again.");
            if (header.SampleRateHz != block.Format.SampleRateHz || header.FrequencyHz != block.Format.CenterFrequencyHz)
                block.Format = block.Format with { SampleRateHz = header.SampleRateHz, CenterFrequencyHz = header.FrequencyHz };
            block.FirstIndex = header.FirstIndex;
            block.Count = header.Count;
            block.GapBefore = header.GapBefore;
            block.LostSnapshots = header.Lost;
            block.Anchor = header.HasAnchor ? new(header.AnchorIndex, new(header.AnchorTicks, DateTimeKind.Utc)) : null;
            for (int channel = 0; channel < block.Channels; channel++)
            {
                file.ReadExactly(MemoryMarshal.AsBytes(block.Re(channel)));
                file.ReadExactly(MemoryMarshal.AsBytes(block.Im(channel)));
            }

            sink.Write(block);
        }

        return snapshots;
    }

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private readonly record struct Header(
        long FirstIndex, long Lost, double SampleRateHz, double FrequencyHz, long AnchorIndex, long AnchorTicks,
        int Count, bool GapBefore, bool HasAnchor);

    /// <summary>Stores the snapshots that belong to a shard.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "The engine closes a sink.")]
    public sealed class Writer(string path, StreamFormat input, ShardSpan span) : Sink
    {
        private readonly long _first = ShardCutter.FirstIndex(input, span.Start);
        private readonly long _end = span.End is { } end ? ShardCutter.FirstIndex(input, end) : long.MaxValue;
        private FileStream? _file;

        public override void Open<T>() => _file = new(path, FileMode.CreateNew, FileAccess.Write, FileShare.Read, BufferBytes);

        public override void Write<T>(Block<T> block)
        {
            long first = Math.Max(_first, block.FirstIndex);
            long end = Math.Min(_end, block.FirstIndex + block.Count);
            if (first >= end) return;
            int start = (int)(first - block.FirstIndex);
            int count = (int)(end - first);
            bool hasGap = start == 0 && block.GapBefore;
            var header = new Header(
                first, hasGap ? block.LostSnapshots : 0, block.Format.SampleRateHz, block.Format.CenterFrequencyHz,
                block.Anchor?.SourceIndex ?? 0, block.Anchor?.Utc.Ticks ?? 0, count, hasGap, block.Anchor is not null);
            _file!.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<Header>(in header)));
            for (int channel = 0; channel < block.Channels; channel++)
            {
                _file.Write(MemoryMarshal.AsBytes(block.Re(channel).Slice(start, count)));
                _file.Write(MemoryMarshal.AsBytes(block.Im(channel).Slice(start, count)));
            }
        }

        public override void Close() => _file!.Dispose();
    }
}
