using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Pipeline.Core.Engine.Scheduling;

/// <summary>One loop's claim on a pool: <c>await turn</c> goes on on one of the pool's threads, and allocates nothing.</summary>
/// <remarks>
/// The loop that has had the least time goes first, so a part that needs no more than an equal share gets all that it needs, however
/// slow the others are. This is no <see cref="SynchronizationContext"/>, since a user's part that waits on a task would deadlock in one.
/// </remarks>
internal sealed class Turn(WorkerPool pool) : ICriticalNotifyCompletion
{
    private static readonly TimeSpan TimeSlice = TimeSpan.FromMilliseconds(1);

    private long _usedTicks;
    private long _startedAt;

    public bool IsCompleted => false;

    public Turn GetAwaiter() => this;

    public void GetResult() => _startedAt = Stopwatch.GetTimestamp();

    public void OnCompleted(Action continuation) => UnsafeOnCompleted(continuation);

    public void UnsafeOnCompleted(Action continuation)
    {
        // Time spent idle is not saved up.
        _usedTicks = Math.Max(_usedTicks, pool.LatestRank);
        pool.Post(continuation, _usedTicks);
    }

    /// <summary>Whether the loop has had its time slice while others wait, and should await its next turn.</summary>
    public bool IsOver => pool.HasWaitingWork && Stopwatch.GetElapsedTime(_startedAt) > TimeSlice;

    /// <summary>Counts the time since the turn began. Called as the loop gives up its thread.</summary>
    public void End() => _usedTicks += Stopwatch.GetTimestamp() - _startedAt;
}
