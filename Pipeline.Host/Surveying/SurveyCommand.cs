using System.CommandLine;
using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Surveying;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Commands;
using Pipeline.Host.Plots;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;
using Pipeline.Host.Surveying;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(SurveyCommand), 45)]

namespace Pipeline.Host.Surveying;

internal sealed class SurveyCommand : Subcommand
{
    private readonly ConfigOptions _config;
    private readonly Option<bool> _json = new("--json") { Description = "Print JSON" };
    private readonly Option<string> _plot = new("--plot")
    {
        Description = "Draw a waterfall, coloured by bearing, as .png or .svg",
        HelpName = "FILE",
    };

    private readonly Option<string> _extract = new("--extract")
    {
        Description = "Write each signal, tuned and freed of the others, as a SigMF recording in this folder",
        HelpName = "DIR",
    };

    private readonly Option<double?> _threshold = new("--threshold-db")
    {
        Description = "The least SNR of a signal that is listed [default: 0, less the array's gain]",
        HelpName = "DB",
    };

    private readonly Option<double?> _resolution = new("--resolution-hz")
    {
        Description = "The widest that a bin may be [default: about half the root of the sample rate]",
        HelpName = "HZ",
    };

    public SurveyCommand() : base("survey", "List the signals in a recording: each one's frequency, width, strength, times and bearing")
    {
        _config = new(this, takesInput: true);
        AddOptions(_json, _plot, _extract, _threshold, _resolution);
    }

    protected override int Execute(ParseResult parsed)
    {
        string? plotPath = parsed.GetValue(_plot);
        string? folder = parsed.GetValue(_extract);
        if (plotPath is not null) Figure.Check(plotPath);
        var findings = new SurveyFindings { WantsWaterfall = plotPath is not null, WantsBeams = folder is not null };
        (SettingsDocument document, SurveyPlan plan) = ReadPlan(parsed);
        SurveySettings survey = plan.Survey with
        {
            ThresholdDb = parsed.GetValue(_threshold) ?? plan.Survey.ThresholdDb,
            ResolutionHz = parsed.GetValue(_resolution) ?? plan.Survey.ResolutionHz,
            Findings = findings,
        };
        SettingsModel.Validate(survey);

        var progress = new ProgressDisplay();
        using var stop = new StopSignal();
        using var run = new PipelineRun(plan.With([survey], sinks: []), progress.Warn);
        CommandGuard Guard() => new CommandGuard(document).Writes("--plot", plotPath);
        Guard().Runs(run).Check();
        SignalExtractor? extractor = folder is null ? null : new(plan, run, folder);
        if (run.Report().SnapshotsExpected is null) Messages.Note("The source states no length. Ctrl+C ends the survey, with its list.");
        RunReport report = progress.Follow(() => run.Run(stop.Token), run.Report);

        // Users count the signals in the order of the list.
        ListedSignal[] signals =
            [.. findings.Signals.Select((signal, i) =>
                new ListedSignal(signal with { Id = i + 1 }, findings.Beams.GetValueOrDefault(signal.Id)))];
        signals = extractor?.Extract(signals, findings.ResolutionHz, Guard, stop.Token) ?? signals;
        var list = new SignalTable(signals, run.Plan.Site, isRateKnown: report.SampleRateHz > 0);
        Console.Write(parsed.GetValue(_json) ? Json(signals, run, report) : list.Format());
        if (plotPath is not null) SurveyPicture.Save(plotPath, findings.Waterfall, list);
        return ExitCode.Done;
    }

    private static string Json(ListedSignal[] signals, PipelineRun run, RunReport report)
    {
        JsonObject Describe(ListedSignal listed)
        {
            JsonObject json = ObservationJson.ToObject(listed.Signal, run.Plan.Site);
            if (listed.Path is not null) json["path"] = listed.Path;
            return json;
        }

        var all = new JsonObject
        {
            ["signals"] = new JsonArray([.. signals.Select(Describe)]),
            ["warnings"] = new JsonArray([.. report.Warnings.Select(warning => ObservationJson.ToObject(warning, site: null))]),
        };
        return all.ToJsonString(ReportFile.Options) + "\n";
    }

    /// <summary>With <c>--input</c> and no settings named, the default file is used if it is there and suits the recording.</summary>
    private (SettingsDocument Document, SurveyPlan Plan) ReadPlan(ParseResult parsed)
    {
        (SettingsDocument, SurveyPlan) Planned(SettingsDocument document) => (document, SurveyPlan.Of(document));
        if (_config.IsGiven(parsed) || parsed.GetValue<string>("--input") is null) return Planned(_config.Read(parsed));
        if (File.Exists(ConfigOptions.DefaultFile))
        {
            try
            {
                (SettingsDocument document, SurveyPlan plan) = Planned(_config.Read(parsed));
                new PipelineRun(plan.With([plan.Survey], sinks: [])).Dispose();
                Messages.Note($"Using the settings in {ConfigOptions.DefaultFile}.");
                return (document, plan);
            }
            catch (SettingsException refusal)
            {
                Messages.Note($"Going on without {ConfigOptions.DefaultFile}, which does not suit the recording. {refusal.Message}");
            }
        }

        return Planned(_config.WithChanges(parsed, new("{}", "the command line")));
    }
}
