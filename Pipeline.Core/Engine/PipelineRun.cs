using System.Runtime.ExceptionServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine.Flow;
using Pipeline.Core.Engine.Observing;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>One run of a plan, to watch and steer while it goes. <see cref="PipelinePlan.RunAsync"/> is the short way.</summary>
public sealed class PipelineRun : IDisposable
{
    private readonly RunState _state;
    private readonly PartState _sourceState;
    private readonly Subscriptions _subscriptions;
    private readonly StageSettings[] _stages;
    private StreamFormat _builtFor;
    private volatile Graph? _graph;
    private volatile bool _isOpen;
    private volatile bool _isRunning;
    private bool _hasStarted;

    /// <summary>Checks the whole plan and prepares it. No output is touched, and no receiver is contacted.</summary>
    /// <param name="plan">The pipeline.</param>
    /// <param name="onWarning">Called with each warning when it is first raised, on any thread. It must return quickly.</param>
    /// <exception cref="SettingsException">A setting or an input file is at fault.</exception>
    public PipelineRun(PipelinePlan plan, Action<WarningObservation>? onWarning = null)
    {
        SettingsModel.Validate(plan);
        plan.Array?.CheckShape();
        Topology = new(plan);
        _stages = [.. plan.Stages];
        _state = new(plan, onWarning);
        _sourceState = new(Topology.SourceName, _state);
        _subscriptions = new(_state.Hub, WarnOfSubscriber);

        Source = (plan.Source ?? throw NoSource()).Create(new(_sourceState));
        _state.SourceIsLive = Source.Delivery != Delivery.Replay;
        _state.JoinsShortBlocks = Source is { GoesFlatOut: true, Length: not null } && plan.BlockSnapshots is null;
        Precision = plan.Precision != Precision.Auto ? plan.Precision : Source.NeedsDouble ? Precision.Double : Precision.Single;
        _builtFor = Source.Format;
        try
        {
            _graph = Build();
        }
        catch (StreamUnknownException) when (Source.Delivery == Delivery.Dropping)
        {
            // The receiver may yet state what is missing; the stages are built once it has.
        }
        catch
        {
            Source.Dispose();
            throw;
        }
    }

    /// <summary>What it runs, as first given, with what the source states of its site.</summary>
    public PipelinePlan Plan => _state.Plan;

    /// <summary>
    /// Every observation from the time of subscribing. It completes with the run, or ends with the exception that the run throws.
    /// Each subscriber is called on a thread of its own. One that falls over a thousand observations behind loses the oldest, and one
    /// that throws is unsubscribed, with a warning.
    /// </summary>
    public IObservable<Observation> Observations => _subscriptions.Observations;

    internal Topology Topology { get; }

    internal Source Source { get; }

    internal Precision Precision { get; }

    /// <summary>The stages and sinks; null while they wait for a receiver to state its frequency or rate.</summary>
    internal Graph? Graph => _graph;

    /// <summary>The source snapshot to start at, for a run over part of a recording. <c>source.snapshots</c> still counts from 0.</summary>
    internal long StartSnapshot { get; init; }

    internal PartProbe? Probe { init => _state.Probe = value; }

