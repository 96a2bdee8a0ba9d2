using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Dashboard;

/// <summary>Reads and changes the settings of a run's stages, as JSON.</summary>
internal sealed class StageControl(PipelineRun run)
{
    private const string NoFiles = "the API cannot name a file. Change it in the settings file, and restart.";

    private static readonly string[] Identity = ["type", "name", "input"];

    /// <summary>Held from reading a stage's settings to replacing them, so that two patches never undo each other.</summary>
    private readonly Lock _patching = new();

    /// <summary>The stage's schema, with <c>readOnly</c> on the keys that cannot change while it runs.</summary>
    public static JsonObject Schema(StageSettings settings)
    {
        JsonObject schema = SettingsSchema.Of(settings.GetType());
        foreach (string key in Identity.Concat(FileSettings(settings).Select(setting => setting.Key)))
        {
            if (schema["properties"]![key] is { } property) property["readOnly"] = true;
        }

        return schema;
    }

    public JsonArray All() => new([.. run.Topology.Stages.Select(stage => Settings(stage.Name))]);

    /// <summary>The stage's settings, with its name and input spelt out.</summary>
    public JsonObject Settings(string name)
    {
        JsonObject json = SettingsJson.From(run.SettingsOf(name))!.AsObject();
        json["name"] = name;
        json["input"] = run.Topology.Stages.First(stage => stage.Name == name).Input;
        return json;
    }

    /// <summary>Applies a JSON merge patch, in which null restores a key's default, and returns the new settings.</summary>
    /// <exception cref="SettingsException">The patch is refused, and nothing has changed.</exception>
    public JsonObject Patch(string name, JsonObject patch)
    {
        lock (_patching)
        {
            StageSettings present = run.SettingsOf(name)!;
            JsonObject json = Settings(name);
            bool Changes(string key) =>
                patch.TryGetPropertyValue(key, out JsonNode? value) && !JsonNode.DeepEquals(value, json[key]);
            Setting[] files = [.. FileSettings(present)];
            if (Identity.FirstOrDefault(Changes) is { } key)
                throw new SettingsException($"{key} cannot change while the stage runs; leave it out.");
            if (files.FirstOrDefault(file => Changes(file.Key)) is { } named)
                throw new SettingsException($"{named.Key}: {NoFiles}");

            // What was loaded at the start carries over, so no file is read again.
            Merge(json, patch);
            foreach (Setting file in files) json.Remove(file.Key);
            StageSettings next = new SettingsBinder(_ => throw new SettingsException(NoFiles)).Bind<StageSettings>(json);
            foreach (Setting file in files) file.Property.SetValue(next, file.Property.GetValue(present));
            run.Update(name, next with { Name = present.Name, Input = present.Input });
            return Settings(name);
        }
    }

    private static IEnumerable<Setting> FileSettings(StageSettings settings) =>
        SettingsModel.Of(settings.GetType()).Where(setting => setting.NamesFile);

    /// <summary>A null stays in place, where the binder takes it for the default and still refuses a misspelt key.</summary>
    private static void Merge(JsonObject target, JsonObject patch)
    {
        foreach ((string key, JsonNode? value) in patch)
        {
            if (value is JsonObject inner && target[key] is JsonObject present) Merge(present, inner);
            else target[key] = value?.DeepClone();
        }
    }
}
