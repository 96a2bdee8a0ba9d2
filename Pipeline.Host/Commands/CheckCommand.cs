using System.CommandLine;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(CheckCommand), 30)]

namespace Pipeline.Host.Commands;

internal sealed class CheckCommand : Subcommand
{
    private readonly ConfigOptions _config;

    public CheckCommand() : base("check",
        "Validate settings and the files that they name, and show the pipeline. Writes nothing and contacts no receiver") =>
        _config = new(this, takesInput: true);

    protected override int Execute(ParseResult parsed)
    {
        SettingsDocument document = _config.Read(parsed);
        PipelinePlan plan = document.Bind();
        if (plan.Source is null)
        {
            // Settings for coupling, tolerance or calibrate need no source, and are checked as far as they go.
            if (plan.Stages.Count + plan.Sinks.Count > 0 || plan.Array is null) throw PipelineRun.NoSource();
            new CommandGuard(document).Check();
            AntennaArray array = plan.Array.Build();
            ArrayCoupling.Of(array);
            Messages.Warnings(ImpedanceCheck.Warnings(array));
            if (plan.Radar is not null) WaveformRules.MaxRangeMeters(Transmitter.Of(plan));
            Console.WriteLine(Messages.Plain($"{document.Name} is valid. It describes an array, and has no source to run."));
            return ExitCode.Done;
        }

        using var run = new PipelineRun(plan, Messages.Warning);
        new CommandGuard(document).Runs(run).Check();
        RunReport report = run.Report();
        string length = report.SnapshotsExpected is { } count ? $"{count:N0} snapshots" : "endless";
        List<string[]> rows =
            [[Topology.SourceName, SettingsModel.TypeOf(plan.Source), "", $"{Describe(run.Source.Format)}, {length}"]];
        rows.AddRange(run.Graph is { } graph
            ? graph.Layout.Select(stage => Row(stage.Part, Describe(stage.Output) + Latency(stage.Part, stage.Input, report)))
            : run.Topology.Stages.Select(part => Row(part, "")));
        rows.AddRange(run.Topology.Sinks.Select((part, i) =>
            Row(part, string.Join(", ", report.Sinks.ElementAtOrDefault(i)?.Files.Select(Quantity.Path) ?? []))));
        Console.Write(TextTable.Format(["name", "type", "input", "gives"], rows));
        Console.WriteLine(Messages.Plain(run.Graph is null
            ? $"{document.Name} is valid so far; the stages need the receiver's frequency or rate, and are checked when it connects."
            : $"{document.Name} is valid, and runs in {run.Precision.ToString().ToLowerInvariant()} precision."));
        return ExitCode.Done;
    }

    private static string[] Row(Part part, string gives) => [part.Name, part.Type, part.Input, gives];

    /// <summary>The samples that a stage holds back, if any.</summary>
    private static string Latency(Part stage, StreamFormat input, RunReport report)
    {
        long held = report.Stages.First(part => part.Name == stage.Name).HeldSnapshots;
        if (held == 0) return "";
        string time = input.SampleRateHz > 0 ? $" ({Quantity.Si(held / input.SampleRateHz, "s", digits: 3)})" : "";
        return $", up to {held:N0} snapshots{time} late";
    }

    private static string Describe(StreamFormat format) =>
        $"{format.Channels} channel{(format.Channels == 1 ? "" : "s")}"
        + (format.SampleRateHz > 0 ? $", {Quantity.Si(format.SampleRateHz, "S/s")}" : "")
        + (format.CenterFrequencyHz != 0 ? $" at {Quantity.Si(format.CenterFrequencyHz, "Hz")}" : "");
}
