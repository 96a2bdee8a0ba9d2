using System.CommandLine;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;

[assembly: Subcommand(typeof(SchemaCommand), 200)]

namespace Pipeline.Host.Commands;

internal sealed class SchemaCommand : Subcommand
{
    private readonly Option<bool> _markdown = new("--markdown") { Description = "Print a readable reference of every key instead" };

    private readonly PluginOption _plugins;

    public SchemaCommand() : base("schema", "Print the JSON Schema of settings files")
    {
        Options.Add(_markdown);
        _plugins = new(this);
    }

    protected override int Execute(ParseResult parsed)
    {
        _plugins.Load(parsed);
        new CommandGuard().Check();
        Console.Write(parsed.GetValue(_markdown) ? SettingsReference.Markdown() : SettingsSchema.Text());
        return ExitCode.Done;
    }
}
