using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Settings;

/// <summary>Makes settings records from JSON, with errors that name the key, the value and the fix.</summary>
/// <remarks>System.Text.Json's own binder can do neither of those, and would double the start-up time.</remarks>
/// <param name="resolvePath">
/// Turns a JSON string that names a file into its full path, or refuses it. It is called before the file is touched.
/// </param>
internal sealed class SettingsBinder(Func<JsonNode, string> resolvePath)
{
    /// <summary>
    /// Binds and validates a record. For an abstract <typeparamref name="TSettings"/>, the key <c>type</c> picks the record.
    /// </summary>
    /// <param name="json">An object. A null value stands for the key's default.</param>
    /// <param name="place">How messages name it, such as <c>stages[1]</c>; empty at the top.</param>
    public TSettings Bind<TSettings>(JsonNode json, string place = "") where TSettings : class
    {
        object settings = Record(json, typeof(TSettings), place);
        SettingsModel.Validate(settings, place);
        return (TSettings)settings;
    }

    /// <summary>A control character in a path is most often a Windows folder's backslash, taken as an escape.</summary>
    public static bool IsPath(string text) => !string.IsNullOrWhiteSpace(text) && !text.Any(char.IsControl);

    private static string Join(string place, string key) => place.Length == 0 ? key : $"{place}.{key}";

    private static SettingsException Mismatch(string place, JsonNode? json, string expected)
    {
        string shown =
            json?.ToJsonString(new() { Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping }) ?? "null";
        return new($"{place} is {(shown.Length > 60 ? shown[..60] + "…" : shown)}; it must be {expected}.");
    }

    private static string Text(JsonNode? json, string place, string expected) =>
        json?.GetValueKind() == JsonValueKind.String ? json.GetValue<string>() : throw Mismatch(place, json, expected);

    private static TChoice Choose<TChoice>(
        JsonNode? json, string place, IEnumerable<TChoice> choices, Func<TChoice, string> nameOf, string advice = "")
    {
        string text = json?.GetValueKind() == JsonValueKind.String
            ? json.GetValue<string>()
            : throw Mismatch(place, json, $"one of: {string.Join(", ", choices.Select(nameOf))}");
        foreach (TChoice choice in choices)
        {
            if (nameOf(choice).Equals(text.Trim(), StringComparison.OrdinalIgnoreCase)) return choice;
        }

        throw new SettingsException($"{place} is \"{text}\", which is unknown. {Spelling.Suggest(text, choices.Select(nameOf))}{advice}");
    }

    private static object Number(JsonNode? json, Type type, Setting setting, string place)
    {
        SettingsException Refusal() => Mismatch(place, json, $"a {(SettingsModel.IsReal(type) ? "" : "whole ")}number"
            + (setting.Range is { } range ? $" ({range})" : "")
            + (json?.GetValueKind() == JsonValueKind.String ? ", without quotes or a unit" : ""));
        if (json?.GetValueKind() != JsonValueKind.Number) throw Refusal();
        string text = json.AsValue().TryGetValue(out JsonElement element) ? element.GetRawText() : json.ToJsonString();
        if (type == typeof(double))
            return double.Parse(text, CultureInfo.InvariantCulture) is var real && double.IsFinite(real) ? real : throw Refusal();
        if (type == typeof(float))
            return float.Parse(text, CultureInfo.InvariantCulture) is var single && float.IsFinite(single) ? single : throw Refusal();
        if (!long.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out long whole)) throw Refusal();
        return type == typeof(long) ? whole : whole == (int)whole ? (object)(int)whole : throw Refusal();
    }

    private object Record(JsonNode? json, Type type, string place)
    {
        // "taper": "taylor" is short for "taper": { "type": "taylor" }.
        if (json?.GetValueKind() == JsonValueKind.String && (type.IsAbstract || type.GetProperty("Type") is not null))
            json = new JsonObject { ["type"] = json.DeepClone() };
        if (json is not JsonObject given) throw Mismatch(place.Length == 0 ? "The top level" : place, json, "an object in { }");
        bool isComponent = type.IsAbstract;
        if (isComponent)
        {
            JsonNode name = given["type"] ?? throw new SettingsException(
                $"{place} needs a \"type\", one of: {string.Join(", ", Components.For(type).Select(entry => entry.Type))}.");
            const string OfPlugin = " If it is a plug-in's, add --plugin FILE.dll to the command, and to a cluster's workers.";
            type = Choose(name, Join(place, "type"), Components.For(type), entry => entry.Type, OfPlugin).Settings;
        }

        object settings = Activator.CreateInstance(type, nonPublic: true)!;
        IReadOnlyList<Setting> known = SettingsModel.Of(type);
        foreach ((string key, JsonNode? value) in given)
        {
            if (isComponent && key.Equals("type", StringComparison.OrdinalIgnoreCase)) continue;
            Setting setting = known.FirstOrDefault(candidate => candidate.Key.Equals(key, StringComparison.OrdinalIgnoreCase))
                ?? throw new SettingsException(
                    $"{Join(place, key)} is not a setting. {Spelling.Suggest(key, known.Select(candidate => candidate.Key))}");
            if (value is not null) setting.Property.SetValue(settings, Value(value, setting.Type, setting, Join(place, setting.Key)));
        }

        return known.FirstOrDefault(setting => setting.IsRequired && given[setting.Key] is null) is { } missing
            ? throw new SettingsException($"{Join(place, missing.Key)} is missing; add it. {SettingsHelp.Of(missing.Property)}")
            : settings;
    }

    private object Value(JsonNode? json, Type type, Setting setting, string place)
    {
        if (SettingsModel.IsNumber(type)) return Number(json, type, setting, place);
        if (type == typeof(bool))
        {
            return json?.GetValueKind() is JsonValueKind.True or JsonValueKind.False
                ? json.GetValue<bool>()
                : throw Mismatch(place, json, "true or false");
        }

        if (type.IsEnum) return Choose(json, place, Enum.GetValues(type).Cast<Enum>(), SettingsJson.NameOf);
        if (SettingsModel.ItemType(type) is { } item) return List(json, item, setting, place);
        if (setting.NamesFile) return File(json, type, place);
        return type == typeof(string) ? Text(json, place, "text in quotes") : Record(json, type, place);
    }

    private Array List(JsonNode? json, Type itemType, Setting setting, string place)
    {
        if (json is not JsonArray items) throw Mismatch(place, json, "a list in [ ]");
        var list = Array.CreateInstance(itemType, items.Count);
        for (int i = 0; i < items.Count; i++) list.SetValue(Value(items[i], itemType, setting, $"{place}[{i}]"), i);
        return list;
    }

    private object File(JsonNode? json, Type type, string place)
    {
        string text = Text(json, place, "a file's path in quotes");
        if (!IsPath(text)) throw Mismatch(place, json, "a file's path; write \\\\ or / between folders");
        try
        {
            string path = resolvePath(json!);
            return type == typeof(string) ? path : SettingFiles.Load(type, path);
        }
        catch (SettingsException refusal)
        {
            throw new SettingsException($"{place}: {refusal.Message}", refusal);
        }
    }
}
