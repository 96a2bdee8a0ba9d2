using System.Reflection;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Settings;

/// <summary>Every registered source, stage and sink.</summary>
internal static class Components
{
    private static readonly ComponentAttribute[] All =
    [
        .. new[] { typeof(PipelinePlan), typeof(Hardware.Simulation.SimulatorSettings), typeof(Components) }
            .SelectMany(type => type.Assembly.GetCustomAttributes<ComponentAttribute>()),
    ];

    /// <summary>Those that can stand where <paramref name="role"/> is expected, such as <see cref="StageSettings"/>.</summary>
    public static IEnumerable<ComponentAttribute> For(Type role) =>
        All.Where(entry => entry.Settings.IsAssignableTo(role)).OrderBy(entry => entry.Type, StringComparer.Ordinal);
}
