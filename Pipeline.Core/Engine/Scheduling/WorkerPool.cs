namespace Pipeline.Core.Engine.Scheduling;

/// <summary>A bounded set of threads that run the work of lowest rank first. A thread starts only when work finds none idle.</summary>
/// <param name="name">The threads' name.</param>
/// <param name="size">The most threads.</param>
internal sealed class WorkerPool(string name, int size) : IDisposable
{
    /// <summary>An idle thread spins for some tens of microseconds, so that a quick stream need not wake it by a system call.</summary>
    private const int SpinsBeforeSleep = 140;

    private readonly Lock _gate = new();
    private readonly PriorityQueue<Action, long> _ready = new();
    private readonly Stack<ManualResetEventSlim> _idle = new();
    private int _threads;
    private long _latestRank;
    private bool _isDisposed;

    public int Size => size;

    /// <summary>Whether work is waiting for a thread.</summary>
    public bool HasWaitingWork => _ready.Count > 0;

    /// <summary>The threads that could take work at once.</summary>
    public int SpareThreads => size - _threads + _idle.Count - _ready.Count;

    /// <summary>The highest rank that has had its turn.</summary>
    public long LatestRank => Volatile.Read(ref _latestRank);

    /// <summary>What a thread waits on when its next work is likely to come within microseconds.</summary>
    public static ManualResetEventSlim NewWakeSignal() => new(initialState: false, SpinsBeforeSleep);

    /// <param name="work">It must not throw.</param>
    /// <param name="rank">Lower goes first.</param>
    public void Post(Action work, long rank)
    {
        ManualResetEventSlim? sleeper;
        lock (_gate)
        {
            _ready.Enqueue(work, rank);

            // The thread that went idle last may still be spinning, and has the warmest cache.
            if (!_idle.TryPop(out sleeper) && _threads < size) StartThread();
        }

        sleeper?.Set();
    }

    /// <summary>Lets each thread end once it has no work. It waits for none, since one may be stuck in a part.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            while (_idle.TryPop(out ManualResetEventSlim? sleeper)) sleeper.Set();
        }
    }

    private void StartThread()
    {
        _threads++;
        new Thread(Serve) { Name = name, IsBackground = true }.Start();
    }

    private void Serve()
    {
        ManualResetEventSlim wake = NewWakeSignal();
        while (true)
        {
            Action? work;
            lock (_gate)
            {
                if (_ready.TryDequeue(out work, out long rank))
                {
                    _latestRank = Math.Max(_latestRank, rank);
                }
                else if (_isDisposed)
                {
                    _threads--;
                    return;
                }
                else
                {
                    wake.Reset();
                    _idle.Push(wake);
                }
            }

            if (work is null) wake.Wait();
            else work();
        }
    }
}
