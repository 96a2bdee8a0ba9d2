using System.CommandLine;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;

[assembly: Subcommand(typeof(SchemaCommand), 200)]

namespace Pipeline.Host.Commands;

internal sealed class SchemaCommand : Subcommand
{
    private readonly Option<bool> _markdown = new("--markdown") { Description = "Print a readable reference of every key instead" };

    public SchemaCommand() : base("schema", "Print the JSON Schema of settings files") => Options.Add(_markdown);

    protected override int Execute(ParseResult parsed)
    {
        Console.Write(parsed.GetValue(_markdown) ? SettingsReference.Markdown() : SettingsSchema.Text());
        return ExitCode.Done;
    }
}
