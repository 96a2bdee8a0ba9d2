using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Text;
using Pipeline.Hardware.Recording;

namespace Pipeline.Hardware.Calibration;

/// <summary>
/// A coupling matrix on disk: a plain matrix that any program reads, and beside it a record of what it was made for.
/// </summary>
internal static class CalibrationFile
{
    public const int Version = 1, MaxRecordBytes = 1 << 20;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        NewLine = "\n",
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    /// <summary>G.npy.json, for G.npy.</summary>
    public static string RecordPath(string matrixPath) => matrixPath + ".json";

    /// <summary>Refuses a path that <see cref="Write"/> would refuse.</summary>
    public static void Check(string path)
    {
        MatrixWriter.Check(path);
        OutputFile.Check(RecordPath(path));
    }

    /// <param name="path">A .npy or .csv file.</param>
    /// <param name="matrix">C or G.</param>
    /// <param name="origin">What it is for.</param>
    /// <param name="method">How it was made, for people to read.</param>
    /// <param name="residualDb">How well it fitted its pilots, if it had any.</param>
    /// <param name="sweep">Its gains across the band, if they vary.</param>
    public static void Write(
        string path, Complex[,] matrix, MatrixOrigin origin, string method, double? residualDb = null, GainSweep? sweep = null)
    {
        var record = new Record(
            Version, method, origin.IsTransmit, origin.FrequencyHz > 0 ? origin.FrequencyHz : null, residualDb, Checksum(matrix),
            [.. origin.Positions.Select(p => new[] { p.X, p.Y, p.Z })], sweep is null ? null : SweepRecord.Of(sweep));
        MatrixWriter.Write(path, matrix);
        OutputFile.Replace(
            RecordPath(path), stream => stream.Write([.. JsonSerializer.SerializeToUtf8Bytes(record, Json), (byte)'\n']));
    }

    /// <summary>The matrix, with its origin if a record lies beside it.</summary>
    /// <exception cref="SettingsException">Either file is damaged, or the record is of a later version.</exception>
    public static CouplingMatrix Read(string path)
    {
        Complex[,] matrix = MatrixFile.Read(path);
        (MatrixOrigin? origin, GainSweep? sweep) = File.Exists(RecordPath(path)) ? ReadRecord(RecordPath(path), matrix) : default;
        return new(matrix) { Path = path, Origin = origin, Sweep = sweep };
    }

    private static (MatrixOrigin Origin, GainSweep? Sweep) ReadRecord(string path, Complex[,] matrix)
    {
        SettingsException Damaged(string cause) =>
            new($"{path}, the record of what the matrix was made for, {cause}. "
                + "Make the matrix again, or delete the record to use it unchecked.");
        Record? record;
        try
        {
            string text = TextFile.ReadAll(path, MaxRecordBytes);
            if (JsonSerializer.Deserialize<Versioned>(text, Json)?.Version is not { } version) throw Damaged("has no version");
            if (version != Version) throw Damaged($"has version {version}, and this program reads version {Version}");
            record = JsonSerializer.Deserialize<Record>(text, Json);
        }
        catch (JsonException cause)
        {
            throw Damaged($"is damaged in line {cause.LineNumber + 1}");
        }

        if (record is not { PositionsWavelengths: { Length: > 0 } positions }
            || !positions.All(p => p is { Length: 3 } && p.All(double.IsFinite)))
            throw Damaged("needs positionsWavelengths, with one [x, y, z] per element");
        if (record.FrequencyHz is not (null or (> 0 and <= InputFile.MaxHertz)))
            throw Damaged("has a frequencyHz that is not from above 0 to 1e15");
        var origin = new MatrixOrigin(record.FrequencyHz ?? 0, [.. positions.Select(p => new Point(p[0], p[1], p[2]))], record.Transmit)
        {
            IsOfAnotherMatrix = !Checksum(matrix).Equals(record.MatrixSha256, StringComparison.OrdinalIgnoreCase),
        };
        if (record.Sweep is null || origin.IsOfAnotherMatrix) return (origin, null);
        return (origin, record.Sweep.ToGains(matrix.GetLength(0))
            ?? throw Damaged("has a sweep that lacks ascending frequencies from -0.5 to 0.5, or a gain and phase per channel at each"));
    }

    /// <summary>Of the values by rows, so that it survives a change of format. Adding zero turns −0 into 0.</summary>
    private static string Checksum(Complex[,] matrix)
    {
        double[] parts = [.. matrix.Cast<Complex>().SelectMany(value => new[] { value.Real + 0.0, value.Imaginary + 0.0 })];
        return Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes(parts.AsSpan())));
    }

    private sealed record Versioned(int? Version);

    private sealed record Record(
        int Version, string? Method, bool Transmit, double? FrequencyHz, double? ResidualDb, string? MatrixSha256,
        double[][]? PositionsWavelengths, SweepRecord? Sweep);
}
