using System.Reactive.Disposables;
using System.Reactive.Linq;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Observing;

/// <summary>A run's observations for Rx. Each subscriber has a queue and a thread, so none can hold up samples or another.</summary>
/// <param name="hub">Where the observations come from.</param>
/// <param name="onSubscriberFailed">Told of an exception that a subscriber throws, which ends that subscription.</param>
internal sealed class Subscriptions(ObservationHub hub, Action<Exception> onSubscriberFailed)
{
    private const int Backlog = 1024;

    private readonly TaskCompletionSource<Exception?> _end = new();

    public IObservable<Observation> Observations => Observable.Create<Observation>(Subscribe);

    /// <summary>Ends every subscription, present and to come, after its last observation.</summary>
    /// <param name="fault">Why the run failed, if it did.</param>
    public void End(Exception? fault) => _end.TrySetResult(fault);

    private IDisposable Subscribe(IObserver<Observation> observer)
    {
        var queue = new ObservationQueue(Backlog, hub.CountDropped);
        var unsubscribed = new CancellationDisposable();
        hub.Attach(queue);
        _end.Task.ContinueWith(
            _ => queue.Complete(), unsubscribed.Token, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        _ = ServeAsync(queue, observer);
        return Disposable.Create(() =>
        {
            unsubscribed.Dispose();
            hub.Detach(queue);
            queue.Complete();
        });
    }

    private async Task ServeAsync(ObservationQueue queue, IObserver<Observation> observer)
    {
        using var thread = new WorkerPool("subscriber", size: 1);
        Exception? runFault = null;
        try
        {
            await queue.DeliverAsync(thread, observer.OnNext).ConfigureAwait(false);
            if (!_end.Task.IsCompleted) return;

            await new Turn(thread);
            runFault = _end.Task.Result;
            if (runFault is null) observer.OnCompleted();
            else observer.OnError(runFault);
        }
        catch (Exception cause)
        {
            // Rx throws the run's own fault back if the subscriber has no handler for it.
            hub.Detach(queue);
            if (cause != runFault) onSubscriberFailed(cause);
        }
    }
}
