using System.CommandLine;
using System.Reflection;
using Pipeline.Core.Calibration;
using Pipeline.Core.Coupling;
using Pipeline.Core.Decoupling;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Calibration;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(CalibrateCommand), 70)]

namespace Pipeline.Host.Calibration;

internal sealed class CalibrateCommand : Subcommand
{
    private readonly ConfigOptions _config;
    private readonly CalibrationMode[] _modes = [.. typeof(CalibrationMode).Assembly.GetCustomAttributes<CalibrationModeAttribute>()
        .Select(entry => (CalibrationMode)Activator.CreateInstance(entry.Mode)!).OrderBy(mode => mode.IsTransmit)];

    private readonly Option<string> _observations = new("--observations")
    {
        Description = "A table headed [rangeMeters,]azimuthDeg,ch0,ch1,… with values like 1.2-0.3j; "
            + "a list of recordings headed azimuthDeg,path; or one recording. Recordings are read as run reads them",
        HelpName = "FILE",
        Required = true,
    };

    private readonly Option<string> _out = new("--out")
    {
        Description = "Where to write G (.npy or .csv). FILE.json beside it records the array and frequency. "
            + "Without it, nothing is written",
        HelpName = "FILE",
    };

    private readonly Option<bool> _gainsOnly = new("--gains-only")
    {
        Description = "Estimate gains and phases alone, and no coupling",
    };

    private readonly Option<bool> _commonSource = new("--common-source")
    {
        Description = "The observations are of one source wired to every channel alike",
    };

    private readonly Option<double?> _azimuth = new("--azimuth-deg")
    {
        Description = "The pilot's bearing, if FILE is one recording",
        HelpName = "DEGREES",
    };

    public CalibrateCommand() : base("calibrate",
        "Estimate an array's gains, phases and coupling from pilots at known bearings: a transmitter's if CONFIG has \"radar\"")
    {
        _config = new(this);
        AddOptions(_observations, _out, _gainsOnly, _commonSource, _azimuth);
        AddOptions(_modes.SelectMany(mode => mode.Options));
    }

    protected override int Execute(ParseResult parsed)
    {
        SettingsDocument document = _config.Read(parsed);
        var job = new CalibrationJob(parsed, document.Bind("array", "radar"))
        {
            ConfigFolder = Path.GetDirectoryName(Path.GetFullPath(document.Name))!,
        };
        if (job.Plan.Array is null) throw ArrayReport.NoArray(document);
        CalibrationMode mode = ModeFor(job);
        IReadOnlyList<ObservationRow> rows = ReadRows(parsed);

        string? path = parsed.GetValue(_out);
        if (path is not null) CalibrationFile.Check(path);
        CommandGuard guard = new CommandGuard(document).Reads(parsed.GetValue(_observations)!).WritesMatrix(_out.Name, path);
        foreach (string recording in rows.Select(row => row.Recording).OfType<string>())
            guard.Reads(recording).ReadsSourceOf(() => WithSource(job, recording).Plan);
        foreach ((string option, string file) in mode.Outputs(job)) guard.Writes(option, file);
        guard.Check();

        Measurement[] measured = [.. rows.Select(
            row => row.Recording is null ? new(row.Values) : mode.Measure(WithSource(job, row.Recording), row))];
        CalibrationModel model = mode.CreateModel(job, ArrayReport.Build(job.Plan.Array, CommonFrequencyHz(rows, measured)));
        Pilot[] pilots = [.. rows.Zip(measured, (row, measurement) => new Pilot(row.Direction, measurement.Values, row.RangeMeters))];
        CalibrationResult result = CalibrationSolver.Solve(model, pilots, parsed.GetValue(_gainsOnly));

        string method = Describe(result, pilots);
        Print(result, method, model);
        GainSweep? sweep = measured is [var only] ? only.Sweep : null;
        if (sweep is not null) Print(sweep);
        if (path is null)
        {
            Messages.Note("Nothing was written; add --out G.npy to keep the matrix.");
            return ExitCode.Done;
        }

        CalibrationFile.Write(path, result.Matrix.ToArray(), new(model.Array.FrequencyHz, model.Array.Positions, model.IsTransmit),
            method, result.ResidualDb, sweep);
        Console.WriteLine(Messages.Plain($"Wrote {path} and {CalibrationFile.RecordPath(path)}."));
        if (model.Array.FrequencyHz == 0)
            Messages.Note("No frequency is known, so use at another cannot be noticed; set array.frequencyHz to record it.");
        mode.Finish(job, result, path);
        return ExitCode.Done;
    }

    private static string Describe(CalibrationResult result, Pilot[] pilots)
    {
        if (!result.IsGainsOnly) return $"gains, phases and coupling from {pilots.Length} observations";
        string basis = pilots[0].Direction is null ? "a common source"
            : pilots.DistinctBy(pilot => pilot.Direction).Count() == 1 ? "a single pilot"
            : $"{pilots.Length} observations";
        return $"gains and phases only, and no coupling, from {basis}";
    }

