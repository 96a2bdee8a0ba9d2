using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Npy;

/// <summary>Opens a NumPy array as snapshots, as far as its writer came.</summary>
internal static class NpyReader
{
    public static Track Open(string path, Stream stream, TrackRequest request)
    {
        NpyHeader header = NpyHeader.Read(stream);
        Variable array = AsVariable(path, stream, header);
        ArrayAxes axes = ArrayAxes.Choose(path, array, request);
        var label = new TrackLabel(path, $"NumPy array of shape {array.ShapeText}");
        long bytes = stream.Length - header.DataStart;

        // A writer that streams can only add to the slowest axis.
        byte[] after = InputFile.ReadAt(stream, Math.Min(stream.Length, header.DataStart + header.DataBytes), NpyHeader.Magic.Length);
        if (bytes > header.DataBytes && (!axes.IsInterleaved || NpyHeader.Magic.SequenceEqual(after)))
        {
            request.Warn("extra-data", path, $"{path} has {bytes - header.DataBytes} bytes after its first array, which are not read.");
            bytes = header.DataBytes;
        }

        SampleFormat format = axes is { Pair: null, IsIq: false } ? array.Format! : array.Format! with { IsComplex = true };
        long length = axes.IsInterleaved
            ? request.WholeSnapshots(path, bytes, axes.Channels * format.BytesPerSample)
            : PlanarSnapshots(axes, missingElements: array.Count - (bytes / array.Format!.BytesPerSample));
        if (length == 0 && axes.Snapshots > 0)
        {
            throw new SettingsException(
                $"{path} is cut short: it has {bytes} of the {header.DataBytes} bytes that its header states. Copy it again.");
        }

        if (length != axes.Snapshots)
        {
            request.Warn(length < axes.Snapshots ? "truncated" : "unfinished", path,
                $"{path} holds {length} whole snapshots, but its header states {axes.Snapshots}: its writer did not finish. "
                + $"The {length} are read.");
        }

        return axes.IsInterleaved
            ? new InterleavedTrack(label, stream, format, axes.Channels, length, [new(0, header.DataStart)])
            : new ArrayTrack(label, new(array, axes), length, stream);
    }

    /// <summary>The file's array, which must be one of numbers.</summary>
    public static Variable AsVariable(string path, Stream stream, NpyHeader header) =>
        header.AsVariable(Path.GetFileName(path), () => (stream, header.DataStart)) is var array && array.Format is not null
            ? array
            : throw new SettingsException(
                $"{path} holds {array.Datatype}, not plain numbers of up to 64 bits. "
                + "Save it as numpy.save(path, numpy.asarray(x, complex)).");

    /// <summary>The snapshots that even the last channel has. Any other layout is of no use unless it is whole.</summary>
    private static long PlanarSnapshots(ArrayAxes axes, long missingElements) =>
        missingElements == 0 || axes is { Frame: null, Pair: null } ? Math.Max(0, axes.Snapshots - missingElements) : 0;
}
