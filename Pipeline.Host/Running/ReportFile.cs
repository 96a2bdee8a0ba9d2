using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Running;

/// <summary>A run's report as JSON.</summary>
internal static class ReportFile
{
    public static JsonSerializerOptions Options { get; } = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    /// <param name="path">A file, or "-" for standard output.</param>
    /// <param name="report">The report.</param>
    /// <param name="error">Why the run failed, if it did.</param>
    public static void Write(string path, RunReport report, string? error = null)
    {
        JsonNode json = JsonSerializer.SerializeToNode(report, Options)!;
        if (error is not null) json["error"] = error;
        if (path == "-")
        {
            Console.WriteLine(json.ToJsonString(Options));
            return;
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        File.WriteAllText(path, json.ToJsonString(Options) + "\n");
    }

    /// <summary>The report of a failed run. What failed it, such as a full disk, may fail this too, and stays the error to show.</summary>
    public static void WriteFailure(string path, RunReport report, string error)
    {
        try
        {
            Write(path, report, error);
        }
        catch (IOException failure)
        {
            Terminal.Messages.Note($"The report could not be written: {failure.Message}");
        }
    }
}
