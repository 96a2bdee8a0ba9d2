using System.CommandLine;
using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.Calibration;
using Pipeline.Host.Calibration;
using Pipeline.Host.Terminal;

[assembly: CalibrationMode(typeof(ReceiveMode))]

namespace Pipeline.Host.Calibration;

/// <summary>Calibrates a receiving array. The pilot of a recording is its strongest signal.</summary>
internal sealed class ReceiveMode : CalibrationMode
{
    /// <summary>Below this lead, noise or a second signal bends the eigenvector visibly.</summary>
    private const double MinLeadDb = 10;

    private readonly Option<double?> _offset = new("--offset-hz")
    {
        Description = "For recordings: tunes to the pilot, this far from the centre frequency. Real-valued recordings need it",
        HelpName = "HZ",
    };

    private readonly Option<int> _decimation = new("--decimation")
    {
        Description = "With --offset-hz: the band kept is the sample rate over this",
        DefaultValueFactory = _ => 32,
    };

    public override bool IsTransmit => false;

    public override IReadOnlyList<Option> Options => [_offset, _decimation];

    public override CalibrationModel CreateModel(CalibrationJob job, AntennaArray array) => new ReceiveModel(array);

    public override Measurement Measure(CalibrationJob job, ObservationRow row)
    {
        string name = Quantity.Path(row.Recording!);
        StageSettings[] stages = job.Parsed.GetValue(_offset) is { } offsetHz
            ? [new TuneSettings { OffsetHz = offsetHz, Decimation = job.Parsed.GetValue(_decimation) }]
            : [];
        var sink = new PilotSink { IsCommonSource = row.Direction is null && stages.Length == 0 };
        using var run = new PipelineRun(
            job.Plan with { Precision = Precision.Double, Stages = stages, Sinks = [sink] },
            warning => Messages.Warning(warning.Code, $"{name}: {warning.Message}"));
        if (sink.Format!.IsReal)
        {
            throw new SettingsException(
                $"{name} holds real samples, which have no phase; give the pilot's frequency with --offset-hz.");
        }

        run.Run(CancellationToken.None);
        if (sink.WasRetuned) throw new SettingsException($"{name} changes frequency on the way; record each pilot at one frequency.");
        (Complex[] response, double leadDb) = sink.Strongest();
        if (response.All(value => value == 0))
            throw new SettingsException($"{name} is empty or silent; record it again, or remove its row.");

        // Gains that vary across the band look like a second signal to a measurement of the whole band.
        GainSweep? sweep = sink.Sweep();
        if (leadDb < MinLeadDb && sweep is null)
        {
            Messages.Warning("weak-pilot", $"{name}: the pilot is only {leadDb:0.0} dB above noise or another signal. "
                + "Record a stronger one, or single it out with --offset-hz.");
        }

        return new(response, sink.Format.CenterFrequencyHz, sweep);
    }

    public override void Finish(CalibrationJob job, CalibrationResult result, string path)
    {
        string setting = Path.GetRelativePath(job.ConfigFolder, path).Replace('\\', '/');
        Console.WriteLine(
            Messages.Plain($"To use it, add the stage {{ \"type\": \"decouple\", \"couplingMatrix\": \"{setting}\" }}"));
    }
}
