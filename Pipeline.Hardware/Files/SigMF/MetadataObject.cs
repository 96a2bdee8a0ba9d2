using System.Globalization;
using System.Text.Json;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Text;

namespace Pipeline.Hardware.Files.SigMF;

/// <summary>An object in SigMF's JSON. A key that is absent or null gives null; one of the wrong type is refused by name.</summary>
internal readonly record struct MetadataObject(string Path, JsonElement Element)
{
    public const int MaxBytes = 64 << 20, MaxDepth = 64;

    /// <summary>The limit on counts, under which the sum or difference of two stays within a long.</summary>
    private const long MaxCount = 1L << 62;

    /// <summary>Parses a file, closes it, and hands its top level to <paramref name="read"/>.</summary>
    public static TResult Read<TResult>(string path, Stream stream, Func<MetadataObject, TResult> read)
    {
        try
        {
            var options = new JsonDocumentOptions
            {
                MaxDepth = MaxDepth,
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
            };
            using JsonDocument document = JsonDocument.Parse(TextFile.ReadAll(path, stream, MaxBytes), options);
            return document.RootElement.ValueKind == JsonValueKind.Object
                ? read(new(path, document.RootElement))
                : throw new SettingsException($"{path} is not SigMF metadata: it holds no JSON object.");
        }
        catch (JsonException cause)
        {
            throw new SettingsException(
                $"{path}, line {cause.LineNumber + 1}: the metadata is not valid JSON, is cut short, or nests deeper than "
                + $"{MaxDepth}. Correct it there.", cause);
        }
        catch (InvalidOperationException cause) when (cause.Source?.Contains("Json", StringComparison.Ordinal) == true)
        {
            // JSON can escape half of a surrogate pair, which no string can be made from.
            throw new SettingsException($"{path} has a \\u escape that is not a whole character. Correct it.", cause);
        }
    }

    /// <summary>A number in quotes, as some writers give it, is taken too.</summary>
    public static double NumberOrNaN(JsonElement value) =>
        double.TryParse(value.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : double.NaN;

    public bool Has(string key) => Find(key) is not null;

    public MetadataObject? Object(string key) =>
        Find(key, JsonValueKind.Object, "an object") is { } value ? new(Path, value) : null;

    public string? Text(string key) => Find(key, JsonValueKind.String, "text in quotes")?.GetString();

    public bool Flag(string key) =>
        Find(key) is { ValueKind: not JsonValueKind.False } && Find(key, JsonValueKind.True, "true or false") is not null;

    public IEnumerable<JsonElement> Items(string key) =>
        Find(key, JsonValueKind.Array, "a list")?.EnumerateArray() ?? Enumerable.Empty<JsonElement>();

    public IEnumerable<MetadataObject> Objects(string key)
    {
        foreach (JsonElement item in Items(key))
            yield return item.ValueKind == JsonValueKind.Object ? new(Path, item) : throw Wrong(key, "a list of objects");
    }

    /// <summary>A finite number.</summary>
    public double? Number(string key)
    {
        if (Find(key) is not { } value) return null;
        double number = NumberOrNaN(value);
        return double.IsFinite(number) ? number : throw Wrong(key, "a number");
    }

    /// <summary>A whole number from 0, which may be written as 1000.0 or 1e3.</summary>
    public long? Count(string key)
    {
        if (Find(key) is not { } value) return null;
        bool isNumber = decimal.TryParse(value.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal count);
        return isNumber && count is >= 0 and < MaxCount && decimal.IsInteger(count)
            ? (long)count
            : throw Wrong(key, "a whole number from 0");
    }

    public SettingsException Wrong(string key, string expected) => new(Find(key) is { } value
        ? $"{Path}: {key} is {InputFile.Excerpt(value.GetRawText())}; it must be {expected}."
        : $"{Path}: {key} is missing; it must be {expected}.");

    private JsonElement? Find(string key) =>
        Element.TryGetProperty(key, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;

    private JsonElement? Find(string key, JsonValueKind kind, string expected) =>
        Find(key) is not { } value ? null : value.ValueKind == kind ? value : throw Wrong(key, expected);
}
