using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Running;

/// <summary>One recording of a batch, with the plan that reads it and writes its own outputs.</summary>
internal sealed record BatchItem(string Name, string Input, PipelinePlan Plan);

/// <summary>One pipeline over one or more recordings.</summary>
internal sealed class Batch
{
    public const string Placeholder = "{name}";

    private readonly SettingsDocument? _settings;
    private readonly string? _reportPath;

    /// <param name="plan">The pipeline, whose source is a file.</param>
    /// <param name="inputs">The recordings; none for the one that the plan names.</param>
    /// <param name="settings">The settings that the plan came from, whose files no output may replace.</param>
    /// <param name="reportPath">Where the report goes, if anywhere.</param>
    public Batch(PipelinePlan plan, IReadOnlyList<string> inputs, SettingsDocument? settings, string? reportPath)
    {
        _settings = settings;
        _reportPath = reportPath;
        if (plan.Source is not FileSourceSettings source)
            throw new SettingsException(
                $"An output's {Placeholder} stands for a recording's name, but the source is no file; give --input, or remove it.");

        string[] paths = inputs.Count > 0 ? [.. inputs] : [source.Path ?? (source.Paths is [string first, ..] ? first : "")];
        string[] names = InputList.Names(paths);
        Items = [.. paths.Zip(names, (path, name) => new BatchItem(name, path, plan with
        {
            Source = inputs.Count > 0 ? source with { Path = path, Paths = null } : source,
            Sinks = [.. plan.Sinks.Select(sink => PathOf(sink) is { } own ? WithPath(sink, Named(own, name, paths.Length)) : sink)],
        }))];
        if (paths.Length > 1 && plan.Sinks.Select(PathOf).FirstOrDefault(path => path?.Contains(Placeholder) == false) is { } plain)
        {
            Notice = $"Each recording's name is added to its outputs, as in {Quantity.Path(Named(plain, names[0], paths.Length))}. "
                + $"To place it yourself, write {Placeholder} in the path.";
        }
    }

    public IReadOnlyList<BatchItem> Items { get; }

    /// <summary>What to tell the user if output names had to be made up.</summary>
    public string? Notice { get; }

    /// <summary>Null unless all recordings go in one report.</summary>
    private string? SharedReportPath => _reportPath?.Contains(Placeholder) == false ? _reportPath : null;

    /// <summary>The file that a sink's settings name, if they name one.</summary>
    public static string? PathOf(SinkSettings sink) => PathSetting(sink)?.Property.GetValue(sink) as string;

    public static SinkSettings WithPath(SinkSettings sink, string path)
    {
        SinkSettings copy = sink with { };
        PathSetting(sink)!.Property.SetValue(copy, path);
        return copy;
    }

    /// <summary>
    /// Prepares each recording's run in turn for <paramref name="look"/>, and refuses any clash of outputs. Nothing is written.
    /// </summary>
    public TResult[] Check<TResult>(Func<BatchItem, PipelineRun, TResult> look)
    {
        var guard = new CommandGuard(_settings);
        if (SharedReportPath is { } reportPath)
        {
            OutputFile.Check(reportPath);
            guard.Writes("--report", reportPath);
        }

        List<TResult> results = [];
        foreach (BatchItem item in Items)
        {
            using PipelineRun run = Prepare(item, null);
            guard.Runs(run, OwnReportPath(item), whose: Items.Count > 1 ? $" for {Quantity.Path(item.Input)}" : "");
            results.Add(look(item, run));
        }

        guard.Check();
        return [.. results];
    }

    /// <summary>A refusal says which recording it is about.</summary>
    public PipelineRun Prepare(BatchItem item, Action<WarningObservation>? onWarning)
    {
        try
        {
            return new(item.Plan, onWarning);
        }
        catch (SettingsException refusal) when (Items.Count > 1 && !refusal.Message.Contains(item.Input))
        {
            throw new SettingsException($"{Quantity.Path(item.Input)}: {refusal.Message}", refusal);
        }
    }

    /// <summary>A warning that says which recording it is about, where there are several.</summary>
    public WarningObservation Attribute(BatchItem item, WarningObservation warning) =>
        Items.Count > 1 ? warning with { Message = $"{item.Name}: {warning.Message}" } : warning;

    /// <summary>Runs the batch under one progress display, and then writes its report and its summary.</summary>
    public void Run(IBatchRunner runner, ProgressDisplay progress)
    {
        if (Notice is not null) Messages.Note(Notice);
        try
        {
            progress.Follow(runner.Run, runner.Status);
        }
        catch (Exception failure) when (_reportPath is not null)
        {
            ReportFile.AfterFailure(() => WriteReports(runner, failure.Message));
            throw;
        }

        RunSummary.Print(WriteReports(runner, error: null), _reportPath);
    }

    private static Setting? PathSetting(SinkSettings sink) =>
        SettingsModel.Of(sink.GetType()).FirstOrDefault(setting => setting.NamesFile && setting.Type == typeof(string));

    private static string Named(string path, string name, int recordings) =>
        path.Contains(Placeholder) ? path.Replace(Placeholder, name)
        : recordings == 1 || path == OutputFile.StandardOutputPath ? path
        : $"{Path.ChangeExtension(path, null)}-{name}{Path.GetExtension(path)}";

    private string? OwnReportPath(BatchItem item) =>
        _reportPath?.Contains(Placeholder) == true ? _reportPath.Replace(Placeholder, item.Name) : null;

    private RunReport WriteReports(IBatchRunner runner, string? error)
    {
        (BatchItem Item, RunReport Report)[] each = [.. runner.Reports];
        RunReport status = runner.Status();
        RunReport total = MergedReport.Of([.. each.Select(one => one.Report)], isOneStream: Items.Count == 1) with
        {
            SnapshotsExpected = status.SnapshotsExpected,
            ElapsedSeconds = status.ElapsedSeconds,
            Warnings = [.. each.SelectMany(one => one.Report.Warnings.Select(warning => Attribute(one.Item, warning)))],
        };

        foreach ((BatchItem item, RunReport report) in each)
        {
            if (OwnReportPath(item) is { } own) ReportFile.Write(own, report);
        }

        foreach (BatchItem item in error is null ? [] : runner.Unfinished)
        {
            RunReport soFar = Array.Find(each, one => ReferenceEquals(one.Item, item)).Report ?? new();
            if (OwnReportPath(item) is { } own) ReportFile.Write(own, soFar, error);
        }

        if (SharedReportPath is { } path)
            ReportFile.WriteBatch(path, total, each.Select(one => (one.Item.Input, one.Report)), runner.Cluster, error);
        return total;
    }
}
