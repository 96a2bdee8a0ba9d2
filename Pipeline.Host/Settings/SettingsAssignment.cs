using System.Text.Json.Nodes;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Settings;

/// <summary><c>--set key=value</c>. The key is a path, in which a stage or sink goes by its place, its name or its type.</summary>
internal static class SettingsAssignment
{
    /// <summary>Makes the change, and returns the value put in. A value that is not JSON is taken as text.</summary>
    public static JsonNode? Apply(JsonObject root, string assignment)
    {
        string[] sides = assignment.Split('=', 2);
        string[] steps = sides[0].Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        if (sides.Length < 2 || steps.Length is 0 or > SettingsJson.MaxDepth)
            throw new SettingsException($"--set {assignment} must be key=value, such as --set beam.azimuthDeg=60.");
        bool isTopLevel = root.ContainsKey(steps[0]) || SettingsDocument.IsSection(steps[0]);
        if (!isTopLevel && root["stages"] is JsonArray stages && IndexOf(stages, steps[0]) >= 0) steps = ["stages", .. steps];
        if (steps is [string key] && !SettingsDocument.IsSection(key) && OwnerOf(root, key) is { } owner)
            throw new SettingsException($"--set {assignment}: say whose {key} it is, as in --set {owner}.{assignment.Trim()}");

        JsonNode? value = ParseValue(sides[1]);
        JsonNode place = root;
        for (int i = 0; i < steps.Length; i++)
        {
            bool isLast = i == steps.Length - 1;
            if (place is JsonObject json)
            {
                if (isLast) json[steps[i]] = value;
                else place = json[steps[i]] ??= SettingsJson.NewObject();
            }
            else if (place is JsonArray list && IndexOf(list, steps[i]) is >= 0 and int index)
            {
                if (isLast) list[index] = value;
                else place = list[index]!;
            }
            else
            {
                throw new SettingsException($"--set {assignment}: {string.Join('.', steps[..i])} has no \"{steps[i]}\"."
                    + (place is JsonArray known
                        ? $" It has {known.Count} entries; give a place counted from 0, a name, or a type that only one has." : ""));
            }
        }

        return value;
    }

    /// <summary>How a path names the first stage or section that has this key.</summary>
    private static string? OwnerOf(JsonObject root, string key)
    {
        bool Has(JsonNode? part) => part is JsonObject keys && keys.ContainsKey(key);
        return (root["stages"] as JsonArray)?.FirstOrDefault(Has) is { } stage
            ? stage["name"]?.ToString() ?? $"stages.{stage.GetElementIndex()}"
            : root.FirstOrDefault(section => Has(section.Value)).Key;
    }

    private static int IndexOf(JsonArray list, string step)
    {
        if (int.TryParse(step, out int index)) return index < list.Count ? index : -1;
        int[] Having(string key) =>
            [.. Enumerable.Range(0, list.Count).Where(i => list[i] is JsonObject part && part[key]?.ToString() == step)];
        return Having("name") is [int named] ? named : Having("type") is [int typed] ? typed : -1;
    }

    private static JsonNode? ParseValue(string text)
    {
        try
        {
            return SettingsJson.Parse(text, $"--set's value {text}");
        }
        catch (SettingsException) when (text is not ['{' or '[', ..])
        {
            return text;
        }
    }
}
