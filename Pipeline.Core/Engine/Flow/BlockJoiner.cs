using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Joins the few snapshots that a decimating stage gives for each block of a recording into blocks worth sending on.</summary>
/// <remarks>
/// Each part downstream costs about a microsecond a block, however short. Behind a decimation of 1500, 16 beams and their sinks would
/// spend longer on that than the filters do on the samples. A live stream is never joined, since that would add to its latency.
/// </remarks>
internal sealed class BlockJoiner<T>(OutputPort<T> output) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Longer blocks than this are sent as they come.</summary>
    private const int ShortSnapshots = 64;

    private const int JoinedSnapshots = 512;

    /// <summary>The most source snapshots that a joined block stands for, so that logs and progress stay prompt.</summary>
    private const double MostSourceSnapshots = 1 << 19;

    private PooledBlock<T>? _joined;
    private BlockHeader _header;
    private long _sourceEnd;

    public bool IsHolding => _joined is not null;

    /// <summary>A stage's output, with room for joined blocks if the stage makes short ones out of longer.</summary>
    public static StreamFormat Widen(StreamFormat stage, StreamFormat input)
    {
        if (stage.SourceStep <= input.SourceStep || stage.BlockCapacity > ShortSnapshots) return stage;
        int capacity = (int)Math.Min(JoinedSnapshots, MostSourceSnapshots / stage.SourceStep);
        return capacity > stage.BlockCapacity ? stage with { BlockCapacity = capacity } : stage;
    }

    public void Add(Block<T> block, in BlockHeader header, long sourceEnd)
    {
        if (!IsContinuedBy(header)) Flush();
        if (_joined is null)
        {
            _joined = output.Pool.Rent(header.Format);
            _header = header with { Count = 0 };
        }

        block.CopyTo(0, _joined.Block, _header.Count, header.Count);
        _header.Count += header.Count;
        _sourceEnd = sourceEnd;
    }

    public void Flush()
    {
        if (_joined is not { } joined) return;
        _joined = null;
        output.Send(new(_sourceEnd, joined.Block, _header, joined));
        joined.Release();
    }

    private bool IsContinuedBy(in BlockHeader next) =>
        !next.GapBefore && next.Format == _header.Format && next.Anchor == _header.Anchor
        && _header.Count + next.Count <= next.Format.BlockCapacity;
}
