using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Blocks that are used again and again, so that a running stream allocates none.</summary>
internal sealed class BlockPool<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Stack<PooledBlock<T>> _free = new();

    /// <summary>A block with one user: the caller, who must release it.</summary>
    public PooledBlock<T> Rent(StreamFormat format)
    {
        PooledBlock<T>? pooled;
        lock (_free) _free.TryPop(out pooled);
        if (pooled is null || pooled.Block.Capacity < format.BlockCapacity) pooled = new(this, format);
        pooled.Retain();
        return pooled;
    }

    /// <summary>Makes blocks ahead of need.</summary>
    public void Stock(StreamFormat format, int blocks)
    {
        for (int i = 0; i < blocks; i++) Return(new(this, format));
    }

    public void Return(PooledBlock<T> pooled)
    {
        lock (_free) _free.Push(pooled);
    }
}

/// <summary>A block that any number of branches may read. It goes back to its pool when the last has released it.</summary>
internal sealed class PooledBlock<T>(BlockPool<T> pool, StreamFormat format) where T : unmanaged, IFloatingPointIeee754<T>
{
    private int _users;

    public Block<T> Block { get; } = new(format);

    public void Retain() => Interlocked.Increment(ref _users);

    public void Release()
    {
        if (Interlocked.Decrement(ref _users) == 0) pool.Return(this);
    }
}
