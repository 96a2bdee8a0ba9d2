using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>What the parts of one run share: its observations, its first fault, and the signal to stop.</summary>
internal sealed class RunState(Action<WarningObservation>? onWarning) : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private PipelineException? _fault;

    public ObservationHub Hub { get; } = new(onWarning);

    public PartProbe? Probe { get; set; }

    public CancellationToken Stopping => _stop.Token;

    public PipelineException? Fault => Volatile.Read(ref _fault);

    public void Stop() => _stop.Cancel();

    public void Fail(string part, Exception cause)
    {
        Interlocked.CompareExchange(ref _fault, new(part, cause), null);
        Stop();
    }

    /// <summary>Stops the run. The token stays usable, for a source that is still stuck in a read.</summary>
    public void Dispose() => Stop();
}
