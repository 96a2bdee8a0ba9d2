namespace Pipeline.Core.Engine.Scheduling;

/// <summary>Lets two runners read blocks at the same time, and send them on one after the other, in the order of their numbers.</summary>
/// <remarks>
/// While one runner takes its block through the whole graph, the other reads the next. Both cores work, and no block leaves the cache of
/// the core that read it.
/// </remarks>
internal sealed class Relay
{
    public const int FirstRunner = 0, SecondRunner = 1;

    private readonly ManualResetEventSlim[] _advanced = [WorkerPool.NewWakeSignal(), WorkerPool.NewWakeSignal()];
    private readonly ManualResetEventSlim _secondIsNeeded = WorkerPool.NewWakeSignal();
    private long _next;
    private volatile bool _isOver;

    /// <summary>Calls the second runner in, or lets it rest once it has sent the block that it holds.</summary>
    public void UseSecondRunner(bool isNeeded)
    {
        if (isNeeded) _secondIsNeeded.Set();
        else _secondIsNeeded.Reset();
    }

    /// <summary>Waits until the runner is needed. False if the relay is over.</summary>
    public bool WaitUntilNeeded(int runner)
    {
        if (runner == SecondRunner) _secondIsNeeded.Wait();
        return !_isOver;
    }

    /// <summary>Waits until every block before a runner's has been sent on. False if the relay is over.</summary>
    public bool WaitUntilNext(int runner, long block)
    {
        while (Volatile.Read(ref _next) != block && !_isOver)
        {
            _advanced[runner].Wait();
            _advanced[runner].Reset();
        }

        return !_isOver;
    }

    /// <summary>The block that was next has been sent on.</summary>
    public void Advance()
    {
        Interlocked.Increment(ref _next);
        foreach (ManualResetEventSlim advanced in _advanced) advanced.Set();
    }

    public void End()
    {
        _isOver = true;
        _secondIsNeeded.Set();
        Advance();
    }
}
