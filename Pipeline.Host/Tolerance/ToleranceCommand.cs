using System.CommandLine;
using System.Text.Json.Nodes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Settings;
using Pipeline.Core.Tolerance;
using Pipeline.Host.Calibration;
using Pipeline.Host.Commands;
using Pipeline.Host.Plots;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;
using Pipeline.Host.Tolerance;

[assembly: Subcommand(typeof(ToleranceCommand), 60)]

namespace Pipeline.Host.Tolerance;

internal sealed class ToleranceCommand : Subcommand
{
    private readonly ConfigOptions _config;

    private readonly Option<double> _design = new("--design-db")
    {
        Description = "How far below the beam the taper puts the sidelobes",
        HelpName = "DB",
        Required = true,
    };

    private readonly Option<double?> _target = new("--target-db")
    {
        Description = "How far below it they must stay: gives the accuracy needed",
        HelpName = "DB",
    };

    private readonly Option<double?> _error = new("--impedance-error-ohms", "--error-ohms")
    {
        Description = "The rms error of each impedance: gives the sidelobes to expect",
        HelpName = "OHMS",
    };

    private readonly Option<double> _probability = new("--probability")
    {
        Description = "The chance that any one sidelobe keeps to the level",
        DefaultValueFactory = _ => 0.98,
    };

    private readonly Option<string> _taper = new("--taper")
    {
        Description = "The design",
        HelpName = "chebyshev|taylor",
        DefaultValueFactory = _ => "chebyshev",
    };

    private readonly Option<int> _nbar = new("--nbar")
    {
        Description = "For Taylor: one more than the nearly equal sidelobes on each side",
        DefaultValueFactory = _ => 4,
    };

    private readonly Option<double> _azimuth = new("--azimuth-deg")
    {
        Description = "The beam's angle from the line",
        HelpName = "DEGREES",
        DefaultValueFactory = _ => 90,
    };

    private readonly Option<int> _trials = new("--trials") { Description = "Monte Carlo trials", DefaultValueFactory = _ => 2000 };
    private readonly Option<int> _seed = new("--seed") { Description = "Chooses the random errors", DefaultValueFactory = _ => 1 };

    private readonly Option<string> _plot = new("--plot")
    {
        Description = "Draws patterns, and sidelobes against error (.png or .svg)",
        HelpName = "FILE",
    };

    private readonly Option<bool> _json = new("--json") { Description = "Prints the result as JSON" };

    public ToleranceCommand() : base(
        "tolerance", "Work out how exact impedances must be for a sidelobe target, or the sidelobes that a given accuracy allows")
    {
        _config = new(this);
        AddOptions(_design, _target, _error, _probability, _taper, _nbar, _azimuth, _trials, _seed, _plot, _json);
    }

    protected override int Execute(ParseResult parsed)
    {
        double? targetDb = parsed.GetValue(_target) is { } target ? -Within(_target, Math.Abs(target), 0, 200) : null;
        double? givenOhms = parsed.GetValue(_error) is { } error ? Within(_error, error, error == 0 ? 0 : 1e-9, 1e6) : null;
        if ((targetDb ?? givenOhms) is null)
        {
            throw new SettingsException(
                "Give --target-db to learn the accuracy needed, or --impedance-error-ohms to learn the sidelobes to expect.");
        }

        double probability = Within(_probability, parsed.GetValue(_probability), 0.5, 0.999999);
        int trials = (int)Within(_trials, parsed.GetValue(_trials), 1, 100_000);
        int seed = parsed.GetValue(_seed);
        Taper taper = ReadTaper(parsed);

        SettingsDocument document = _config.Read(parsed);
        ArraySettings settings = document.Bind("array").Array ?? throw ArrayReport.NoArray(document);
        string? plot = parsed.GetValue(_plot);
        if (plot is not null) Figure.Check(plot);
        new CommandGuard(document).Writes(_plot.Name, plot).Check();

        AntennaArray array = ArrayReport.Build(settings);
        var budget = new ToleranceBudget(array, taper, Within(_azimuth, parsed.GetValue(_azimuth), 0, 180));
        Messages.Warnings(ImpedanceCheck.Warnings(array));
        double errorOhms = givenOhms ?? budget.AllowedErrorOhms(targetDb!.Value, probability);
        double formulaDb = givenOhms is null ? targetDb!.Value : budget.SidelobeDb(errorOhms, probability);
        var outcome = new Outcome(
            budget, probability, errorOhms, formulaDb, targetDb ?? formulaDb, budget.MonteCarlo(errorOhms, trials, seed));
        if (budget.DesignDb > 0.5 - taper.SidelobeDb)
        {
            Messages.Warning("design-missed",
                $"On this line the taper's own sidelobes reach {budget.DesignDb:0.0} dB, and the budget starts from that.");
        }

        string subject = $"A {taper.SidelobeDb} dB {taper.Type} taper on {ArrayReport.Describe(array)}";
        if (parsed.GetValue(_json)) Console.WriteLine(outcome.Json().ToJsonString(new() { WriteIndented = true }));
        else outcome.Print($"{subject}, into {settings.Element.LoadOhms} Ω.", isErrorSought: givenOhms is null);
        if (plot is not null) Draw(outcome, seed, plot);
        return ExitCode.Done;
    }

