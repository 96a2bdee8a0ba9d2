using System.CommandLine;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Commands;

/// <summary><c>--plugin</c>, the only way in which code from outside is loaded.</summary>
internal sealed class PluginOption
{
    private readonly Option<string[]> _files = new("--plugin")
    {
        Description = "Adds the stages, sources and sinks of a .NET assembly, which runs with your rights. May be repeated",
        HelpName = "FILE.dll",
    };

    public PluginOption(Command command) => command.Options.Add(_files);

    public void Load(ParseResult parsed)
    {
        foreach (string file in parsed.GetValue(_files) ?? []) Components.AddPlugin(file);
    }
}
