using System.CommandLine;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Calibration;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.RadarSimulation;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Calibration;
using Pipeline.Host.Terminal;

[assembly: CalibrationMode(typeof(TransmitMode))]

namespace Pipeline.Host.Calibration;

/// <summary>Calibrates a radar's transmit array from its direct path, and exports the predistortion.</summary>
internal sealed class TransmitMode : CalibrationMode
{
    /// <summary>
    /// The strongest of many bins of noise reaches the first level; under the second, an observation adds visible error.
    /// </summary>
    private const double LeastSnrDb = 10, GoodSnrDb = 20;

    private readonly Option<string> _predistortion = new("--predistortion")
    {
        Description = "Radar: also write the inverse of G (.npy or .csv). "
            + "Transmitter k sends the sum over l of entry [k, l] times waveform l",
        HelpName = "FILE",
    };

    private readonly Option<string> _waveforms = new("--waveforms")
    {
        Description = "Radar: also write the predistorted waveforms (.sigmf-meta), one channel per transmitter",
        HelpName = "FILE",
    };

    private readonly Option<double?> _rate = new("--waveform-rate-hz")
    {
        Description = "The sample rate of --waveforms; 65536 for the default radar",
        HelpName = "HZ",
    };

    private Transmitter? _transmitter;

    public override bool IsTransmit => true;

    public override IReadOnlyList<Option> Options => [_predistortion, _waveforms, _rate];

    public override CalibrationModel CreateModel(CalibrationJob job, AntennaArray array)
    {
        _transmitter = new(job.Plan.Radar!, array);
        if (job.Parsed.GetValue(_waveforms) is not null)
        {
            WaveformRules.MaxRangeMeters(_transmitter);
            WaveformRules.CheckSampleRate(_transmitter, RateHz(job), _rate.Name);
        }

        return new TransmitModel(_transmitter);
    }

    public override Measurement Measure(CalibrationJob job, ObservationRow row)
    {
        string name = Quantity.Path(row.Recording!);
        if (row.Direction is null)
        {
            throw new SettingsException(
                "--common-source is for a receiving array; a transmitter is calibrated from known ranges and bearings.");
        }
        double rangeMeters = row.RangeMeters ?? throw TransmitModel.NoRange();
        (DwellGrid grid, StreamFormat format) = FirstDwell(job.Plan, name);
        if (rangeMeters > grid.MaxRangeMeters)
        {
            throw new SettingsException(
                $"{name} was made at {rangeMeters} m, past the radar's {grid.MaxRangeMeters:0} m; "
                + "check rangeMeters and radar.maxRangeMeters.");
        }

        var sink = new DirectPathSink(grid);
        PipelinePlan plan = job.Plan with { Source = job.Plan.Source! with { Snapshots = grid.Clock.Start(grid.Sweeps) }, Sinks = [sink] };
        using (var run = new PipelineRun(plan, warning => Messages.Warning(warning.Code, $"{name}: {warning.Message}")))
            run.Run(CancellationToken.None);
        if (!sink.IsComplete)
        {
            throw new SettingsException(
                $"{name} has a gap, a retune or its end in the first {grid.Sweeps} sweeps; lower radar.sweeps, or remove its row.");
        }

        (DirectPath near, DirectPath strongest) = sink.Measure(rangeMeters);
        if (strongest.SnrDb < LeastSnrDb)
        {
            throw new SettingsException(
                $"{name} shows no direct path. Check the radar section and the sample rate, and that it starts with the waveform.");
        }

        if (near.SnrDb < Math.Max(LeastSnrDb, strongest.SnrDb - 10)
            || Math.Abs(near.RangeMeters - rangeMeters) > grid.Transmitter.CellMeters)
        {
            throw new SettingsException(
                $"{name} has no direct path at {rangeMeters} m; its strongest signal is near {strongest.RangeMeters:0} m. "
                + "Check its rangeMeters, and that it starts with the waveform.");
        }

        if (near.SnrDb < GoodSnrDb)
        {
            Messages.Warning("weak-pilot",
                $"{name}: the direct path is only {near.SnrDb:0.0} dB above the noise. Record it nearer, or for more sweeps.");
        }

        return new(near.Channels, format.CenterFrequencyHz);
    }

