using System.Collections.Concurrent;
using Pipeline.Core.Engine.Observing;
using Pipeline.Core.Engine.Scheduling;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine;

/// <summary>What the parts of one run share: its threads, observations and warnings, its first fault, and the signal to stop.</summary>
internal sealed class RunState : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly ConcurrentDictionary<string, Tap> _taps = new();
    private PipelineException? _fault;

    public RunState(PipelinePlan plan, Action<WarningObservation>? onWarning)
    {
        Plan = plan;
        Scheduler = new(plan.ThreadCount);
        Warnings = new(Hub, onWarning);
    }

    /// <summary>Only the source adds to it, while it is made.</summary>
    public PipelinePlan Plan { get; set; }

    public Scheduler Scheduler { get; }

    public ObservationHub Hub { get; } = new();

    public WarningLog Warnings { get; }

    /// <summary>Held while a patch or a retune is built, and while a stage takes up what was built for it.</summary>
    public Lock Changing { get; } = new();

    /// <summary>Whether the source's samples cannot be had again. Known once the source has been made.</summary>
    public bool SourceIsLive { get; set; }

    /// <summary>Whether the source is a recording that goes as fast as it can, in blocks of the engine's choosing.</summary>
    public bool JoinsShortBlocks { get; set; }

    public PartProbe? Probe { get; set; }

    public CancellationToken Stopping => _stop.Token;

    public PipelineException? Fault => Volatile.Read(ref _fault);

    /// <summary>The tap on a part's output. It outlasts the graph, which is built anew when a receiver opens.</summary>
    public Tap TapOf(string part) => _taps.GetOrAdd(part, _ => new());

    public void Stop() => _stop.Cancel();

    /// <summary>Stops the source, and keeps the first fault of the run.</summary>
    /// <returns>This fault, for the parts downstream.</returns>
    public PipelineException Fail(string part, Exception cause)
    {
        var fault = new PipelineException(part, cause);
        Interlocked.CompareExchange(ref _fault, fault, null);
        Stop();
        return fault;
    }

    /// <summary>Stops the run. The token stays usable, for a source that is still stuck in a read.</summary>
    public void Dispose()
    {
        Stop();
        Scheduler.Dispose();
    }
}

/// <summary>Told when a part has finished with a block, on the thread that did the work.</summary>
/// <param name="part">The stage's or sink's name.</param>
/// <param name="sourceEnd">The number of source snapshots that it has now dealt with.</param>
/// <param name="timestamp">The <see cref="System.Diagnostics.Stopwatch"/> time.</param>
internal delegate void PartProbe(string part, long sourceEnd, long timestamp);
