using System.Runtime.ExceptionServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>One run of a plan, to watch and steer while it goes. <see cref="PipelinePlan.RunAsync"/> is the short way.</summary>
public sealed class PipelineRun : IDisposable
{
    private readonly Lock _gate = new();
    private readonly RunState _state;
    private readonly ComponentContext _context;
    private readonly StageSettings[] _stages;
    private StreamFormat _builtFor;
    private volatile Graph? _graph;
    private volatile bool _isOpen;
    private int _started;

    /// <summary>Checks the whole plan and prepares it. No output is touched, and no receiver is contacted.</summary>
    /// <param name="plan">The pipeline.</param>
    /// <param name="onWarning">Called with each warning as it is raised, on any thread. It must return quickly.</param>
    /// <exception cref="SettingsException">A setting or an input file is at fault.</exception>
    public PipelineRun(PipelinePlan plan, Action<WarningObservation>? onWarning = null)
    {
        SettingsModel.Validate(plan);
        plan.Array?.CheckShape();
        (Plan, Topology, _stages, _state) = (plan, new(plan), [.. plan.Stages], new(onWarning));
        _context = new(Topology.SourceName, plan, _state.Hub) { Crew = new(Math.Min(plan.ThreadCount, Crew.MaxSize)) };
        Source = (plan.Source ?? throw NoSource()).Create(_context);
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

    /// <summary>What it runs, as first given.</summary>
    public PipelinePlan Plan { get; }

    /// <summary>
    /// Every observation from the time of subscribing, completing with the run. Subscribers are called off the sample path;
    /// one that falls over a thousand observations behind loses the oldest. A sink loses none.
    /// </summary>
    public IObservable<Observation> Observations => _state.Hub.AsObservable();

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
        Warnings = _state.Hub.Warnings,
    };

    /// <summary>A stage's present settings, or null if no stage has that name.</summary>
    public StageSettings? SettingsOf(string stage)
    {
        lock (_gate) return IndexOf(stage) is >= 0 and int index ? _stages[index] : null;
    }

    /// <summary>Changes a stage's settings, all at once, before its next block. Adaptive state carries over.</summary>
    /// <exception cref="SettingsException">The settings are refused, and nothing has changed.</exception>
    public void Update(string stage, StageSettings settings)
    {
        lock (_gate)
        {
            StageSettings present = SettingsOf(stage) ?? throw new SettingsException($"There is no stage named \"{stage}\".");
            if (settings.GetType() != present.GetType() || settings.Name != present.Name || settings.Input != present.Input)
                throw new SettingsException($"The type, name and input of {stage} cannot change while it runs.");
            SettingsModel.Validate(settings);
            _graph?.Update(IndexOf(stage), settings);
            _stages[IndexOf(stage)] = settings;
        }
    }

    /// <summary>Releases the source. Stop and await a run first.</summary>
    public void Dispose()
    {
        _state.Dispose();
        _context.Crew.Dispose();
        _state.Hub.End();
        Source.Dispose();
    }

    internal static SettingsException NoSource() =>
        new("There is no \"source\"; add one, such as { \"type\": \"file\", \"path\": \"capture.sigmf-meta\" }.");

    /// <summary><see cref="RunAsync"/> on the caller's thread.</summary>
    internal RunReport Run(CancellationToken stop)
    {
        if (Interlocked.Exchange(ref _started, 1) != 0) throw new InvalidOperationException("A run goes once; make another from its plan.");
        using CancellationTokenRegistration stopping = stop.Register(_state.Stop);
        try
        {
            if (Source.Delivery != Delivery.Replay) Rehearsal.Run(Plan, Source.Format, Precision, _state.Stopping);
            if (OpenSource()) _graph!.Run(Source, StartSnapshot);
        }
        finally
        {
            _state.Hub.End();
        }

        if (_state.Fault is { InnerException: SettingsException refusal }) ExceptionDispatchInfo.Throw(refusal);
        return _state.Fault is { } fault ? throw fault : Report();
    }

    private int IndexOf(string stage) => Topology.Stages.FindIndex(part => part.Name == stage);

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

        lock (_gate)
        {
            if (_graph is null || Source.Format != _builtFor) (_builtFor, _graph) = (Source.Format, Build());
        }

        return _isOpen = true;
    }

    private Graph Build()
    {
        StreamFormat format = SourceRules.Apply(Source, Plan, Precision);
        if (Plan.Array is { } array)
        {
            foreach ((string code, string message) in UnitCheck.Warnings(array, format.CenterFrequencyHz)) _context.Warn(code, message);
        }

        Graph graph = Precision == Precision.Double
            ? new Graph<double>(Topology, _stages, Source, format, _context, _state)
            : new Graph<float>(Topology, _stages, Source, format, _context, _state);
        OutputGuard.Check(Plan, Source.InputFiles, graph.Report().Sinks);
        return graph;
    }
}
