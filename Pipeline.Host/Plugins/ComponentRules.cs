using System.Reflection;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Plugins;

/// <summary>What a registered settings record must be like, for settings files, schemas and patches to follow from it.</summary>
internal static class ComponentRules
{
    private static readonly Type[] Roles = [typeof(SourceSettings), typeof(StageSettings), typeof(SinkSettings)];

    /// <summary>Which of the three base records it derives from, if any.</summary>
    public static Type? RoleOf(ComponentAttribute component) => Array.Find(Roles, role => role.IsAssignableFrom(component.Settings));

    /// <exception cref="SettingsException">The record breaks a rule.</exception>
    public static void Check(ComponentAttribute component)
    {
        if (string.IsNullOrEmpty(component.Type) || !component.Type.All(c => char.IsLetterOrDigit(c) || c is '-' or '_'))
            throw new SettingsException($"It registers the type \"{component.Type}\"; use only letters, digits, - and _.");
        if (RoleOf(component) is null)
        {
            throw new SettingsException($"It registers \"{component.Type}\" as {component.Settings?.Name}, "
                + "which must derive from SourceSettings, StageSettings or SinkSettings.");
        }

        if (SettingsModel.Of(component.Settings).Any(setting => setting.Key == "type"))
            throw new SettingsException($"{component.Settings.Name}.Type has the name of the key that picks the component; rename it.");
        CheckRecord(component.Settings, outer: []);
    }

    private static void CheckRecord(Type record, Type[] outer)
    {
        if (outer.Contains(record)) throw new SettingsException($"{record.Name} holds itself, which no schema can show; flatten it.");
        CheckDefaults(record);
        foreach (Setting setting in SettingsModel.Of(record))
        {
            Type type = SettingsModel.InnermostType(setting.Type);
            bool isValue = type == typeof(string)
                || (!setting.NamesFile && (type == typeof(bool) || type.IsEnum || SettingsModel.IsNumber(type)));
            if (isValue || type.IsAssignableTo(typeof(IFileBacked))) continue;
            if (!SettingsModel.IsRecord(type) || setting.NamesFile)
            {
                throw new SettingsException($"{record.Name}.{setting.Property.Name} is of a type that a settings file cannot give. Use "
                    + "double, float, int, long, bool, an enum, a record, a string (also for a path), or an IReadOnlyList of those.");
            }

            CheckRecord(type, [.. outer, record]);
        }
    }

    private static void CheckDefaults(Type record)
    {
        try
        {
            Activator.CreateInstance(record, nonPublic: true);
        }
        catch (Exception cause) when (cause is MemberAccessException or ArgumentException)
        {
            throw new SettingsException($"{record.Name} cannot be made with its defaults. "
                + "It must be neither abstract nor generic, and have init properties in place of a constructor's parameters.", cause);
        }
        catch (TargetInvocationException cause)
        {
            throw new SettingsException($"{record.Name} fails when it is made: {cause.GetBaseException().Message}", cause);
        }
    }
}
