using System.CommandLine;
using Pipeline.Core.Engine;
using Pipeline.Host.Commands;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;

[assembly: Subcommand(typeof(RunCommand), 10)]

namespace Pipeline.Host.Commands;

internal sealed class RunCommand : Subcommand
{
    private readonly ConfigOptions _config;
    private readonly IReadOnlyList<IRunCompanion> _companions = RunCompanionAttribute.CreateAll();
    private readonly Option<string> _input = new("--input") { Description = "A recording to process, in place of the settings' source", HelpName = "FILE" };
    private readonly Option<string> _report = new("--report") { Description = "Write counts, figures and warnings as JSON", HelpName = "FILE" };

    public RunCommand() : base("run", "Run a pipeline until its source ends. Ctrl+C or SIGTERM stops it cleanly, with every output whole")
    {
        _config = new(this);
        Options.Add(_input);
        Options.Add(_report);
        foreach (Option option in _companions.SelectMany(companion => companion.Options)) Options.Add(option);
    }

    protected override int Execute(ParseResult parsed)
    {
        using var stop = new StopSignal();
        SettingsDocument document = _config.Read(parsed, settings =>
        {
            if (parsed.GetValue(_input) is { } input) settings.UseRecording(input);
        });
        string? reportPath = parsed.GetValue(_report);
        var progress = new ProgressDisplay();
        using var run = new PipelineRun(document.Bind(), progress.Warn);
        document.GuardAgainst(run, reportPath);
        List<IDisposable?> started = [];
        try
        {
            foreach (IRunCompanion companion in _companions) started.Add(companion.Start(parsed, run));
            RunReport report = progress.Follow(() => run.Run(stop.Token), run.Report);
            if (reportPath is not null) ReportFile.Write(reportPath, report);
            RunSummary.Print(report, reportPath);
            return ExitCode.Done;
        }
        catch (PipelineException failure) when (reportPath is not null)
        {
            ReportFile.WriteFailure(reportPath, run.Report(), failure.Message);
            throw;
        }
        finally
        {
            foreach (IDisposable? companion in started) companion?.Dispose();
        }
    }
}
