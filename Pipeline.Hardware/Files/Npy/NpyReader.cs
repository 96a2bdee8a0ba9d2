using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Npy;

/// <summary>Opens a NumPy array as snapshots.</summary>
internal static class NpyReader
{
    public static Track Open(string path, Stream stream, TrackRequest request)
    {
        NpyHeader header = NpyHeader.Read(path, stream);
        (SampleFormat stored, long rows, long columns) = AsTable(path, header);
        bool transposed = rows > 0 && request.IsTransposed(path, rows, columns, stored.IsComplex);
        (long stated, long runs) = transposed ? (columns, rows) : (rows, columns);
        (SampleFormat format, int channels) = request.Interpret(path, stored, runs);
        var label = new TrackLabel(path, $"NumPy array of shape {header.ShapeText}");
        long bytes = stream.Length - header.DataStart, statedBytes = stated * runs * stored.BytesPerSample;

        // A writer that streams can only add to the slowest axis.
        bool isInterleaved = transposed == header.IsFortranOrder;
        byte[] after = InputFile.ReadAt(stream, Math.Min(stream.Length, header.DataStart + statedBytes), NpyHeader.Magic.Length);
        if (bytes > statedBytes && (!isInterleaved || NpyHeader.Magic.SequenceEqual(after)))
        {
            request.Warn("extra-data", path, $"{path} has {bytes - statedBytes} bytes after its first array, which are not read.");
            bytes = statedBytes;
        }

        long runBytes = stated * stored.BytesPerSample;
        long length = isInterleaved
            ? request.WholeSnapshots(path, bytes, channels * format.BytesPerSample)
            : Math.Max(0, bytes - ((runs - 1) * runBytes)) / stored.BytesPerSample;
        if (length == 0 && stated > 0)
        {
            throw new SettingsException(
                $"{path} is cut short: it has {bytes} of the {statedBytes} bytes that its header states. Copy it again.");
        }

        if (length != stated)
        {
            request.Warn(length < stated ? "truncated" : "unfinished", path,
                $"{path} holds {length} whole snapshots, but its header states {stated}: its writer did not finish. The {length} "
                + "are read.");
        }

        return isInterleaved
            ? new InterleavedTrack(label, stream, format, channels, length, [new(0, header.DataStart)])
            : new PlanarTrack(label, stream, stored, format.IsComplex != stored.IsComplex, channels, length, header.DataStart,
                runBytes);
    }

    private static (SampleFormat Stored, long Rows, long Columns) AsTable(string path, NpyHeader header) =>
        (header.Shape.Length > 2 ? [.. header.Shape.Where(axis => axis != 1)] : header.Shape) switch
        {
            [long rows, long columns, 2] when !header.Format.IsComplex && !header.IsFortranOrder =>
                (header.Format with { IsComplex = true }, rows, columns),
            [long rows, long columns] => (header.Format, rows, columns),
            [long rows] => (header.Format, rows, 1),
            _ => throw new SettingsException(
                $"{path} holds an array of shape {header.ShapeText}; save one of snapshots × channels, "
                + "as with x.reshape(-1, channels)."),
        };
}
