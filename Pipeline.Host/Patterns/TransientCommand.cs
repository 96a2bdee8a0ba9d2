using System.CommandLine;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Commands;
using Pipeline.Host.Patterns;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(TransientCommand), 90)]

namespace Pipeline.Host.Patterns;

internal sealed class TransientCommand : Subcommand
{
    private readonly AnalysisOptions _options;

    private readonly Option<int?> _runs = new("--runs")
    {
        Description = $"How many runs of the loop to average, from {TransientStudy.FewestRuns} to {TransientStudy.MostRuns}. "
            + "Left out, up to 256 for a short scene",
        HelpName = "N",
    };

    public TransientCommand() : base("transient",
        "Show how fast an applebaum loop settles on the simulator's scene: the closed form beside the running loop")
    {
        _options = new(this, takesInput: false, "transient.csv", "transient.png");
        Options.Add(_runs);
    }

    protected override int Execute(ParseResult parsed)
    {
        int? runs = Within(parsed, _runs, TransientStudy.FewestRuns, TransientStudy.MostRuns);
        PipelinePlan plan = _options.Read(parsed);
        int beam = _options.Choose<ApplebaumSettings>(parsed, plan, "an applebaum stage") ?? throw new SettingsException(
            "transient needs an applebaum stage, since no other beam has a loop; "
            + "add one, such as { \"type\": \"applebaum\", \"azimuthDeg\": 90 }.");
        var study = new TransientStudy(plan, beam, runs, Messages.Warning);
        IEnumerable<string> lines = study.Snapshots
            .Select((snapshot, row) => FormattableString.Invariant($"{snapshot},{study.TheoryDb[row]:0.0000},{study.LoopDb[row]:0.0000}"))
            .Prepend("snapshot,theoryDb,loopDb");
        _options.Write(parsed, lines, study.Draw, Summary(study));
        return ExitCode.Done;
    }

    private static string Summary(TransientStudy study)
    {
        int last = study.Snapshots.Length - 1;
        IEnumerable<string[]> rows = Enumerable.Range(1, 6).Select(power => (int)Math.Pow(10, power))
            .Where(row => row < last).Prepend(0).Append(last)
            .Select(row => new[] { $"{study.Snapshots[row]}", $"{study.TheoryDb[row]:0.00}", $"{study.LoopDb[row]:0.00}" })
            .Append(["steady", $"{study.TheoryAtDb(double.PositiveInfinity):0.00}", ""]);
        return Messages.Plain($"Output noise of {study.Name}, over its quiescent level; every emitter counts as interference.")
            + Environment.NewLine
            + TextTable.Format(["snapshot", "theory dB", "loop dB"], rows)
            + $"The mean of {study.Runs} runs stays within {study.WorstGapDb:0.00} dB of the closed form." + Environment.NewLine
            + "These are the loop's own weights, which grow towards 1 + loopGain times the quiescent ones, and the level with them. "
            + "A running beam divides that out." + Environment.NewLine;
    }
}
