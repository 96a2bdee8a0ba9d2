using System.Reflection;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;

namespace Pipeline.Host.Plugins;

/// <summary>An assembly of someone's own sources, stages and sinks, loaded and checked.</summary>
internal sealed class Plugin
{
    private readonly PluginLoadContext _context;

    private Plugin(string path)
    {
        Path = path;
        _context = new(path);
        Assembly = _context.LoadFromAssemblyPath(path);
        LoadDependencies(Assembly, seen: []);

        // Types are loaded lazily. One that does not fit this version must fail here, and not in mid-run.
        Assembly.GetTypes();
        Components = [.. Assembly.GetCustomAttributes<ComponentAttribute>()];
        if (Components.Count == 0)
        {
            throw new SettingsException("It registers no source, stage or sink. "
                + "Name the plug-in's own assembly, with a line such as [assembly: Component(\"gain\", typeof(GainSettings))].");
        }

        foreach (ComponentAttribute component in Components)
        {
            ComponentRules.Check(component);
            if (component.Settings.Assembly != Assembly)
                throw new SettingsException($"It registers {component.Settings.Name} of another assembly; register it there instead.");
        }
    }

    /// <summary>The assembly's real path.</summary>
    public string Path { get; }

    public Assembly Assembly { get; }

    public IReadOnlyList<ComponentAttribute> Components { get; }

    /// <summary>The assembly, its libraries, and what is read beside it.</summary>
    public IEnumerable<string> Files =>
        [Path, .. _context.Files, .. ((string[])[".deps.json", ".xml"]).Select(Beside).Where(File.Exists)];

    /// <summary>Changes whenever the code does.</summary>
    public Guid Build => Assembly.ManifestModule.ModuleVersionId;

    /// <exception cref="SettingsException">The file is missing, is no plug-in, or does not fit this program.</exception>
    public static Plugin Load(string path)
    {
        InputFile.Open(path).Dispose();
        try
        {
            return new(FileIdentity.RealPath(path));
        }
        catch (BadImageFormatException cause)
        {
            throw new SettingsException(
                "It is not a .NET assembly that can run here. Name the .dll that dotnet build leaves under bin.", cause);
        }
        catch (ReflectionTypeLoadException cause)
        {
            throw new SettingsException(
                $"{cause.LoaderExceptions[0]?.Message.Trim()} Build it again, against this version of ArrayPipe.", cause);
        }
        catch (Exception cause) when (cause is IOException or TypeLoadException or MemberAccessException or InvalidOperationException)
        {
            throw new SettingsException($"It cannot be loaded: {cause.Message.Trim()} Build it again.", cause);
        }
    }

    private string Beside(string extension) => System.IO.Path.ChangeExtension(Path, extension);

    private void LoadDependencies(Assembly assembly, HashSet<string> seen)
    {
        foreach (AssemblyName needed in assembly.GetReferencedAssemblies().Where(name => seen.Add(name.FullName)))
        {
            if (PluginLoadContext.SharedAs(needed)?.GetName().Version is { } present && present < needed.Version)
            {
                throw new SettingsException($"It was built for ArrayPipe {needed.Version.ToString(3)}, and this is {present.ToString(3)}. "
                    + "Install a newer arraypipe, or build it against this one.");
            }

            try
            {
                Assembly loaded = _context.LoadFromAssemblyName(needed);
                if (_context.Assemblies.Contains(loaded)) LoadDependencies(loaded, seen);
            }
            catch (FileNotFoundException cause)
            {
                // A library may refer to others that it never calls here; the plug-in itself refers only to those that it uses.
                if (assembly != Assembly) continue;
                throw new SettingsException($"It needs {needed.Name} {needed.Version}, which is not beside it. "
                    + "Keep its whole build folder together, and set EnableDynamicLoading in its project.", cause);
            }
        }
    }
}
