using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>What travels along an edge: how far the source has come and, unless the sender gave none for that, a block.</summary>
/// <param name="SourceEnd">The number of source snapshots that the sender has dealt with.</param>
/// <param name="Samples">The block's samples. Its own header may be another branch's.</param>
/// <param name="Header">The block's header, for this branch.</param>
/// <param name="Pooled">The owner of the samples, if they outlast the call that sends them.</param>
internal readonly record struct Message<T>(
    long SourceEnd, Block<T>? Samples = null, BlockHeader Header = default, PooledBlock<T>? Pooled = null)
    where T : unmanaged, IFloatingPointIeee754<T>;