    /// <summary>Runs to the end of the source. Cancelling stops the source, drains the rest and returns the report.</summary>
    /// <exception cref="SettingsException">A setting or an input file is at fault.</exception>
    /// <exception cref="PipelineException">A part failed while running.</exception>
    public Task<RunReport> RunAsync(CancellationToken stop = default) =>
        Task.Factory.StartNew(() => Run(stop), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    /// <summary>The counts so far. Safe to call from any thread, and after a fault.</summary>
    public RunReport Report() => (_graph?.Report() ?? new()) with
    {
        SnapshotsExpected = Source.Length is { } length ? Math.Min(length, Plan.Source!.Snapshots ?? length) : Plan.Source!.Snapshots,
        Precision = Precision,
        Outage = Source.Outage ?? (_isOpen ? null : "The source has not started."),
        DroppedObservations = _state.Hub.Dropped,
        Warnings = _state.Warnings.All,
    };

    /// <summary>A stage's present settings, or null if no stage has that name.</summary>
    public StageSettings? SettingsOf(string stage) => IndexOf(stage) is >= 0 and int index ? Volatile.Read(ref _stages[index]) : null;

    /// <summary>
    /// Changes a stage's settings, all at once, before its next block. Adaptive state carries over. Every stage downstream that this
    /// affects is rebuilt first, and any of them may refuse.
    /// </summary>
    /// <exception cref="SettingsException">The settings are refused, and nothing has changed.</exception>
    public void Update(string stage, StageSettings settings)
    {
        lock (_state.Changing)
        {
            StageSettings present = SettingsOf(stage) ?? throw new SettingsException($"There is no stage named \"{stage}\".");
            if (settings.GetType() != present.GetType() || settings.Name != present.Name || settings.Input != present.Input)
                throw new SettingsException($"The type, name and input of {stage} cannot change while it runs.");
            SettingsModel.Validate(settings);
            _graph?.Patch(IndexOf(stage), settings);
            _stages[IndexOf(stage)] = settings;
        }
    }

    /// <summary>Releases the source and the stages. Stop and await a run first.</summary>
    public void Dispose()
    {
        _state.Dispose();
        if (!_isRunning) _graph?.Dispose();
        _subscriptions.End(fault: null);
        Source.Dispose();
    }

    internal static SettingsException NoSource() =>
        new("There is no \"source\"; add one, such as { \"type\": \"file\", \"path\": \"capture.sigmf-meta\" }.");

    /// <summary>The tap on the output of a stage or of the source, or null if there is none of that name.</summary>
    internal Tap? TapOf(string part) => part == Topology.SourceName || IndexOf(part) >= 0 ? _state.TapOf(part) : null;

    /// <summary><see cref="RunAsync"/> on the caller's thread.</summary>
    internal RunReport Run(CancellationToken stop)
    {
        if (Interlocked.Exchange(ref _hasStarted, true))
            throw new InvalidOperationException("A run goes once; make another from its plan.");
        using CancellationTokenRegistration stopping = stop.Register(_state.Stop);
        _isRunning = true;
        try
        {
            if (_state.SourceIsLive) CompileAhead();
            if (OpenSource()) _graph!.Run(StartSnapshot);
            if (_state.Fault is { InnerException: SettingsException refusal }) ExceptionDispatchInfo.Throw(refusal);
            if (_state.Fault is { } fault) throw fault;
        }
        catch (Exception failure)
        {
            _subscriptions.End(failure);
            throw;
        }
        finally
        {
            _isRunning = false;
            _state.Scheduler.Dispose();
        }

        _subscriptions.End(fault: null);
        return Report();
    }

    private int IndexOf(string stage) => Topology.Stages.FindIndex(part => part.Name == stage);

    private void WarnOfSubscriber(Exception cause) => _sourceState.Warn(
        "subscriber-failed", $"A subscriber threw {cause.GetType().Name}, and gets no more observations: {cause.Message}", cause.Message);

    private void CompileAhead()
    {
        WarmUp.Run(Plan, Source.Format, Precision, _state.Stopping);
        if (Precision == Precision.Double) Precompiler.Compile(Source.Read<double>);
        else Precompiler.Compile(Source.Read<float>);
    }

    private bool OpenSource()
    {
        try
        {
            Source.Open(_state.Stopping);
        }
        catch (Exception cause)
        {
            if (!_state.Stopping.IsCancellationRequested) _state.Fail(Topology.SourceName, cause);
            return false;
        }

        lock (_state.Changing)
        {
            if (_graph is null || Source.Format != _builtFor)
            {
                _graph?.Dispose();
                _builtFor = Source.Format;
                _graph = Build();
            }
        }

        _isOpen = true;
        return true;
    }

    private Graph Build()
    {
        StreamFormat format = SourceRules.Apply(Source, Plan, Precision);
        SourceRules.WarnOfUnits(_sourceState, format);
        Graph graph = Precision == Precision.Double
            ? new Graph<double>(Topology, _stages, Source, format, _sourceState)
            : new Graph<float>(Topology, _stages, Source, format, _sourceState);
        try
        {
            SourceRules.WarnOfFrequency(_sourceState, format, graph.Layout.Select(stage => stage.Output));
            OutputGuard.Check(Plan, Source.InputFiles, graph.Report().Sinks);
            return graph;
        }
        catch
        {
            graph.Dispose();
            throw;
        }
    }
}