    private static void Print(CalibrationResult result, string method, CalibrationModel model)
    {
        Console.WriteLine(
            $"Estimated {method}, for {(model.IsTransmit ? "transmitting" : "receiving")} with {ArrayReport.Describe(model.Array)}.");
        static string[] Row(Complex gain, int channel) =>
            [$"{channel}", $"{20 * Math.Log10(gain.Magnitude),6:0.00}", $"{double.RadiansToDegrees(gain.Phase),6:0.0;-0.0;0.0}"];
        Console.Write(TextTable.Format(["channel", "gain (dB)", "phase (deg)"], result.Matrix.Diagonal().Select(Row)));
        Console.WriteLine(result.ResidualDb is { } residualDb
            ? $"Fit: residual {residualDb:0.0} dB, against {result.UncalibratedDb:0.0} dB "
                + $"uncalibrated; {result.PilotResidualsDb.Max():0.0} dB for the worst observation."
            : "Fit: one observation leaves no residual to judge it by.");
        if (!result.IsGainsOnly && result.Warnings.All(warning => warning.Code != "not-converged"))
            Console.WriteLine($"The fit converged; its last descent took {result.Rounds} round(s).");
        if (result.Coverage is { } coverage)
        {
            Console.WriteLine(
                $"Bearings: the widest gap between pilots is from {coverage.GapFromDeg:0.#}° to {coverage.GapToDeg:0.#}°.");
        }

        Console.WriteLine($"Condition number of G: {result.Matrix.ConditionNumber().Real:G3}.");
        Messages.Warnings(result.Warnings);
    }

    private static void Print(GainSweep sweep)
    {
        int[] channels = [.. Enumerable.Range(0, sweep.Gains[0].Length)];
        double rippleDb = channels.Max(channel => sweep.RippleDb(channel, BandCoupling.UsefulEdge));
        int latest = channels.MaxBy(channel => Math.Abs(sweep.DelaySnapshots(channel)));
        double delay = Math.Abs(sweep.DelaySnapshots(latest));
        Console.WriteLine($"The gains and phases vary across the band: against channel 0, by up to {rippleDb:0.0} dB of ripple and "
            + $"{delay:0.0} snapshots of delay. The record holds them at {sweep.Frequencies.Length} frequencies, for decouple to follow.");
        if (delay > GainSweepMeter.LongestDelaySnapshots)
        {
            Messages.Warning("delayed-channel", $"Channel {latest} is {delay:0.0} snapshots from channel 0, which decouple corrects only "
                + "roughly. Record the source through an align stage, calibrate on that, and put align before decouple.");
        }
    }

    private static double CommonFrequencyHz(IReadOnlyList<ObservationRow> rows, Measurement[] measured)
    {
        int first = Array.FindIndex(measured, measurement => measurement.FrequencyHz > 0);
        if (first < 0) return 0;
        int odd = Array.FindIndex(measured, other => other.FrequencyHz > 0
            && !MatrixOrigin.IsSameFrequency(measured[first].FrequencyHz, other.FrequencyHz));
        return odd < 0 ? measured[first].FrequencyHz : throw new SettingsException(
            $"{rows[first].Recording} is at {Quantity.Si(measured[first].FrequencyHz, "Hz")}, but {rows[odd].Recording} is at "
            + $"{Quantity.Si(measured[odd].FrequencyHz, "Hz")}; a calibration is for one frequency, so make one for each.");
    }

    /// <summary>A table is told by its heading, since raw samples can look like text, and a recording can be text.</summary>
    private static bool IsRecording(string path, bool isCommonSource, bool hasBearing)
    {
        // Looking into a pipe would use it up, and the table's reader has the best words for a missing file or a spreadsheet.
        string extension = Path.GetExtension(path).ToLowerInvariant();
        if (Directory.Exists(path) || extension.StartsWith(".sigmf", StringComparison.Ordinal)) return true;
        if (!OutputFile.HoldsData(path) || extension is ".xlsx" or ".xls" or ".ods") return false;
        if (ObservationTable.HasHeading(path, isCommonSource)) return false;
        return isCommonSource || hasBearing || extension is not (".csv" or ".tsv" or ".txt");
    }

    private CalibrationMode ModeFor(CalibrationJob job)
    {
        bool isTransmit = job.Plan.Radar is not null;
        if (_modes.Where(mode => mode.IsTransmit != isTransmit).SelectMany(mode => mode.Options)
            .FirstOrDefault(option => job.Parsed.GetResult(option) is { Implicit: false }) is { } foreign)
        {
            throw new SettingsException(
                $"{foreign.Name} applies only when CONFIG has {(isTransmit ? "no" : "a")} \"radar\" section; remove it.");
        }

        return _modes.Single(mode => mode.IsTransmit == isTransmit);
    }

    private CalibrationJob WithSource(CalibrationJob job, string recording)
    {
        SettingsDocument document = _config.Read(job.Parsed, recording);
        return job with { Plan = job.Plan with { Source = document.Bind("source").Source } };
    }

    private IReadOnlyList<ObservationRow> ReadRows(ParseResult parsed)
    {
        string path = parsed.GetValue(_observations)!;
        bool isCommon = parsed.GetValue(_commonSource);
        double? azimuth = Within(parsed, _azimuth, -720, 720);
        if (path.Length == 0) throw new SettingsException("--observations is blank; name a file.");
        if (IsRecording(path, isCommon, hasBearing: azimuth is not null))
        {
            bool hasOneOfTheTwo = isCommon ? azimuth is null : azimuth is not null;
            if (!hasOneOfTheTwo)
            {
                throw new SettingsException($"{path} is not a table. "
                    + "If it is one recording, give either its pilot's bearing with --azimuth-deg, or --common-source.");
            }

            return [new(azimuth is { } degrees ? new(degrees) : null, null, [], Path.GetFullPath(path))];
        }

        if (azimuth is not null)
        {
            throw new SettingsException(
                $"--azimuth-deg is for one recording, but {path} is a table; give bearings in its azimuthDeg column.");
        }

        var table = ObservationTable.Read(path, isCommon);
        if (table.IgnoredColumns.Any())
        {
            Messages.Warning(
                "unknown-column", $"{path}: these columns are not used: {string.Join(", ", table.IgnoredColumns.Take(10))}.");
        }

        return table.Rows;
    }
}
