using System.CommandLine;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Cluster;
using Pipeline.Host.Commands;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;

[assembly: Subcommand(typeof(RunCommand), 10)]

namespace Pipeline.Host.Commands;

internal sealed class RunCommand : Subcommand
{
    private readonly ConfigOptions _config;
    private readonly SubmitOptions _cluster;
    private readonly IReadOnlyList<IRunCompanion> _companions = RunCompanionAttribute.CreateAll();
    private readonly Option<string> _report = new("--report")
    {
        Description = "Write counts, figures and warnings as JSON",
        HelpName = "FILE",
    };

    private readonly Option<string[]> _input = new("--input")
    {
        Description = "Recordings to process, in place of the settings' source: one, several, or a pattern such as \"night/*.wav\". "
            + "In an output's path, {name} stands for each one's name",
        HelpName = "FILE",
        AllowMultipleArgumentsPerToken = true,
    };

    public RunCommand()
        : base("run", "Run a pipeline until its source ends. Ctrl+C or SIGTERM stops it cleanly, with every output whole")
    {
        _config = new(this);
        Options.Add(_input);
        Options.Add(_report);
        AddOptions(CompanionOptions);
        _cluster = new(this);
    }

    private IEnumerable<Option> CompanionOptions => _companions.SelectMany(companion => companion.Options);

    protected override int Execute(ParseResult parsed)
    {
        string[] given = parsed.GetValue(_input) ?? [];
        if (Array.Find(given, input => input.StartsWith("--", StringComparison.Ordinal)) is { } unknown)
            throw new SettingsException($"Unknown option '{unknown.Split('=')[0]}'. See: arraypipe run --help");
        if (given.Length > 1 && !_config.IsGiven(parsed) && Path.GetExtension(given[^1]).ToLowerInvariant() is ".json" or ".jsonc")
            return Execute(WithConfigFirst(parsed));

        using var stop = new StopSignal();
        string? reportPath = parsed.GetValue(_report);
        string[] inputs = given.Length > 1 || (given.Length == 1 && InputList.IsPattern(given[0])) ? InputList.Expand(given) : given;
        SettingsDocument document = _config.Read(parsed, inputs.FirstOrDefault());
        bool hasPlaceholder = document.HasInSinkPath(Batch.Placeholder) || reportPath?.Contains(Batch.Placeholder) == true;
        bool isBatch = _cluster.IsAskedFor(parsed) || inputs.Length > 1 || hasPlaceholder;
        if (isBatch) RunBatch(parsed, document, inputs.Length > 1 ? inputs : [], reportPath, stop.Token);
        else RunOne(parsed, document, reportPath, stop.Token);
        return ExitCode.Done;
    }

    /// <summary>In <c>run --input a.wav beam.json</c>, the list of inputs has taken the settings file too.</summary>
    private ParseResult WithConfigFirst(ParseResult parsed)
    {
        System.CommandLine.Parsing.Token config = parsed.GetResult(_input)!.Tokens[^1];
        IEnumerable<string> others = parsed.Tokens.Skip(1).Where(token => !ReferenceEquals(token, config))
            .Select(token => token.Value);
        return parsed.RootCommandResult.Command.Parse([Name, config.Value, .. others], parsed.Configuration);
    }

    private void RunOne(ParseResult parsed, SettingsDocument document, string? reportPath, CancellationToken stop)
    {
        var progress = new ProgressDisplay();
        PipelinePlan plan = document.Bind();
        foreach (IRunCompanion companion in _companions) plan = companion.Adapt(parsed, plan);
        using var run = new PipelineRun(plan, progress.Warn);
        new CommandGuard(document).Runs(run, reportPath).Check();
        Accompany(parsed, run, () =>
        {
            RunReport report;
            try
            {
                report = progress.Follow(() => run.Run(stop), run.Report);
            }
            catch (Exception failure) when (reportPath is not null)
            {
                ReportFile.AfterFailure(() => ReportFile.Write(reportPath, run.Report(), failure.Message));
                throw;
            }

            if (reportPath is not null) ReportFile.Write(reportPath, report);
            RunSummary.Print(report, reportPath);
        });
    }

    private void RunBatch(ParseResult parsed, SettingsDocument document, string[] inputs, string? reportPath, CancellationToken stop)
    {
        PipelinePlan plan = document.Bind();
        bool isOnCluster = _cluster.IsAskedFor(parsed);
        if (isOnCluster)
        {
            if (CompanionOptions.FirstOrDefault(option => parsed.GetResult(option) is { Implicit: false }) is { } local)
                throw new SettingsException(
                    $"{local.Name} watches a run on this machine, and cannot go with --cluster; remove one of them.");
            ClusterRules.CheckKinds(plan);
        }

        var batch = new Batch(plan, inputs, document, reportPath);
        var progress = new ProgressDisplay();
        IBatchRunner runner = isOnCluster
            ? new Submitter(batch, _cluster.Read(parsed), progress, stop)
            : new LocalBatchRunner(batch, progress, run => Accompany(parsed, run, () => run.Run(stop)), stop);
        batch.Run(runner, progress);
    }

    private void Accompany(ParseResult parsed, PipelineRun run, Action work)
    {
        List<IDisposable?> started = [];
        try
        {
            foreach (IRunCompanion companion in _companions) started.Add(companion.Start(parsed, run));
            work();
        }
        finally
        {
            foreach (IDisposable? companion in started) companion?.Dispose();
        }
    }
}
