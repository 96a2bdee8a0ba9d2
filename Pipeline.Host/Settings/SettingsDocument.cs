using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Text;

namespace Pipeline.Host.Settings;

/// <summary>A settings file as JSON, with the command line's changes, before it becomes a plan.</summary>
internal sealed class SettingsDocument
{
    public const int FormatVersion = 1;
    public const int MaxBytes = 4 << 20;

    private static readonly string[] SelfDescribing =
        [".wav", ".npy", ".npz", ".mat", ".h5", ".hdf5", ".sigmf", ".sigmf-meta", ".sigmf-collection"];

    private readonly JsonObject _root;
    private readonly string _folder;

    /// <summary>Values from the command line, whose paths are relative to the working folder and not to the file.</summary>
    private readonly HashSet<JsonNode> _typed = new(ReferenceEqualityComparer.Instance);

    /// <param name="text">The JSON.</param>
    /// <param name="name">The file's path. Paths in the text are relative to its folder.</param>
    public SettingsDocument(string text, string name)
    {
        Name = name;
        _folder = Path.GetDirectoryName(Path.GetFullPath(name))!;
        _root = SettingsJson.Parse(text, name) as JsonObject ?? throw new SettingsException($"{name} must hold one JSON object, in {{ }}.");
    }

    public string Name { get; }

    public static SettingsDocument Read(string path) => Path.Exists(path)
        ? new(TextFile.ReadAll(path, MaxBytes), path)
        : throw new SettingsException($"There is no settings file \"{path}\". Name another, or write one with: arraypipe init");

    /// <summary>Whether it is one of a plan's top-level keys.</summary>
    public static bool IsSection(string key) =>
        SettingsModel.Of(typeof(PipelinePlan)).Any(setting => setting.Key.Equals(key, StringComparison.OrdinalIgnoreCase));

    /// <summary>Applies one <c>--set key=value</c>.</summary>
    public void Set(string assignment)
    {
        if (SettingsAssignment.Apply(_root, assignment) is { } value) _typed.Add(value);
    }

    /// <summary>
    /// Reads a recording in place of the source. A file source keeps its other settings; those of any other kind do not apply.
    /// </summary>
    /// <returns>The replaced receiver's <c>channels</c>, which a recording made through it has applied already.</returns>
    public JsonNode? UseRecording(string path)
    {
        JsonNode? dropped = null;
        if (_root["source"] is not JsonObject source || !"file".Equals(source["type"]?.ToString(), StringComparison.OrdinalIgnoreCase))
        {
            dropped = (_root["source"] as JsonObject)?["channels"];
            _root["source"] = source = SettingsJson.NewObject();
            source["type"] = "file";
        }

        source.Remove("paths");
        _typed.Add(source["path"] = JsonValue.Create(path));

        // These describe raw files, and would misread one that describes itself.
        if (SelfDescribing.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase))
        {
            source.Remove("format");
            source.Remove("fileChannels");
        }

        return dropped;
    }

    /// <summary>Whether a sink's path holds this text.</summary>
    public bool HasInSinkPath(string text)
    {
        foreach (JsonNode? sink in _root["sinks"] as JsonArray ?? [])
        {
            if (sink is JsonObject keys && keys["path"]?.ToString().Contains(text) == true) return true;
        }

        return false;
    }

    /// <summary>Makes the plan, and loads the matrices that it names.</summary>
    /// <param name="sections">The top-level keys that the command uses; none for all. The others may be incomplete.</param>
    public PipelinePlan Bind(params string[] sections)
    {
        if (_root["version"] is { } version && version.ToString() is not ("1" or "1.0"))
            throw new SettingsException(
                $"{Name} has version {version.ToJsonString()}; this program reads version {FormatVersion}. "
                + "Correct it, or install a newer arraypipe.");

        // Keys are set aside and put back, not copied, since paths are told apart by their nodes.
        bool IsSetAside(string key) => key.ToLowerInvariant() is "version" or "$schema"
            || (sections.Length > 0 && IsSection(key) && !sections.Contains(key, StringComparer.OrdinalIgnoreCase));
        KeyValuePair<string, JsonNode?>[] aside = [.. _root.Where(entry => IsSetAside(entry.Key))];
        foreach ((string key, _) in aside) _root.Remove(key);
        try
        {
            return new SettingsBinder(Resolve).Bind<PipelinePlan>(_root);
        }
        catch (SettingsException refusal)
        {
            throw new SettingsException($"{Name}: {refusal.Message}", refusal);
        }
        finally
        {
            foreach ((string key, JsonNode? value) in aside) _root[key] = value;
        }
    }

    /// <summary>The files that all but the sinks name, each with its setting's type. None is opened, and no fault matters.</summary>
    public IEnumerable<(Type Type, string Path)> NamedInputs() =>
        SettingsModel.Of(typeof(PipelinePlan)).Where(section => section.Property.Name != nameof(PipelinePlan.Sinks))
            .SelectMany(section => FilesIn(_root[section.Key], section));

    private IEnumerable<(Type Type, string Path)> FilesIn(JsonNode? json, Setting setting)
    {
        Type type = SettingsModel.InnermostType(setting.Type);
        if (json is JsonArray items) return items.SelectMany(item => FilesIn(item, setting));
        if (json is JsonObject keys && SettingsModel.IsRecord(type))
        {
            string? name = keys["type"]?.ToString().Trim();
            bool IsNamed(ComponentAttribute entry) => entry.Type.Equals(name, StringComparison.OrdinalIgnoreCase);
            Type record = Components.For(type).FirstOrDefault(IsNamed)?.Settings ?? type;
            return SettingsModel.Of(record).SelectMany(inner => FilesIn(keys[inner.Key], inner));
        }

        bool isPath = setting.NamesFile && json is JsonValue value && value.TryGetValue(out string? text) && SettingsBinder.IsPath(text);
        return isPath ? [(type, Resolve(json!))] : [];
    }

    private string Resolve(JsonNode path)
    {
        string text = path.GetValue<string>();
        JsonNode? typed = path;
        while (typed is not null && !_typed.Contains(typed)) typed = typed.Parent;
        return text == "-" ? text : Path.GetFullPath(text, typed is null ? _folder : Environment.CurrentDirectory);
    }
}