    private static void Draw(Outcome outcome, int seed, string path)
    {
        using var figure = new Figure();
        string title = $"Compensated with impedances in error by {outcome.ErrorOhms:G3} Ω";
        TolerancePanels.AddPatterns(figure, title, outcome.Budget, outcome.ErrorOhms, outcome.LevelDb, seed);
        TolerancePanels.AddSweep(figure, outcome.Budget, outcome.ErrorOhms, outcome.Probability, seed);
        figure.Save(path);
        Messages.Note($"Wrote {path}.");
    }

    private Taper ReadTaper(ParseResult parsed) => new()
    {
        Type = parsed.GetValue(_taper)!.ToLowerInvariant() switch
        {
            "chebyshev" => TaperType.Chebyshev,
            "taylor" => TaperType.Taylor,
            var other => throw new SettingsException($"--taper is \"{other}\"; it must be chebyshev or taylor."),
        },
        SidelobeDb = Within(_design, Math.Abs(parsed.GetValue(_design)), 10, 200),
        Nbar = (int)Within(_nbar, parsed.GetValue(_nbar), 1, 100),
    };

    /// <summary>The answer. Trials are counted against <c>LevelDb</c>: the target, or without one the formula's level.</summary>
    private sealed record Outcome(
        ToleranceBudget Budget, double Probability, double ErrorOhms, double FormulaDb, double LevelDb, SidelobeTrials Trials)
    {
        private bool IsWorseThanNone => Trials.TypicalPeakDb > Budget.UncompensatedPeakDb;

        public JsonObject Json() => new()
        {
            ["designDb"] = Budget.DesignDb,
            ["probability"] = Probability,
            ["channelErrorVariance"] = Budget.ChannelErrorVariance(ErrorOhms),
            ["impedanceErrorOhms"] = ErrorOhms,
            ["sidelobeDb"] = FormulaDb,
            ["uncompensatedPeakDb"] = Budget.UncompensatedPeakDb,
            ["compensationIsWorse"] = IsWorseThanNone,
            ["monteCarlo"] = new JsonObject
            {
                ["trials"] = Trials.Count,
                ["sidelobeDb"] = Trials.LevelDb(Probability),
                ["typicalPeakDb"] = Trials.TypicalPeakDb,
                ["thresholdDb"] = LevelDb,
                ["shareOfSidelobesAbove"] = Trials.ShareOfSidelobesAbove(LevelDb),
                ["shareOfTrialsAbove"] = Trials.ShareOfTrialsAbove(LevelDb),
            },
        };

        public void Print(string subject, bool isErrorSought)
        {
            double variance = Budget.ChannelErrorVariance(ErrorOhms);
            double each = Math.Sqrt(variance / 2);
            Console.WriteLine(subject);
            Console.WriteLine(isErrorSought
                ? $"For a sidelobe to stay below {FormulaDb:0.0} dB with probability {Probability}, "
                    + $"each impedance must be known to {ErrorOhms:G3} Ω rms."
                : $"With each impedance known to {ErrorOhms:G3} Ω rms, "
                    + $"a sidelobe stays below {FormulaDb:0.0} dB with probability {Probability}.");
            Console.WriteLine($"That acts like a channel error variance of {variance:0.00e0}, "
                + $"such as {20 * Math.Log10(1 + each):G2} dB of gain and {double.RadiansToDegrees(each):G2}° of phase, rms.\n");
            Console.Write(TextTable.Format([$"Monte Carlo, {Trials.Count} trials", ""],
            [
                [$"  level that {Probability:0.####%} of sidelobes keep below", $"{Trials.LevelDb(Probability):0.0} dB"],
                [$"  sidelobes above {LevelDb:0.0} dB", $"{Trials.ShareOfSidelobesAbove(LevelDb):0.0%}"],
                [$"  trials with any above {LevelDb:0.0} dB", $"{Trials.ShareOfTrialsAbove(LevelDb):0.0%}"],
                ["  highest sidelobe of a typical trial", $"{Trials.TypicalPeakDb:0.0} dB"],
                ["Highest sidelobe with no compensation", $"{Budget.UncompensatedPeakDb:0.0} dB"],
            ]));
            double gainDb = Budget.UncompensatedPeakDb - Trials.TypicalPeakDb;
            Console.WriteLine(IsWorseThanNone
                ? $"\nCompensating with such a matrix is worse than not compensating, typically by {-gainDb:0.0} dB. "
                    + "Measure better, or leave decouple out."
                : $"\nCompensating with such a matrix helps, typically by {gainDb:0.0} dB.");
        }
    }
}
