using System.Reflection;

namespace Pipeline.Core.Engine;

/// <summary>Registers a stage that watches every source. It reports under the source's name, and feeds nothing.</summary>
/// <param name="settings">A <see cref="StageSettings"/> record that needs no key.</param>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class MonitorAttribute(Type settings) : Attribute
{
    public static IReadOnlyList<StageSettings> All { get; } =
    [
        .. typeof(MonitorAttribute).Assembly.GetCustomAttributes<MonitorAttribute>()
            .Select(monitor => (StageSettings)Activator.CreateInstance(monitor.Settings)!),
    ];

    public Type Settings { get; } = settings;
}
