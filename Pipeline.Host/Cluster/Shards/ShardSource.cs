using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>A recording read as fast as it goes, in blocks that end at a shard's start and end.</summary>
/// <param name="recording">The file source.</param>
/// <param name="span">The shard.</param>
/// <param name="reached">Told before each read how far the source has come. On one thread, every stage has come as far.</param>
internal sealed class ShardSource(Source recording, ShardSpan span, Action<long> reached) : Source
{
    public override StreamFormat Format => recording.Format;

    public override bool NeedsDouble => recording.NeedsDouble;

    public override long? Length => recording.Length;

    public override IReadOnlyList<string> InputFiles => recording.InputFiles;

    public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        long index = block.FirstIndex;
        long edge = index < span.Start ? span.Start : index < span.End ? span.End.Value : long.MaxValue;
        reached(index);
        return recording.Read(block, (int)Math.Min(maxSnapshots, edge - index), cancellation);
    }

    public override TimeAnchor? Seek(long index) => recording.Seek(index);

    protected override void Dispose(bool disposing)
    {
        recording.Dispose();
        base.Dispose(disposing);
    }
}
