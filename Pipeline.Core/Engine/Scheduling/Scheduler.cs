namespace Pipeline.Core.Engine.Scheduling;

/// <summary>Every thread of one run: the workers, one for all files, and one for each other part that blocks.</summary>
/// <param name="threads">How many workers there may be.</param>
internal sealed class Scheduler(int threads) : IDisposable
{
    private readonly WorkerPool _disk = new("disk", size: 1);
    private readonly List<WorkerPool> _ownThreads = [];
    private volatile bool _keepsToOneThread = threads == 1;

    /// <summary>The threads that compute.</summary>
    public WorkerPool Workers { get; } = new("worker", threads);

    /// <summary>Whether each waiting edge is bypassed, so that the thread that read a block does all the work on it.</summary>
    public bool KeepsToOneThread
    {
        get => _keepsToOneThread;
        set => _keepsToOneThread = value;
    }

    /// <summary>The threads for a part. Called before samples flow.</summary>
    public WorkerPool PoolFor(string part, Blocking blocking)
    {
        if (blocking == Blocking.Never) return Workers;
        if (blocking == Blocking.OnDisk) return _disk;
        var own = new WorkerPool(part, size: 1);
        lock (_ownThreads) _ownThreads.Add(own);
        return own;
    }

    public void Dispose()
    {
        Workers.Dispose();
        _disk.Dispose();
        lock (_ownThreads) _ownThreads.ForEach(pool => pool.Dispose());
    }
}
