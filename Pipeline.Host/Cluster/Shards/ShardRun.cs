using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>A worker's attempt at one shard, on one thread.</summary>
internal sealed class ShardRun
{
    private readonly ShardOrder _order;
    private readonly ShardSpan _span;
    private readonly RootFence _fence;
    private readonly PipelinePlan _plan;
    private readonly WorkFolder _folder;
    private RadarShard? _radar;
    private Func<RunReport>? _reportSoFar;
    private RunReport? _atStart, _atEnd;
    private long _reached;

    /// <summary>Checks an order. Nothing is written.</summary>
    /// <exception cref="SettingsException">The order is refused.</exception>
    public ShardRun(byte[]? message, RootFence fence)
    {
        // The version is read alone, since the rest of another version's message may have any shape.
        if (ShardJson.Read<Versioned>(message)?.Version is { } version && version != ShardOrder.ThisVersion)
        {
            throw new SettingsException(
                $"The job comes from arraypipe {version}, which is incompatible with this worker's version, "
                + $"{ShardOrder.ThisVersion}. Install the same version on every machine.");
        }

        _order = ShardJson.Read<ShardOrder>(message) is { } order && IsComplete(order)
            ? order
            : throw new SettingsException("The message is no shard of an arraypipe job, or is from an incompatible version.");
        _span = _order.Span;
        _fence = fence;
        _plan = new SettingsBinder(path => path.GetValue<string>() is "-" ? "-" : fence.Admit(path.GetValue<string>()))
            .Bind<PipelinePlan>(_order.Settings);
        ClusterRules.CheckKinds(_plan);
        if (!ShardOrder.PluginBuildsOf(_plan).SequenceEqual(_order.PluginBuilds))
            throw new SettingsException("The job uses another build of a plug-in than this worker; give every machine the same --plugin.");
        foreach (string file in _order.Inputs.Select(input => input.Path).Concat(SettingsModel.FilesOf(_plan))) fence.Admit(file);
        fence.AdmitNamedFiles((FileSourceSettings)_plan.Source!);
        _folder = new(fence.Admit(_order.Folder));
    }

    /// <summary>How messages name the shard.</summary>
    public string Label => $"shard {_order.Index + 1} of {SettingsModel.FilesOf(_plan.Source!).FirstOrDefault()}";

    /// <summary>Whether its result is there, from this attempt or from another.</summary>
    public bool IsDone => _folder.Has(_order.Index);

    public bool IsWanted => _folder.IsOpen && !IsDone;

    /// <summary>How many of its own snapshots it has read. Safe on any thread.</summary>
    public long Snapshots => Math.Clamp(Volatile.Read(ref _reached), _span.Start, _span.End ?? long.MaxValue) - _span.Start;

    private bool IsWhole => _span is { Start: 0, End: null };

    /// <summary>Computes the shard and commits its result, unless that is there already.</summary>
    /// <exception cref="OperationCanceledException">It was stopped, and has left nothing.</exception>
    public void Run(string worker, CancellationToken stop)
    {
        if (IsDone) return;
        if (!_folder.IsOpen)
            throw new IOException(
                $"{_folder.Path} is not there: the job has ended, or this machine does not see the same storage at that path.");

        FileStamp.CheckUnchanged(_order.Inputs);
        string draft = _folder.Draft(_order.Index);
        try
        {
            RunReport report;
            using (var run = new PipelineRun(ShardPlan(draft)) { StartSnapshot = _span.From })
            {
                _reportSoFar = run.Report;
                foreach (string file in run.Source.InputFiles) _fence.Admit(file);
                report = run.Run(stop);
            }

            stop.ThrowIfCancellationRequested();
            FileStamp.CheckUnchanged(_order.Inputs);
            IEnumerable<FileStamp> files = new DirectoryInfo(draft).GetFiles()
                .Select(file => new FileStamp(file.Name, file.Length, 0, ""));
            _folder.Commit(draft, _order.Index, StoredReport.Of(OwnPart(report), [worker], files));
        }
        finally
        {
            if (Directory.Exists(draft)) WorkFolder.Remove(draft);
        }
    }

    private static bool IsComplete(ShardOrder order) =>
        order is { Version: not null, Settings: not null, Inputs: not null, Folder: not null, Index: >= 0, Span: { From: >= 0 } span }
        && order.Inputs.All(input => input?.Path is not null) && span.From <= span.Start && span.Start <= span.Until;

    private PipelinePlan ShardPlan(string draft)
    {
        // The submitter has compared the checksum, which would cost every shard a pass over the whole recording.
        var recording = (FileSourceSettings)_plan.Source!;
        if (!IsWhole) recording = recording with { Verify = false };
        var topology = new Topology(_plan);
        _radar = !IsWhole && topology.Stages.Any(stage => stage.Type == "radar") ? new(draft, _span) : null;
        return _plan with
        {
            Threads = 1,
            Source = new ShardSourceSettings(context => new ShardSource(recording.Create(context), _span, OnReached))
            {
                Channels = recording.Channels,
                SwapIq = recording.SwapIq,
                Snapshots = _span.Until,
            },
            Sinks =
            [
                .. _plan.Sinks.Select(
                    (sink, i) => ShardSinks.StandIn(sink, topology.Sinks[i], ShardSinks.FileOf(draft, i, sink), _span)),
                .. _radar is null ? Array.Empty<SinkSettings>() : [ShardSinks.SettingsFor(_radar)],
            ],
        };
    }

    private void OnReached(long index)
    {
        Volatile.Write(ref _reached, index);
        if (index == _span.Start) _atStart = _reportSoFar!();
        if (index == _span.End) _atEnd = _reportSoFar!();
    }

    /// <summary>The run's report without its lead-in and its overrun.</summary>
    private RunReport OwnPart(RunReport whole)
    {
        RunReport start = _atStart ?? whole;
        RunReport end = _atEnd ?? whole;
        return end with
        {
            SnapshotsIn = end.SnapshotsIn - start.SnapshotsIn,
            Gaps = end.Gaps - start.Gaps,
            LostSnapshots = end.LostSnapshots - start.LostSnapshots,
            NonFiniteSnapshots = end.NonFiniteSnapshots - start.NonFiniteSnapshots,
            Stages = [.. whole.Stages.Select((stage, i) =>
                stage with { Snapshots = end.Stages[i].Snapshots - start.Stages[i].Snapshots, Figures = OwnFigures(stage) })],
            Sinks = [],
        };
    }

    private IReadOnlyDictionary<string, double> OwnFigures(PartReport stage) =>
        _radar is not null && stage.Type == "radar" ? _radar.FiguresOf(stage) : stage.Figures;

    private sealed record Versioned(string? Version);

    private sealed record ShardSourceSettings(Func<ComponentContext, Source> Make) : SourceSettings
    {
        protected internal override Source Create(ComponentContext context) => Make(context);
    }
}
