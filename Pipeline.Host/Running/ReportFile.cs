using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Recording;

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
    public static void Write(string path, RunReport report, string? error = null) => Save(path, ToJson(report), error);

    /// <summary>The report of a batch: its totals, then each recording's own report, and how a cluster shared the work out.</summary>
    public static void WriteBatch(
        string path, RunReport total, IEnumerable<(string Input, RunReport Report)> recordings, ClusterReport? cluster, string? error)
    {
        JsonObject json = ToJson(total);
        json["recordings"] = new JsonArray([.. recordings.Select(recording =>
        {
            JsonObject own = ToJson(recording.Report);
            own.Insert(0, "input", recording.Input);
            return own;
        })]);
        if (cluster is not null) json["cluster"] = ToJson(cluster);
        Save(path, json, error);
    }

    /// <summary>
    /// Writes the reports of a failed run. What failed it, such as a full disk, may fail this too, and stays the error to show.
    /// </summary>
    public static void AfterFailure(Action write)
    {
        try
        {
            write();
        }
        catch (Exception failure) when (OutputFile.IsWriteFailure(failure))
        {
            Terminal.Messages.Note($"The report could not be written: {failure.Message}");
        }
    }

    private static JsonObject ToJson<TValue>(TValue value) => JsonSerializer.SerializeToNode(value, Options)!.AsObject();

    private static void Save(string path, JsonObject json, string? error)
    {
        if (error is not null) json["error"] = error;
        if (path == "-")
        {
            Console.WriteLine(json.ToJsonString(Options));
            return;
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        File.WriteAllText(path, json.ToJsonString(Options) + "\n");
    }
}
