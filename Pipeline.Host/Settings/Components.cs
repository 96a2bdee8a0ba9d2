using System.Collections.Immutable;
using System.Reflection;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Plugins;

namespace Pipeline.Host.Settings;

/// <summary>Every registered source, stage and sink: the built-in ones, and those of the plug-ins on the command line.</summary>
internal static class Components
{
    private static readonly ComponentAttribute[] BuiltIn =
    [
        .. new[] { typeof(PipelinePlan), typeof(Hardware.Simulation.SimulatorSettings), typeof(Components) }
            .SelectMany(type => type.Assembly.GetCustomAttributes<ComponentAttribute>()),
    ];

    public static ImmutableArray<Plugin> Plugins { get; private set; } = [];

    private static IEnumerable<ComponentAttribute> All => BuiltIn.Concat(Plugins.SelectMany(plugin => plugin.Components));

    /// <summary>Those that can stand where <paramref name="role"/> is expected, such as <see cref="StageSettings"/>.</summary>
    public static IEnumerable<ComponentAttribute> For(Type role) =>
        All.Where(entry => entry.Settings.IsAssignableTo(role)).OrderBy(entry => entry.Type, StringComparer.Ordinal);

    /// <summary>Loads a plug-in, unless it is loaded already. Only the command line calls this: settings never name code.</summary>
    /// <exception cref="SettingsException">It cannot be loaded, or one of its types is taken.</exception>
    public static void AddPlugin(string path)
    {
        try
        {
            if (File.Exists(path) && Plugins.Any(plugin => plugin.Path == FileIdentity.RealPath(path))) return;
            var added = Plugin.Load(path);
            foreach ((int index, ComponentAttribute component) in added.Components.Index())
                RefuseClash(component, All.Concat(added.Components.Take(index)));
            Plugins = Plugins.Add(added);
        }
        catch (SettingsException refusal)
        {
            throw new SettingsException($"--plugin {path}: {refusal.Message}", refusal);
        }
    }

    private static void RefuseClash(ComponentAttribute component, IEnumerable<ComponentAttribute> others)
    {
        ComponentAttribute? rival = others.FirstOrDefault(other => other.Type.Equals(component.Type, StringComparison.OrdinalIgnoreCase)
            && ComponentRules.RoleOf(other) == ComponentRules.RoleOf(component));
        if (rival is null) return;
        bool isBuiltIn = BuiltIn.Any(own => ReferenceEquals(own, rival));
        string owner = isBuiltIn ? "is built in" : $"is registered already by {rival.Settings.Assembly.Location}";
        throw new SettingsException($"Its type \"{component.Type}\" {owner}; give it another name, or leave the plug-in out.");
    }
}
