using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.Loader;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;

namespace Pipeline.Host.Plugins;

/// <summary>
/// Gives one plug-in the libraries that it was built with, whatever versions this program or another plug-in has. Only ArrayPipe's
/// own are always the program's, since a stage must derive from the very classes that the engine knows.
/// </summary>
internal sealed class PluginLoadContext(string pluginPath) : AssemblyLoadContext("plug-in")
{
    private static readonly Assembly[] Shared = [typeof(PipelinePlan).Assembly, typeof(FileSourceSettings).Assembly];

    private readonly AssemblyDependencyResolver _dependencies = new(pluginPath);
    private readonly ConcurrentQueue<string> _files = [];

    /// <summary>The libraries that it has loaded.</summary>
    public IEnumerable<string> Files => _files;

    /// <summary>The program's own assembly of that name, if it is one that plug-ins share.</summary>
    public static Assembly? SharedAs(AssemblyName name) => Array.Find(Shared, own => own.GetName().Name == name.Name);

    /// <summary>Null leaves it to the program's own libraries and to .NET's.</summary>
    protected override Assembly? Load(AssemblyName assemblyName)
    {
        if (SharedAs(assemblyName) is { } shared) return shared;

        // A library that was copied in by hand is not in the plug-in's deps.json.
        string path = _dependencies.ResolveAssemblyToPath(assemblyName)
            ?? Path.Join(Path.GetDirectoryName(pluginPath), assemblyName.Name + ".dll");
        if (!File.Exists(path)) return null;
        _files.Enqueue(path);
        return LoadFromAssemblyPath(path);
    }

    protected override nint LoadUnmanagedDll(string unmanagedDllName) =>
        _dependencies.ResolveUnmanagedDllToPath(unmanagedDllName) is { } path ? LoadUnmanagedDllFromPath(path) : 0;
}
