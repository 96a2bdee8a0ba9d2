using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Settings;

/// <summary>JSON Schemas, generated from the settings records. They keep to draft 7, which editors support best.</summary>
internal static class SettingsSchema
{
    private static readonly JsonSerializerOptions Layout =
        new(JsonSerializerOptions.Default) { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>The schema of a whole settings file.</summary>
    public static string Text()
    {
        JsonObject schema = Of(typeof(PipelinePlan));
        JsonObject keys = schema["properties"]!.AsObject();
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        schema.Insert(1, "title", "ArrayPipe settings");
        schema["allowComments"] = true;
        schema["allowTrailingCommas"] = true;
        keys.Insert(0, "$schema", new JsonObject { ["type"] = "string" });
        keys.Insert(1, "version", new JsonObject
        {
            ["description"] = "The version of the settings format.",
            ["const"] = SettingsDocument.FormatVersion,
        });
        return schema.ToJsonString(Layout) + "\n";
    }

    /// <summary>The schema of one record, with no references. Keys that name files have <c>"format": "path"</c>.</summary>
    public static JsonObject Of(Type record)
    {
        if (record.IsAbstract) return OfRole(record);
        JsonObject keys = [];
        if (SettingsModel.RegisteredTypeOf(record) is { } type) keys["type"] = new JsonObject { ["const"] = type };
        object defaults = Activator.CreateInstance(record, nonPublic: true)!;
        foreach (Setting setting in SettingsModel.Of(record))
        {
            JsonObject key = OfValue(setting.Type, setting);
            key["description"] = SettingsHelp.Of(setting.Property);
            if (!setting.IsRequired && SettingsJson.From(setting.Property.GetValue(defaults)) is JsonValue value) key["default"] = value;
            keys[setting.Key] = key;
        }

        return new()
        {
            ["description"] = SettingsHelp.Of(record),
            ["type"] = "object",
            ["properties"] = keys,
            ["required"] = SettingsJson.From(SettingsModel.Of(record).Where(setting => setting.IsRequired).Select(setting => setting.Key)),
            ["additionalProperties"] = false,
        };
    }

    private static JsonObject OfRole(Type role) => new()
    {
        ["type"] = "object",
        ["required"] = new JsonArray("type"),
        ["properties"] = new JsonObject
        {
            ["type"] = new JsonObject { ["enum"] = SettingsJson.From(Components.For(role).Select(entry => entry.Type)) },
        },
        ["allOf"] = new JsonArray([.. Components.For(role).Select(entry => new JsonObject
        {
            ["if"] = new JsonObject
            {
                ["required"] = new JsonArray("type"),
                ["properties"] = new JsonObject { ["type"] = new JsonObject { ["const"] = entry.Type } },
            },
            ["then"] = Of(entry.Settings),
        })]),
    };

    private static JsonObject OfValue(Type type, Setting setting)
    {
        if (SettingsModel.ItemType(type) is { } item) return new() { ["type"] = "array", ["items"] = OfValue(item, setting) };
        if (setting.NamesFile) return new() { ["type"] = "string", ["format"] = "path" };
        if (type.IsEnum) return new() { ["type"] = "string", ["enum"] = SettingsJson.From(Enum.GetValues(type)) };
        if (type == typeof(string) || type == typeof(bool)) return new() { ["type"] = type == typeof(bool) ? "boolean" : "string" };
        if (!type.IsPrimitive) return Of(type);
        JsonObject number = new() { ["type"] = SettingsModel.IsReal(type) ? "number" : "integer" };
        if (setting.Range is not { } range) return number;
        if (double.IsFinite(range.Min)) number[range.ExcludesMin ? "exclusiveMinimum" : "minimum"] = range.Min;
        if (double.IsFinite(range.Max)) number["maximum"] = range.Max;
        return number;
    }
}
