using System.CommandLine;
using System.Text.RegularExpressions;
using Pipeline.Core.Settings;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;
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

    private readonly Option<bool> _list = new("--list") { Description = "Describe the templates, and write nothing" };
    private readonly Option<bool> _force = new("--force") { Description = "Replace an existing pipeline.json" };
    private readonly PluginOption _plugins;

    public InitCommand() : base("init",
        "Write a pipeline.json to start from, with a schema that lets editors complete and explain its keys")
    {
        _template.CompletionSources.Add(_ => Names.Select(name => new System.CommandLine.Completions.CompletionItem(name)));
        Arguments.Add(_template);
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

        string text = Template(parsed.GetValue(_template)!);
        if (Path.Exists(ConfigOptions.DefaultFile) && !parsed.GetValue(_force))
            throw new SettingsException($"{ConfigOptions.DefaultFile} exists already; use another folder, or --force to replace it.");
        _plugins.Load(parsed);
        new CommandGuard().Writes("The schema", SchemaFile).Writes("The template", ConfigOptions.DefaultFile).Check();
        File.WriteAllText(SchemaFile, SettingsSchema.Text());
        File.WriteAllText(ConfigOptions.DefaultFile, OpeningBrace().Replace(text, $"{{\n  \"$$schema\": \"./{SchemaFile}\",", count: 1));
        Messages.Note($"Wrote {ConfigOptions.DefaultFile} and {SchemaFile}. Next: arraypipe run");
        return ExitCode.Done;
    }

    [GeneratedRegex(@"^\{", RegexOptions.Multiline)]
    private static partial Regex OpeningBrace();
}
