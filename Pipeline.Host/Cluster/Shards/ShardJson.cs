using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using Pipeline.Host.Running;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>The JSON of messages and stored reports.</summary>
internal static class ShardJson
{
    private static readonly JsonSerializerOptions Options = new(ReportFile.Options)
    {
        WriteIndented = false,
        DefaultIgnoreCondition = JsonIgnoreCondition.Never,
        RespectNullableAnnotations = true,
    };

    public static byte[] Write<TValue>(TValue value) => JsonSerializer.SerializeToUtf8Bytes(value, Options);

    /// <summary>Null if the bytes are not such a value.</summary>
    public static TValue? Read<TValue>(byte[]? json) where TValue : class
    {
        try
        {
            return JsonSerializer.Deserialize<TValue>(json ?? [], Options);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Sixteen hex digits that change with anything in the value.</summary>
    public static string Digest<TValue>(TValue value) =>
        Convert.ToHexStringLower(SHA256.HashData(Write(value)), 0, 8);
}
