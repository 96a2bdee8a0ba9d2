using System.Threading.Channels;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Observing;

/// <summary>The observations that wait for one sink or subscriber. Whoever adds to it never waits.</summary>
/// <remarks>
/// A queue with a capacity drops its oldest. One without loses none, and is kept short by the source, which waits in
/// <see cref="WaitForRoom"/> before it reads more.
/// </remarks>
internal sealed class ObservationQueue
{
    private const int BacklogThatHoldsTheSource = 1024;

    private readonly Channel<Observation> _channel;
    private readonly bool _holdsTheSource;
    private long _delivered;

    /// <param name="capacity">The most that it keeps; null to keep all.</param>
    /// <param name="onDropped">Called for each one that it drops.</param>
    public ObservationQueue(int? capacity, Action onDropped)
    {
        _holdsTheSource = capacity is null;
        _channel = capacity is null
            ? Channel.CreateUnbounded<Observation>(new() { AllowSynchronousContinuations = true })
            : Channel.CreateBounded<Observation>(
                new(capacity.Value) { FullMode = BoundedChannelFullMode.DropOldest, AllowSynchronousContinuations = true },
                _ => onDropped());
    }

    /// <summary>How many its reader has finished with.</summary>
    public long Delivered => Volatile.Read(ref _delivered);

    public void Add(Observation observation) => _channel.Writer.TryWrite(observation);

    public void Complete() => _channel.Writer.TryComplete();

    public void WaitForRoom(CancellationToken stopping)
    {
        while (_holdsTheSource && _channel.Reader.Count > BacklogThatHoldsTheSource && !stopping.IsCancellationRequested) Thread.Sleep(1);
    }

    /// <summary>Hands each observation to <paramref name="take"/>, on the pool's threads, until the queue is complete.</summary>
    public async Task DeliverAsync(WorkerPool pool, Action<Observation> take)
    {
        var turn = new Turn(pool);
        while (await _channel.Reader.WaitToReadAsync().ConfigureAwait(false))
        {
            await turn;
            while (!turn.IsOver && _channel.Reader.TryRead(out Observation? observation))
            {
                take(observation);
                Volatile.Write(ref _delivered, _delivered + 1);
            }

            turn.End();
        }
    }
}
