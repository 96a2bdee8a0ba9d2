using System.Collections;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Settings;

/// <summary>The JSON of settings: with comments and trailing commas, and with keys in any letter case.</summary>
internal static class SettingsJson
{
    public const int MaxDepth = 32;

    private static readonly JsonNodeOptions AnyCase = new() { PropertyNameCaseInsensitive = true };

    public static JsonObject NewObject() => new(AnyCase);

    /// <param name="text">The JSON.</param>
    /// <param name="name">What messages call it.</param>
    public static JsonNode? Parse(string text, string name)
    {
        try
        {
            using var document = JsonDocument.Parse(
                text, new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true, MaxDepth = MaxDepth });
            return ToNode(document.RootElement.Clone(), name);
        }
        catch (JsonException fault)
        {
            string line = text.Split('\n').ElementAtOrDefault((int)(fault.LineNumber ?? 0))?.Trim() ?? "";
            throw new SettingsException(
                $"{name} is not valid JSON at line {fault.LineNumber + 1}, column {fault.BytePositionInLine + 1}: "
                + $"{fault.Message.Split(" LineNumber")[0]} "
                + "Check the commas, brackets, straight quotes and decimal points, and write \\\\ or / in paths. "
                + $"The line is: {line[..Math.Min(line.Length, 120)]}", fault);
        }
        catch (Exception fault) when (fault is InvalidOperationException or ArgumentException)
        {
            throw new SettingsException($"{name} holds text that is not valid Unicode; retype it.", fault);
        }
    }

    /// <summary>Settings as a file would give them, with every key that has a value.</summary>
    public static JsonNode? From(object? value) => value switch
    {
        null => null,
        string text => text,
        bool flag => flag,
        int number => number,
        long number => number,
        float number => number,
        double number => number,
        Enum choice => NameOf(choice),
        IFileBacked file => file.Path,
        IEnumerable items => new JsonArray([.. items.Cast<object?>().Select(From)]),
        _ => FromRecord(value),
    };

    public static string NameOf(Enum choice) => JsonNamingPolicy.KebabCaseLower.ConvertName(choice.ToString());

    private static JsonObject FromRecord(object settings)
    {
        JsonObject json = NewObject();
        if (SettingsModel.RegisteredTypeOf(settings.GetType()) is { } type) json["type"] = type;
        foreach (Setting setting in SettingsModel.Of(settings.GetType()))
        {
            if (From(setting.Property.GetValue(settings)) is { } value) json[setting.Key] = value;
        }

        return json;
    }

    private static JsonNode? ToNode(JsonElement element, string name)
    {
        if (element.ValueKind == JsonValueKind.Array)
            return new JsonArray([.. element.EnumerateArray().Select(item => ToNode(item, name))]);
        if (element.ValueKind == JsonValueKind.String) return element.GetString();
        if (element.ValueKind != JsonValueKind.Object) return JsonValue.Create(element);
        JsonObject json = NewObject();
        foreach (JsonProperty property in element.EnumerateObject())
        {
            if (!json.TryAdd(property.Name, ToNode(property.Value, name)))
                throw new SettingsException($"{name} gives the key \"{property.Name}\" twice in one place; keep one.");
        }

        return json;
    }
}
