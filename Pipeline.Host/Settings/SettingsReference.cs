using System.Text;
using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Settings;

/// <summary>The manual's list of every key, generated from the settings records.</summary>
internal sealed class SettingsReference
{
    private readonly StringBuilder _text = new(
        "# Settings reference\n\n"
        + "This page is the output of `arraypipe schema --markdown`. [Settings](settings.md) explains the file itself.\n");
    private readonly HashSet<Type> _shown = [];

    public static string Markdown()
    {
        var page = new SettingsReference();
        page.Section("## Top level", typeof(PipelinePlan), typeof(object));
        foreach ((string title, Type role) in
            new[] { ("Sources", typeof(SourceSettings)), ("Stages", typeof(StageSettings)), ("Sinks", typeof(SinkSettings)) })
        {
            page.Section($"## {title}", role, typeof(object));
            foreach (ComponentAttribute entry in Components.For(role))
                page.Section($"### `{entry.Type}` {title[..^1].ToLowerInvariant()}", entry.Settings, role);
        }

        return page._text.ToString();
    }

    private static string Values(Type type, Setting setting) =>
        SettingsModel.ItemType(type) is { } item ? $"list: {Values(item, setting)}"
        : setting.NamesFile ? "path"
        : type.IsEnum ? string.Join(", ", Enum.GetValues(type).Cast<Enum>().Select(choice => $"`{SettingsJson.NameOf(choice)}`"))
        : type == typeof(bool) ? "`true`, `false`"
        : type == typeof(string) ? "text"
        : type.IsPrimitive ? setting.Range?.ToString() ?? "number"
        : "object";

    private void Section(string heading, Type record, Type shownAbove)
    {
        object? defaults = record.IsAbstract ? null : Activator.CreateInstance(record, nonPublic: true);
        Setting[] settings = [.. SettingsModel.Of(record).Where(setting => setting.Property.DeclaringType != shownAbove)];
        _text.Append(
            null, $"\n{heading}\n\n{SettingsHelp.Of(record)}{(record.IsAbstract ? " Every one takes `type` and these keys:" : "")}\n");
        if (settings.Length > 0) _text.Append("\n| Key | Values | Default | Meaning |\n|---|---|---|---|\n");
        foreach (Setting setting in settings)
        {
            JsonNode? value = defaults is null ? null : SettingsJson.From(setting.Property.GetValue(defaults));
            string standard = setting.IsRequired ? "required" : value is JsonValue ? $"`{value}`" : "";
            string meaning = SettingsHelp.Of(setting.Property).Replace("|", "\\|");
            _text.Append(null, $"| `{setting.Key}` | {Values(setting.Type, setting)} | {standard} | {meaning} |\n");
        }

        foreach (Setting setting in settings)
        {
            Type inner = SettingsModel.InnermostType(setting.Type);
            if (SettingsModel.IsRecord(inner) && !inner.IsAbstract && _shown.Add(inner))
                Section($"{(record == typeof(PipelinePlan) ? "###" : "####")} `{setting.Key}`", inner, typeof(object));
        }
    }
}