    public override IEnumerable<(string Option, string Path)> Outputs(CalibrationJob job)
    {
        string? matrix = job.Parsed.GetValue(_predistortion);
        string? waveforms = job.Parsed.GetValue(_waveforms);
        if ((matrix ?? waveforms) is not null && job.Parsed.GetValue<string>("--out") is null)
            throw new SettingsException($"{(matrix is null ? _waveforms : _predistortion).Name} is made from G; add --out G.npy.");
        if (job.Parsed.GetValue(_rate) is { } rateHz && (waveforms is null || rateHz is not (> 0 and <= 1e10)))
            throw new SettingsException($"{_rate.Name} goes with {_waveforms.Name}, and is above 0 and at most 1e10.");
        if (matrix is not null)
        {
            MatrixWriter.Check(matrix);
            yield return (_predistortion.Name, matrix);
        }

        if (waveforms is null) yield break;
        OutputFile.Check(waveforms);
        if (!waveforms.EndsWith(".sigmf-meta", StringComparison.Ordinal))
            throw new SettingsException($"{_waveforms.Name} is {waveforms}; name a SigMF file, such as waveforms.sigmf-meta.");
        yield return (_waveforms.Name, waveforms);
        yield return (_waveforms.Name, Path.ChangeExtension(waveforms, ".sigmf-data"));
    }

    public override void Finish(CalibrationJob job, CalibrationResult result, string path)
    {
        Matrix<Complex> Inverse() => Predistortion.Of(result.Matrix, path);
        if (job.Parsed.GetValue(_predistortion) is { } matrix)
        {
            MatrixWriter.Write(matrix, Inverse().ToArray());
            Console.WriteLine(Messages.Plain($"Wrote {matrix}, the inverse of G."));
        }

        if (job.Parsed.GetValue(_waveforms) is { } waveforms)
        {
            WaveformSource source = new(_transmitter!, Inverse(), RateHz(job));
            FileSinkSettings sink = new() { Path = Path.GetFullPath(waveforms) };
            using (var run = new PipelineRun(new() { Array = job.Plan.Array, Source = source, Sinks = [sink] }))
                run.Run(CancellationToken.None);
            Console.WriteLine(Messages.Plain(
                $"Wrote {waveforms}: {source.Sweeps} sweep(s) at {Quantity.Si(RateHz(job), "S/s")}, "
                + $"scaled by {source.Scale:G4} to stay within ±1. "
                + (source.Repeats
                    ? "Play it in a loop." : "The offsets and the gate do not complete whole cycles in a dwell, so it cannot be looped.")));
        }

        Console.WriteLine(Messages.Plain(
            $"To predistort a radar-simulator source with it: \"calibration\": \"{path.Replace('\\', '/')}\""));
    }

    /// <summary>The grid for a recording's first dwell, with fewer sweeps if it is shorter than one.</summary>
    private static (DwellGrid Grid, StreamFormat Format) FirstDwell(PipelinePlan plan, string name)
    {
        using var run = new PipelineRun(plan);
        StreamFormat format = run.Source.Format;
        try
        {
            var transmitter = Transmitter.Of(plan, format.CenterFrequencyHz);
            WaveformRules.CheckSampleRate(transmitter, format.SampleRateHz);
            long sweeps = plan.Radar!.Sweeps;
            if (run.Report().SnapshotsExpected is { } length)
                sweeps = Math.Min(sweeps, new SweepClock(plan.Radar, format.SampleRateHz).SweepOf(length));
            return sweeps >= RadarWaveform.MinSweeps
                ? (new(new(plan.Radar with { Sweeps = (int)sweeps }, transmitter.Array), format.SampleRateHz), format)
                : throw new SettingsException(
                    $"It holds {sweeps} whole sweep(s), and at least {RadarWaveform.MinSweeps} are needed; record for longer.");
        }
        catch (SettingsException cause)
        {
            throw new SettingsException($"{name}: {cause.Message}", cause);
        }
    }

    private double RateHz(CalibrationJob job) => job.Parsed.GetValue(_rate) ?? WaveformRules.AmpleSampleRateHz(_transmitter!);
}
