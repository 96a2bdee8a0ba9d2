using Pipeline.Core.Simd;

namespace Pipeline.Core.Engine;

/// <summary>Work on snapshots that do not depend on each other.</summary>
internal interface IShareable
{
    /// <param name="worker">From 0 to <see cref="Crew.Size"/> − 1. No two calls at once have the same.</param>
    /// <param name="start">The first snapshot.</param>
    /// <param name="count">How many.</param>
    void Do(int worker, int start, int count);
}

/// <summary>Shares a block among cores. Pieces are whole kernel steps, so the result is the same bits however they are dealt.</summary>
/// <param name="size">Workers, the caller included. Their threads start when first needed.</param>
internal sealed class Crew(int size) : IDisposable
{
    public const int MaxSize = 8;

    /// <summary>About 50 µs of work, in multiply-adds: less is not worth waking a thread for.</summary>
    private const long LeastShared = 4_000_000;

    private readonly SemaphoreSlim _wake = new(0);
    private readonly Lock _inUse = new(), _dealing = new();
    private IShareable? _work;
    private int _next, _end, _piece, _unfinished;
    private bool _hasThreads;
    private volatile bool _isDisposed;

    /// <summary>The caller does all the work.</summary>
    public static Crew Alone { get; } = new(1);

    public int Size => size;

    /// <summary>Returns when all of the range is done. Nobody waits for a sleeping worker: the caller takes what is left.</summary>
    public void Run(IShareable work, int start, int count, long multiplyAddsPerSnapshot)
    {
        if (size == 1 || count <= Lanes.MaxStep || count * multiplyAddsPerSnapshot < LeastShared || !_inUse.TryEnter())
        {
            work.Do(0, start, count);
            return;
        }

        if (!_hasThreads) StartThreads();
        lock (_dealing) (_work, _next, _end, _unfinished, _piece) =
            (work, start, start + count, count, Lanes.RoundUp(1 + (count / (8 * size)), Lanes.MaxStep));
        if (_wake.CurrentCount == 0) _wake.Release(size - 1);
        TakePieces(0);
        for (SpinWait wait = default; Volatile.Read(ref _unfinished) > 0;) wait.SpinOnce(sleep1Threshold: -1);
        _inUse.Exit();
    }

    public void Dispose()
    {
        _isDisposed = true;
        _wake.Release(size);
    }

    private void StartThreads()
    {
        _hasThreads = true;
        for (int worker = 1; worker < size; worker++) new Thread(Serve) { Name = $"crew {worker}", IsBackground = true }.Start(worker);
    }

    private void Serve(object? worker)
    {
        for (_wake.Wait(); !_isDisposed; _wake.Wait()) TakePieces((int)worker!);
    }

    private void TakePieces(int worker)
    {
        while (true)
        {
            IShareable? work;
            int start, count;
            lock (_dealing)
            {
                (work, start, count) = (_work, _next, Math.Min(_piece, _end - _next));
                _next += count;
            }

            if (count == 0) return;
            work!.Do(worker, start, count);
            Interlocked.Add(ref _unfinished, -count);
        }
    }
}
