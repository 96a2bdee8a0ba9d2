using System.CommandLine;
using System.Text.Json.Nodes;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Commands;

/// <summary><c>--set</c>. Through it, every command that reads a recording takes every key of the file source.</summary>
internal sealed class SetOption
{
    private readonly Option<string[]> _set;

    /// <param name="command">The command that takes it.</param>
    /// <param name="examples">Assignments for the help to show.</param>
    public SetOption(Command command, string examples)
    {
        _set = new("--set")
        {
            Description = $"Changes one setting for this call, such as {examples}. May be repeated",
            HelpName = "key=value",
        };
        command.Options.Add(_set);
    }

    public void Apply(ParseResult parsed, SettingsDocument document)
    {
        foreach (string assignment in parsed.GetValue(_set) ?? []) document.Set(assignment);
    }

    /// <summary>For a command that has a recording and no settings file.</summary>
    public FileSourceSettings Apply(ParseResult parsed, FileSourceSettings source)
    {
        if (parsed.GetValue(_set) is not { Length: > 0 } assignments) return source;
        if (Array.Find(assignments, one => !one.TrimStart().StartsWith("source.", StringComparison.OrdinalIgnoreCase)) is { } other)
            throw new SettingsException($"--set {other}: this command has only a source, so write source.KEY=value.");

        SettingsModel.Validate(source, "source");
        var document = new SettingsDocument(new JsonObject { ["source"] = SettingsJson.From(source) }.ToJsonString(), "--set");
        Apply(parsed, document);
        return document.Bind().Source as FileSourceSettings
            ?? throw new SettingsException("--set cannot change source.type here, since this command reads only files.");
    }
}
