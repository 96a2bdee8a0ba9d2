using System.CommandLine;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Commands;

/// <summary>The CONFIG argument, <c>--set</c> and <c>--plugin</c>, for every command that reads settings.</summary>
internal sealed class ConfigOptions
{
    public const string DefaultFile = "pipeline.json";

    private readonly Argument<string> _config = new("CONFIG") { Description = "The settings file", DefaultValueFactory = _ => DefaultFile };
    private readonly Option<string>? _input;
    private readonly SetOption _set;
    private readonly PluginOption _plugins;
    private bool _hasNotedChannels;

    /// <param name="command">The command that takes them.</param>
    /// <param name="takesInput">Whether to add <c>--input</c>, for a command that reads the settings' source.</param>
    public ConfigOptions(Command command, bool takesInput = false)
    {
        // Without this, a mistyped option would be taken for the file's name.
        _config.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] } token]) result.AddError($"Unknown option '{token.Value}'.");
        });
        command.Arguments.Add(_config);
        _set = new(command, "beam.azimuthDeg=60, stages[1].azimuthDeg=60 or source.format=cu8");
        _plugins = new(command);
        if (!takesInput) return;
        _input = new("--input") { Description = "A recording, in place of the settings' source", HelpName = "FILE" };
        command.Options.Add(_input);
    }

    /// <summary>Whether the user named a file, rather than leaving the default.</summary>
    public bool IsGiven(ParseResult parsed) => parsed.GetResult(_config) is { Implicit: false };

    /// <summary>Reads the file, and makes the command line's changes.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="recording">What to read in place of the source; <c>--input</c>, if any, when null.</param>
    public SettingsDocument Read(ParseResult parsed, string? recording = null) =>
        WithChanges(parsed, SettingsDocument.Read(parsed.GetValue(_config)!), recording);

    /// <summary>Loads each <c>--plugin</c>, puts the recording in place of the source, and then applies each <c>--set</c>.</summary>
    public SettingsDocument WithChanges(ParseResult parsed, SettingsDocument document, string? recording = null)
    {
        _plugins.Load(parsed);
        recording ??= _input is null ? null : parsed.GetValue(_input);
        if (recording is not null && document.UseRecording(recording)?.ToJsonString() is { } channels && !_hasNotedChannels)
        {
            Messages.Note("The recording's channels are taken in element order, as ArrayPipe records them. "
                + $"If they are in the receiver's order, add: --set source.channels={channels}");
            _hasNotedChannels = true;
        }

        _set.Apply(parsed, document);
        return document;
    }
}
