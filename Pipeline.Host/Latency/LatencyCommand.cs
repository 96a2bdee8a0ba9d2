using System.CommandLine;
using System.Text.Json;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Commands;
using Pipeline.Host.Latency;
using Pipeline.Host.Plots;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(LatencyCommand), 150)]

namespace Pipeline.Host.Latency;

internal sealed class LatencyCommand : Subcommand
{
    private const double UsualRateHz = 100_000;

    private readonly ConfigOptions _config;

    private readonly Option<double?> _rate = new("--rate")
    {
        Description = "Snapshots per second. The source's rate if left out, or else 100000",
        HelpName = "HZ",
    };

    private readonly Option<double> _seconds = new("--seconds")
    {
        Description = "How long to measure, after a second of warm-up",
        DefaultValueFactory = _ => 3,
    };

    private readonly Option<bool> _json = new("--json") { Description = "Print JSON instead of a table" };
    private readonly Option<string> _plot = new("--plot") { Description = "Draw the percentiles, as PNG or SVG", HelpName = "FILE" };

    public LatencyCommand() : base("latency",
        "Measure each snapshot's latency through the stages on paced input, and the sample rate that this machine sustains")
    {
        _config = new(this, takesInput: true);
        AddOptions(_rate, _seconds, _json, _plot);
    }

    protected override int Execute(ParseResult parsed)
    {
        using var stop = new StopSignal();
        double? rateHz = Within(parsed, _rate, 1, 1e10);
        double seconds = parsed.GetValue(_seconds);
        string? plot = parsed.GetValue(_plot);
        if (seconds is not (> 0 and <= 86400))
            throw new SettingsException($"--seconds is {seconds}; it must be above 0 and at most 86400.");
        if (plot is not null) Figure.Check(plot);
        var trial = new LatencyTrial(ReadPlan(parsed));

        double rate = rateHz ?? (trial.SourceRateHz >= 1 ? trial.SourceRateHz : UsualRateHz);
        Messages.Note($"Pacing {Quantity.Si(rate, "S/s")} for {seconds} s, then finding the highest rate.");

        // A rate beyond the machine builds a backlog, which is not worth waiting out.
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stop.Token);
        patience.CancelAfter(TimeSpan.FromSeconds((2 * seconds) + 10));
        LatencyResult? result = trial.TryMeasure(rate, seconds, LatencyTrial.WarmUpSeconds, patience.Token);
        double? sustainedHz = trial.SustainedRateHz(stop.Token);
        string verdict = sustainedHz is { } most
            ? $"This machine sustains {Quantity.Si(most, "S/s", digits: 2)}."
            : "No sustained rate was found; the machine may be busy.";
        if (result is null) throw new InvalidOperationException($"The run ended before its warm-up did; try a lower --rate. {verdict}");

        result = result with { SustainedSampleRateHz = sustainedHz };
        Console.Write(parsed.GetValue(_json)
            ? JsonSerializer.Serialize(result, ReportFile.Options) + Environment.NewLine
            : Table(result) + verdict + Environment.NewLine);
        if (rate > sustainedHz)
        {
            Messages.Warning("too-fast",
                $"{Quantity.Si(rate, "S/s")} is more than this machine sustains, so the latencies show a growing backlog.");
        }

        if (plot is not null) LatencyPlot.Save(result, plot);
        return ExitCode.Done;
    }

    private static string[] Row(PartLatency part) =>
    [
        part.Name, $"{part.P50Microseconds:0.0}", $"{part.P99Microseconds:0.0}", $"{part.P999Microseconds:0.0}",
        $"{part.MaxMicroseconds:0.0}",
    ];

    private static string Table(LatencyResult result) =>
        TextTable.Format(["µs from due until after", "p50", "p99", "p99.9", "max"], result.Stages.Append(result.EndToEnd).Select(Row))
        + $"""
            {result.Snapshots:N0} snapshots, {result.GarbageCollections} garbage collection(s), {result.AllocatedBytes:N0} bytes allocated.
            The worst during warm-up, while code was compiled, was {result.WarmUpMaxMicroseconds / 1000:0.0} ms.

            """;

    private PipelinePlan ReadPlan(ParseResult parsed)
    {
        bool usesDemo = !_config.IsGiven(parsed) && !File.Exists(ConfigOptions.DefaultFile);
        if (usesDemo)
            Messages.Note($"There is no {ConfigOptions.DefaultFile} here, so this measures the demo: decouple and forward on 7 elements.");
        SettingsDocument document =
            usesDemo ? _config.WithChanges(parsed, new(InitCommand.Template("demo"), "demo")) : _config.Read(parsed);
        new CommandGuard(document).Writes(_plot.Name, parsed.GetValue(_plot)).Check();
        return document.Bind("precision", "array", "radar", "source", "stages", "threads", "blockSnapshots");
    }
}
