using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Surveying;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Templates;

/// <summary>The settings file for one recording. It makes up no value: an unknown number is the text "TODO", which is refused.</summary>
/// <remarks>
/// Such a line is a comment if the survey is right without it, so that the file runs unedited. Otherwise it is live, and every
/// command refuses the file by that key until the value is given.
/// </remarks>
internal sealed class RecordingTemplate
{
    public const string Mark = "TODO";

    private const string Unknown = $"\"{Mark}\"";
    private const string Outer = "  ", Inner = "    ";

    private static readonly JsonSerializerOptions Readable =
        new(JsonSerializerOptions.Default) { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly StatedRecording _recording;
    private readonly JsonObject _source;
    private readonly StringBuilder _text = new();
    private readonly List<string> _todos = [];

    public RecordingTemplate(StatedRecording recording)
    {
        _recording = recording;
        _source = KeysOf(recording.Source);
        Comment("", $"Settings for {Subject}.");
        Comment("", $"{Mark} marks what the recording does not state. To use such a line, give its value and remove any // before it.");
        Line("", "{");
        Line(Outer, $"\"version\": {SettingsDocument.FormatVersion},");
        WriteSource();
        if (MayBeArray) WriteArray();
        if (recording.Site is { } site) WriteSite(SettingsJson.From(site)!.AsObject());
        WriteStages();
        WriteSinks();
        Line("", "}");
    }

    public string Text => _text.ToString();

    /// <summary>What the user has yet to supply, each with its key first.</summary>
    public IReadOnlyList<string> Todos => _todos;

    /// <summary>Whether the file is accepted as it stands.</summary>
    public bool CanRun { get; private set; } = true;

    /// <summary>The recording in one phrase.</summary>
    public string Subject
    {
        get
        {
            string name = _source["path"]?.ToString() ?? $"{_source["paths"]!.AsArray().Count} files";
            string channels = $"{Format.Channels} {(Format.IsReal ? "real" : "complex")} channel(s)";
            string length = _recording.Snapshots is { } snapshots ? $", {snapshots:N0} snapshot(s)" : "";
            return _recording.LacksChannelCount ? $"{name} ({_recording.Kind})" : $"{name} ({_recording.Kind}): {channels}{length}";
        }
    }

    private StreamFormat Format => _recording.Format;

    private bool MayBeArray => Format.Channels > 1 || _recording.LacksChannelCount;

    private static string Json(JsonNode? value) =>
        value is JsonArray items ? $"[{string.Join(", ", items.Select(Json))}]" : value!.ToJsonString(Readable);

    /// <summary>The keys that differ from their defaults. A path within the working folder is relative, so the folder can move.</summary>
    private static JsonObject KeysOf(SourceSettings source)
    {
        JsonObject keys = SettingsJson.From(source)!.AsObject();
        foreach ((string key, JsonNode? usual) in SettingsJson.From(Activator.CreateInstance(source.GetType()))!.AsObject())
        {
            if (key != "type" && JsonNode.DeepEquals(keys[key], usual)) keys.Remove(key);
        }

        if (keys["path"] is { } path) keys["path"] = Quantity.Path(path.ToString());
        if (keys["paths"] is JsonArray paths) keys["paths"] = SettingsJson.From(paths.Select(one => Quantity.Path(one!.ToString())));
        return keys;
    }

    private void WriteSource()
    {
        Line(Outer, "\"source\": {");
        foreach ((string key, JsonNode? value) in _source)
        {
            if (key == "timeAxis" && _recording.IsTimeAxisAssumed)
                Todo(Inner, "source.timeAxis: check that each column is a snapshot. If each row is one, write 0.");
            Line(Inner, $"\"{key}\": {Json(value)},");
        }

        if (_source["sampleRateHz"] is not null || _source["frequencyHz"] is not null)
            Comment(Inner, "A rate or frequency here outranks a file's own. Remove them to run other recordings with --input.");
        if (_recording.LacksChannelCount)
            Required(Inner, "source.fileChannels: how many channels the file interleaves.", $"\"fileChannels\": {Unknown},");
        if (Format.IsReal && Format.Channels % 2 == 0 && _source["iq"] is null)
            Todo(Inner, "source.iq: if the values are I and Q in pairs, repeat init with: --set source.iq=true --force");
        if (Format.SampleRateHz <= 0)
            Optional(Inner, "source.sampleRateHz: snapshots a second, for results in seconds and hertz.", $"\"sampleRateHz\": {Unknown},");
        if (Format.CenterFrequencyHz == 0 && !Format.IsReal)
            Optional(Inner, "source.frequencyHz: the centre frequency, which an array in metres needs.", $"\"frequencyHz\": {Unknown},");
        Line(Outer, "},");
    }

    private void WriteArray()
    {
        if (_recording.PositionsMeters is { } positions) WriteStatedArray(positions);
        else WriteUnknownArray();
    }

    private void WriteStatedArray(IReadOnlyList<IReadOnlyList<double>> positions)
    {
        Line(Outer, "\"array\": {");
        Line(Inner, "\"type\": \"custom\",");
        Line(Inner, "\"positionsMeters\": [");
        foreach (IReadOnlyList<double> xyz in positions) Line(Inner + Outer, $"{Json(SettingsJson.From(xyz))},");
        Line(Inner, "],");

        // Real samples are as often sound as radio, and a wrong speed bends every bearing.
        if (Format.IsReal)
            Required(Inner, "array.propagationSpeed: 343 for sound in air, 299792458 for radio.", $"\"propagationSpeed\": {Unknown},");
        Line(Outer, "},");
    }

    private void WriteUnknownArray()
    {
        string elements = _recording.LacksChannelCount ? Unknown : $"{Format.Channels}";
        string unit = Format.CenterFrequencyHz != 0 || Format.IsReal ? "Meters" : "Wavelengths";
        string speed = Format.IsReal ? $", \"propagationSpeed\": {Unknown}" : "";
        Optional(Outer, "array: where the elements stand, for bearings and beams.",
            $"\"array\": {{ \"type\": \"linear\", \"elements\": {elements}, \"spacing{unit}\": {Unknown}{speed} }},");
        Comment(Outer, $"A ring is \"circular\", with \"radius{unit}\". Any other layout is \"custom\", with \"positionsMeters\".");
        if (Format.IsReal) Comment(Outer, "Waves travel at 343 m/s as sound in air, and at 299792458 as radio.");
    }

    private void WriteSite(JsonObject site) =>
        Line(Outer, $"\"site\": {{ {string.Join(", ", site.Select(entry => $"\"{entry.Key}\": {Json(entry.Value)}"))} }},");

    private void WriteStages()
    {
        Line(Outer, "\"stages\": [");
        if (Format.Channels <= SurveyGrid.MostChannels) Line(Inner, "{ \"type\": \"survey\" },");
        Comment(Inner, Format.IsReal && MayBeArray
            ? "A beam needs real samples tuned to one band first. \"arraypipe survey\" lists each signal's offset."
            : "To keep one band. \"arraypipe survey\" lists each signal's offset.");
        Comment(Inner, $"{{ \"type\": \"tune\", \"offsetHz\": {Unknown}, \"decimation\": {Unknown} }},");
        if (MayBeArray)
        {
            Optional(Inner, "beam.azimuthDeg: roughly where the wanted signal comes from, as \"arraypipe survey\" lists it.",
                $"{{ \"type\": \"adaptive\", \"name\": \"beam\", \"azimuthDeg\": {Unknown} }},");
        }

        Line(Outer, "],");
    }

    private void WriteSinks()
    {
        Line(Outer, "\"sinks\": [");
        Line(Inner, "{ \"type\": \"log\", \"path\": \"output/log.jsonl\" },");
        Line(Inner, "{ \"type\": \"plot\", \"path\": \"output/plot.png\" },");
        Comment(Inner, "To record what the last stage gives:");
        Comment(Inner, "{ \"type\": \"file\", \"path\": \"output/signal.sigmf-meta\" },");
        Line(Outer, "],");
    }

    private void Required(string indent, string todo, string setting)
    {
        Todo(indent, todo);
        Line(indent, setting);
        CanRun = false;
    }

    private void Optional(string indent, string todo, string setting)
    {
        Todo(indent, todo);
        Comment(indent, setting);
    }

    private void Todo(string indent, string todo)
    {
        _todos.Add(todo);
        Comment(indent, $"{Mark} {todo}");
    }

    /// <summary>A file's name must not end the comment, nor put Unicode's line separators in it, which the JSON reader refuses.</summary>
    private void Comment(string indent, string text) =>
        Line(indent, $"// {Messages.Plain(text).Replace("\u2028", "\\u2028").Replace("\u2029", "\\u2029")}");

    private void Line(string indent, string text) => _text.Append(indent).Append(text).Append('\n');
}
