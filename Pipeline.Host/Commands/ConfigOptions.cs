using System.CommandLine;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Commands;

/// <summary>The CONFIG argument, <c>--set</c> and <c>--plugin</c>, for every command that reads settings.</summary>
internal sealed class ConfigOptions
{
    public const string DefaultFile = "pipeline.json";

    private readonly Argument<string> _config = new("CONFIG") { Description = "The settings file", DefaultValueFactory = _ => DefaultFile };
    private readonly Option<string[]> _set = new("--set")
    {
        Description = "Changes one setting for this call, such as beam.azimuthDeg=60 or stages[1].azimuthDeg=60. May be repeated",
        HelpName = "key=value",
    };

    private readonly PluginOption _plugins;

    public ConfigOptions(Command command)
    {
        // Without this, a mistyped option would be taken for the file's name.
        _config.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] } token]) result.AddError($"Unknown option '{token.Value}'.");
        });
        command.Arguments.Add(_config);
        command.Options.Add(_set);
        _plugins = new(command);
    }

    /// <summary>Whether the user named a file, rather than leaving the default.</summary>
    public bool IsGiven(ParseResult parsed) => parsed.GetResult(_config) is { Implicit: false };

    /// <summary>Reads the file, applies <paramref name="edit"/>, and then each <c>--set</c>.</summary>
    public SettingsDocument Read(ParseResult parsed, Action<SettingsDocument>? edit = null)
    {
        var document = SettingsDocument.Read(parsed.GetValue(_config)!);
        edit?.Invoke(document);
        return WithChanges(parsed, document);
    }

    /// <summary>Loads each <c>--plugin</c>, and applies each <c>--set</c>.</summary>
    public SettingsDocument WithChanges(ParseResult parsed, SettingsDocument document)
    {
        _plugins.Load(parsed);
        foreach (string assignment in parsed.GetValue(_set) ?? []) document.Set(assignment);
        return document;
    }
}
