using System.CommandLine;
using System.Text.Json;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Host.Commands;
using Pipeline.Host.Inspection;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;

[assembly: Subcommand(typeof(InspectCommand), 40)]

namespace Pipeline.Host.Inspection;

internal sealed class InspectCommand : Subcommand
{
    private readonly Argument<string[]> _files = new("FILE")
    {
        Description = "A recording, a Digital RF folder, or one file per channel",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> _format = new("--format")
    {
        Description = "sigmf, wav, npy, npz, mat, hdf5, digital-rf, gnuradio, text, or a type of raw samples such as cf32, ci16 or cu8",
        HelpName = "TYPE",
    };

    private readonly Option<string> _variable = new("--variable")
    {
        Description = "Which array of a MAT, HDF5 or npz file holds the samples, such as iq, run.rx or rx/samples",
        HelpName = "NAME",
    };

    private readonly Option<int?> _channels = new("--file-channels", "--channels")
    {
        Description = "How many channels a raw file interleaves [default: 1], or an array has",
        HelpName = "N",
    };

    private readonly Option<double?> _rate = new("--sample-rate-hz")
    {
        Description = "The sample rate, if the file does not state it",
        HelpName = "HZ",
    };

    private readonly Option<double?> _frequency = new("--frequency-hz")
    {
        Description = "The centre frequency, if the file does not state it",
        HelpName = "HZ",
    };

    private readonly Option<bool> _iq = new("--iq") { Description = "Read real values as I and Q in pairs" };
    private readonly Option<int?> _timeAxis = new("--time-axis")
    {
        Description = "For arrays and text: 0 if rows are snapshots, 1 if columns are; in a 3-D array, the axis within a frame",
        HelpName = "AXIS",
    };

    private readonly Option<int?> _channelAxis = new("--channel-axis")
    {
        Description = "For a 3-D array: the axis of the channels, from 0",
        HelpName = "AXIS",
    };

    private readonly Option<int?> _skipColumns = new("--skip-columns")
    {
        Description = "For text: columns on the left that hold no samples",
        HelpName = "N",
    };

    private readonly Option<string> _recording = new("--recording")
    {
        Description = "Which recording to take from a SigMF archive",
        HelpName = "NAME",
    };

    private readonly Option<bool> _verify = new("--verify")
    {
        Description = "Refuse SigMF data that does not match its checksum, however large it is",
    };

    private readonly Option<long?> _snapshots = new("--snapshots")
    {
        Description = "Measure only the first so many snapshots",
        HelpName = "N",
    };

    private readonly Option<bool> _json = new("--json") { Description = "Print JSON" };
    private readonly SetOption _set;

    public InspectCommand() : base("inspect",
        "Describe a recording: its format, length, gaps, geometry and site, and each channel's level and health")
    {
        // Without this, a mistyped option would be taken for a file's name.
        _files.Validators.Add(result =>
        {
            if (result.Tokens.FirstOrDefault(token => token.Value is ['-', '-', ..]) is { } token)
                result.AddError($"Unknown option '{token.Value}'.");
        });
        Arguments.Add(_files);
        AddOptions(_format, _variable, _channels, _rate, _frequency, _iq, _timeAxis, _channelAxis,
            _skipColumns, _recording, _verify, _snapshots, _json);
        _set = new(this, "source.iqLayout=blocks");
    }

    protected override int Execute(ParseResult parsed)
    {
        string[] files = InputList.OncePerPair(parsed.GetValue(_files)!);
        var source = new FileSourceSettings
        {
            Path = files.Length == 1 ? files[0] : null,
            Paths = files.Length == 1 ? null : files,
            Format = parsed.GetValue(_format),
            Variable = parsed.GetValue(_variable),
            FileChannels = parsed.GetValue(_channels),
            SampleRateHz = parsed.GetValue(_rate),
            FrequencyHz = parsed.GetValue(_frequency),
            Iq = parsed.GetResult(_iq) is { Implicit: false } ? parsed.GetValue(_iq) : null,
            TimeAxis = parsed.GetValue(_timeAxis),
            ChannelAxis = parsed.GetValue(_channelAxis),
            SkipColumns = parsed.GetValue(_skipColumns),
            Recording = parsed.GetValue(_recording),
            Verify = parsed.GetValue(_verify) ? true : null,
            Snapshots = parsed.GetValue(_snapshots),
        };

        source = _set.Apply(parsed, source);
        bool asJson = parsed.GetValue(_json);
        try
        {
            RecordingSummary summary = Measure(source);
            Console.WriteLine(asJson ? JsonSerializer.Serialize(summary, ReportFile.Options) : SummaryText.Format(summary));
        }
        catch (SettingsException choice) when (choice.InnerException is OpenChoiceException { File: { } file } && source.Variable is null)
        {
            // A run may well know more, from its antennas. What the file holds is worth showing either way.
            var summary = new UndecidedSummary([file.Path], file.Container, VariableSummary.Of(file.Variables), WithFlags(choice.Message));
            Console.WriteLine(asJson ? JsonSerializer.Serialize(summary, ReportFile.Options) : SummaryText.Format(summary));
        }
        catch (SettingsException refusal)
        {
            throw new SettingsException(WithFlags(refusal.Message), refusal);
        }

        return ExitCode.Done;
    }

    private RecordingSummary Measure(FileSourceSettings source)
    {
        // In double precision, no 32-bit sample can overflow a sum of squares.
        var levels = new LevelSink();
        using var run = new PipelineRun(new() { Source = source, Sinks = [levels], Precision = Precision.Double });
        new CommandGuard().Runs(run).Check();
        using var stop = new StopSignal();
        RunReport report = new ProgressDisplay().Follow(() => run.Run(stop.Token), run.Report);
        return RecordingSummary.Of(run, levels.Levels, report, WithFlags);
    }

    /// <summary>The source words its messages in settings keys; here the user has flags.</summary>
    private string WithFlags(string message) =>
        Options.Aggregate(message, (text, option) => text.Replace(KeyOf(option), option.Name, StringComparison.Ordinal));

    /// <summary>source.sampleRateHz, for --sample-rate-hz.</summary>
    private static string KeyOf(Option option)
    {
        string[] words = option.Name.Split('-', StringSplitOptions.RemoveEmptyEntries);
        return $"source.{words[0]}{string.Concat(words[1..].Select(word => char.ToUpperInvariant(word[0]) + word[1..]))}";
    }
}
