using System.Collections;
using System.Collections.Concurrent;
using System.Globalization;
using System.Reflection;

namespace Pipeline.Core.Settings;

/// <summary>One key of a settings record.</summary>
internal sealed class Setting(PropertyInfo property)
{
    public PropertyInfo Property { get; } = property;

    /// <summary>The name in settings files.</summary>
    public string Key { get; } = char.ToLowerInvariant(property.Name[0]) + property.Name[1..];

    /// <summary>The property's type, without <see cref="Nullable{T}"/>.</summary>
    public Type Type { get; } = Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;

    public WithinAttribute? Range => Property.GetCustomAttribute<WithinAttribute>();

    public bool IsRequired => Property.IsDefined(typeof(System.Runtime.CompilerServices.RequiredMemberAttribute));

    /// <summary>Whether settings files give this as a path, or a list of them.</summary>
    public bool NamesFile => Property.IsDefined(typeof(FilePathAttribute)) || Type.IsAssignableTo(typeof(IFileBacked));
}

/// <summary>Reads the keys and ranges that settings records declare.</summary>
internal static class SettingsModel
{
    private static readonly ConcurrentDictionary<Type, Setting[]> Known = new();

    /// <summary>A record's keys: its own first, then those that it inherits.</summary>
    public static IReadOnlyList<Setting> Of(Type type) => Known.GetOrAdd(
        type, static t => [.. t.GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .Where(p => p.SetMethod is { IsPublic: true } && p.GetIndexParameters().Length == 0)
            .Select(p => new Setting(p))]);

    /// <summary>Whether values of this type are settings records, which have keys of their own.</summary>
    public static bool IsRecord(Type type) =>
        type.IsClass && type.GetMethod("<Clone>$") is not null && !type.IsAssignableTo(typeof(IFileBacked));

    /// <summary>The <c>type</c> that this very record is registered under, if any.</summary>
    public static string? RegisteredTypeOf(Type record) =>
        record.Assembly.GetCustomAttributes<ComponentAttribute>().FirstOrDefault(entry => entry.Settings == record)?.Type;

    /// <summary>The <c>type</c> that a settings record is registered under, or else its class's name.</summary>
    public static string TypeOf(object settings) => RegisteredTypeOf(settings.GetType()) ?? settings.GetType().Name;

    public static bool IsNumber(Type type) => IsReal(type) || type == typeof(int) || type == typeof(long);

    public static bool IsReal(Type type) => type == typeof(double) || type == typeof(float);

    /// <summary>The type of a list's items, or null if it is no list. A list is an array, or an interface that an array has.</summary>
    public static Type? ItemType(Type type)
    {
        if (type.IsSZArray) return type.GetElementType();
        return type.GenericTypeArguments is [Type item] && item.MakeArrayType().IsAssignableTo(type) ? item : null;
    }

    /// <summary>The type itself, or that of the values in a list of any depth.</summary>
    public static Type InnermostType(Type type) => ItemType(type) is { } item ? InnermostType(item) : type;

    /// <summary>Refuses the first number, at any depth, that is not finite or not in its declared range.</summary>
    /// <param name="settings">A settings record.</param>
    /// <param name="place">How messages name the record, such as <c>stages[1]</c>; empty at the top.</param>
    public static void Validate(object settings, string place = "")
    {
        foreach (Setting setting in Of(settings.GetType()))
            Check(setting.Property.GetValue(settings), setting, place.Length == 0 ? setting.Key : $"{place}.{setting.Key}");
    }

    /// <summary>The paths of all the files that a settings record names, at any depth.</summary>
    public static IEnumerable<string> FilesOf(object settings) =>
        Of(settings.GetType()).SelectMany(setting => FilesIn(setting.Property.GetValue(settings), setting.NamesFile));

    private static IEnumerable<string> FilesIn(object? value, bool namesFile) => value switch
    {
        string path => namesFile && path != "-" ? [path] : [],
        IFileBacked { Path: { } path } => [path],
        IEnumerable items => items.Cast<object?>().SelectMany(item => FilesIn(item, namesFile)),
        not null when IsRecord(value.GetType()) => FilesOf(value),
        _ => [],
    };

    private static void Check(object? value, Setting setting, string place)
    {
        switch (value)
        {
            case double or float or int or long:
                // A float counts as it was typed: widened, 0.1f is above 0.1.
                double number = value is float single
                    ? double.Parse(single.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
                    : Convert.ToDouble(value, CultureInfo.InvariantCulture);
                if (!double.IsFinite(number) || setting.Range?.Allows(number) == false)
                {
                    throw new SettingsException(
                        FormattableString.Invariant($"{place} is {value}; it must be {setting.Range?.ToString() ?? "a finite number"}."));
                }

                break;
            case IEnumerable items and not string:
                int index = 0;
                foreach (object? item in items) Check(item, setting, $"{place}[{index++}]");
                break;
            case not null when IsRecord(value.GetType()):
                Validate(value, place);
                break;
        }
    }
}
