using System.CommandLine;
using System.Text.RegularExpressions;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;
using Pipeline.Host.Templates;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(InitCommand), 20)]

namespace Pipeline.Host.Commands;

internal sealed partial class InitCommand : Subcommand
{
    private const string Prefix = "templates/";
    private const string SchemaFile = "pipeline.schema.json";

    private readonly Argument<string> _template = new("TEMPLATE")
    {
        Description = "Which settings to start from; see --list",
        DefaultValueFactory = _ => "demo",
    };

    private readonly Option<string[]> _from = new("--from")
    {
        Description = "In place of a template: a recording, or one file per channel. What it states is filled in, and the rest marked TODO",
        HelpName = "FILE",
        AllowMultipleArgumentsPerToken = true,
    };

    private readonly Option<bool> _list = new("--list") { Description = "Describe the templates, and write nothing" };
    private readonly Option<bool> _force = new("--force") { Description = "Replace an existing pipeline.json" };
    private readonly SetOption _set;
    private readonly PluginOption _plugins;

    public InitCommand() : base("init",
        "Write a pipeline.json from a template or for a recording, with a schema that lets editors complete and explain its keys")
    {
        _template.CompletionSources.Add(_ => Names.Select(name => new System.CommandLine.Completions.CompletionItem(name)));
        Arguments.Add(_template);
        Options.Add(_from);
        _set = new(this, "source.format=cu8 or source.variable=iq, with --from");
        Options.Add(_list);
        Options.Add(_force);
        _plugins = new(this);
    }

    public static IEnumerable<string> Names =>
        typeof(InitCommand).Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .Select(name => name[Prefix.Length..]).Order();

    public static string Template(string name)
    {
        using var reader = new StreamReader(typeof(InitCommand).Assembly.GetManifestResourceStream(Prefix + name.ToLowerInvariant())
            ?? throw new SettingsException($"There is no template \"{name}\". {Spelling.Suggest(name, Names)}"));
        return reader.ReadToEnd();
    }

    protected override int Execute(ParseResult parsed)
    {
        if (parsed.GetValue(_list))
        {
            // A template's first line is a comment that describes it.
            Console.Write(TextTable.Format(["template", "for"],
                Names.Select(name => new[] { name, Template(name).Split('\n')[0].Trim('/', ' ', '\r') })));
            return ExitCode.Done;
        }

        _plugins.Load(parsed);
        if (parsed.GetValue(_from) is [_, ..] files) WriteForRecording(parsed, files);
        else WriteTemplate(parsed);
        return ExitCode.Done;
    }

    private void WriteTemplate(ParseResult parsed)
    {
        if (parsed.GetValue<string[]>("--set") is [_, ..])
            throw new SettingsException("--set tells how to read the recording of --from. To change a template, edit the file it writes.");
        Write(parsed, Template(parsed.GetValue(_template)!), inputs: []);
        Messages.Note($"Wrote {ConfigOptions.DefaultFile} and {SchemaFile}. Next: arraypipe run");
    }

    private void WriteForRecording(ParseResult parsed, string[] files)
    {
        if (parsed.GetResult(_template) is { Implicit: false })
            throw new SettingsException("Give either a template or --from, and not both.");
        if (Array.Find(files, file => file.StartsWith("--", StringComparison.Ordinal)) is { } unknown)
            throw new SettingsException($"Unknown option '{unknown.Split('=')[0]}'. See: arraypipe init --help");
        if (Array.Find(files, file => !SettingsBinder.IsPath(file)) is { } unfit)
            throw new SettingsException($"--from \"{unfit}\" is blank or holds a control character; give the file a plain name.");

        if (Array.Find(parsed.GetValue<string[]>("--set") ?? [], IsNotOfSource) is { } other)
            throw new SettingsException($"--set {other}: init takes only source.KEY=value. Give the rest in the file that it writes.");

        SettingsDocument document = StatedRecording.DocumentFor(files);
        _set.Apply(parsed, document);
        var recording = StatedRecording.Read(document);
        var template = new RecordingTemplate(recording);
        Write(parsed, template.Text, recording.Files);

        foreach (WarningObservation warning in recording.Warnings) Messages.Warning(warning);
        Messages.Note($"Wrote {ConfigOptions.DefaultFile} and {SchemaFile} for {template.Subject}.");
        foreach (string todo in template.Todos) Messages.Note($"  {RecordingTemplate.Mark} {todo}");
        Messages.Note(template.CanRun ? "Next: arraypipe survey" : $"Next: edit {ConfigOptions.DefaultFile}, then: arraypipe survey");
    }

    private void Write(ParseResult parsed, string settings, IReadOnlyList<string> inputs)
    {
        new CommandGuard().Reads(inputs).Writes("The schema", SchemaFile).Writes("The template", ConfigOptions.DefaultFile).Check();
        if (Path.Exists(ConfigOptions.DefaultFile) && !parsed.GetValue(_force))
            throw new SettingsException($"{ConfigOptions.DefaultFile} exists already; use another folder, or --force to replace it.");
        File.WriteAllText(SchemaFile, SettingsSchema.Text());
        string withSchema = OpeningBrace().Replace(settings, $"{{\n  \"$$schema\": \"./{SchemaFile}\",", count: 1);
        File.WriteAllText(ConfigOptions.DefaultFile, withSchema);
    }

    private static bool IsNotOfSource(string assignment) =>
        !assignment.TrimStart().StartsWith("source.", StringComparison.OrdinalIgnoreCase);

    [GeneratedRegex(@"^\{", RegexOptions.Multiline)]
    private static partial Regex OpeningBrace();
}
