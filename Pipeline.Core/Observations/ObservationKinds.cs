using System.Reflection;
using System.Runtime.CompilerServices;

namespace Pipeline.Core.Observations;

/// <summary>The names that users may ask for observations by.</summary>
internal static class ObservationKinds
{
    /// <summary>In alphabetical order. A program may define kinds of its own, so every loaded assembly counts.</summary>
    /// <param name="areAll">False if some kind is set only when its observation is made, and so cannot be known beforehand.</param>
    public static SortedSet<string> Known(out bool areAll)
    {
        Assembly core = typeof(Observation).Assembly;
        IEnumerable<string> kinds = AppDomain.CurrentDomain.GetAssemblies()
            .Where(assembly => assembly == core || assembly.GetReferencedAssemblies().Any(name => name.Name == core.GetName().Name))
            .SelectMany(LoadableTypes)
            .Where(type => type.IsSubclassOf(typeof(Observation)) && !type.IsAbstract && !type.ContainsGenericParameters)
            .Select(type => ((Observation)RuntimeHelpers.GetUninitializedObject(type)).Kind);
        SortedSet<string> known = new(kinds, StringComparer.Ordinal);
        areAll = !known.Remove(null!);
        return known;
    }

    /// <summary>A program may have types that it never uses, whose own dependencies are absent.</summary>
    private static IEnumerable<Type> LoadableTypes(Assembly assembly)
    {
        try
        {
            return assembly.GetTypes();
        }
        catch (ReflectionTypeLoadException partial)
        {
            return partial.Types.OfType<Type>();
        }
    }
}
