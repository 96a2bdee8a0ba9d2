using System.Runtime.ExceptionServices;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Engine;

/// <summary>Work on snapshots that do not depend on each other.</summary>
public interface ISplittableWork
{
    /// <summary>Does one piece, perhaps while other threads do others.</summary>
    /// <param name="slot">From 0 to <see cref="WorkSplitter.MaxSlots"/> − 1, for scratch memory that no other call is using.</param>
    /// <param name="start">The first snapshot.</param>
    /// <param name="count">How many.</param>
    void DoPiece(int slot, int start, int count);
}

/// <summary>Shares one stage's block among idle workers. Pieces are whole kernel steps, so sharing changes no bit.</summary>
public sealed class WorkSplitter
{
    /// <summary>The most threads that share a block.</summary>
    public const int MaxSlots = 8;

    /// <summary>About 50 µs of work: less is not worth waking a thread for.</summary>
    private const long LeastMultiplyAdds = 4_000_000;

    /// <summary>With several pieces each, threads that start late or run slowly still finish together.</summary>
    private const int PiecesPerSlot = 8;

    private const int CallersSlot = 0;

    private readonly WorkerPool? _workers;
    private readonly Action _help;
    private readonly Lock _gate = new();
    private readonly Stack<int> _freeSlots = new(Enumerable.Range(CallersSlot + 1, MaxSlots - 1).Reverse());
    private ISplittableWork? _work;
    private Exception? _fault;
    private int _next;
    private int _end;
    private int _pieceSnapshots;
    private int _unfinishedSnapshots;

    internal WorkSplitter(WorkerPool? workers)
    {
        _workers = workers;
        _help = Help;
    }

    /// <summary>For work outside a pipeline: the caller does it all.</summary>
    public static WorkSplitter None { get; } = new(workers: null);

    /// <summary>Returns when all of the range is done. Nobody waits for a busy worker: the caller does what is left.</summary>
    /// <param name="work">What to do.</param>
    /// <param name="start">The first snapshot.</param>
    /// <param name="count">How many.</param>
    /// <param name="multiplyAddsPerSnapshot">A rough cost, by which small jobs stay with the caller.</param>
    public void Run(ISplittableWork work, int start, int count, long multiplyAddsPerSnapshot)
    {
        bool isWorthSplitting = count > Lanes.MaxStep && count * multiplyAddsPerSnapshot >= LeastMultiplyAdds;
        int helpers = isWorthSplitting && _workers is not null ? Math.Min(_workers.SpareThreads, Math.Min(_workers.Size, MaxSlots) - 1) : 0;
        if (helpers <= 0)
        {
            work.DoPiece(CallersSlot, start, count);
            return;
        }

        lock (_gate)
        {
            _work = work;
            _next = start;
            _end = start + count;
            _unfinishedSnapshots = count;
            _pieceSnapshots = Lanes.RoundUp(1 + (count / (PiecesPerSlot * (helpers + 1))), Lanes.MaxStep);
        }

        for (int i = 0; i < helpers; i++) _workers!.Post(_help, rank: 0);
        DoPieces(CallersSlot);

        SpinWait wait = default;
        while (Volatile.Read(ref _unfinishedSnapshots) > 0) wait.SpinOnce(sleep1Threshold: -1);
        if (Interlocked.Exchange(ref _fault, null) is { } fault) ExceptionDispatchInfo.Throw(fault);
    }

    private void Help()
    {
        int slot;
        lock (_gate)
        {
            if (!_freeSlots.TryPop(out slot)) return;
        }

        DoPieces(slot);
        lock (_gate) _freeSlots.Push(slot);
    }

    private void DoPieces(int slot)
    {
        while (TryTakePiece(out int start, out int count))
        {
            try
            {
                _work!.DoPiece(slot, start, count);
            }
            catch (Exception cause)
            {
                Interlocked.CompareExchange(ref _fault, cause, null);
            }

            Interlocked.Add(ref _unfinishedSnapshots, -count);
        }
    }

    private bool TryTakePiece(out int start, out int count)
    {
        lock (_gate)
        {
            start = _next;
            count = Math.Min(_pieceSnapshots, _end - _next);
            _next += count;
            return count > 0;
        }
    }
}
