using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;
using static System.FormattableString;

namespace Pipeline.Hardware.Files.GnuRadio;

/// <summary>Opens what GNU Radio's File Meta Sink wrote, with its headers between the segments or detached in NAME.hdr.</summary>
internal static class MetaFileReader
{
    public const string HeaderExtension = ".hdr";

    private const int MaxSegments = 1 << 20;

    /// <summary>Where a file's detached headers would be; or if it is named as headers itself, its samples.</summary>
    public static string PartnerOf(string path) => NamesHeaders(path) ? path[..^HeaderExtension.Length] : path + HeaderExtension;

    /// <summary>The file of samples, if the path names its detached headers; else the path itself.</summary>
    public static string DataFor(string path) => NamesHeaders(path) && FirstDetached(PartnerOf(path)) is not null ? PartnerOf(path) : path;

    /// <summary>The first header in the .hdr beside a file of samples, if that is GNU Radio's.</summary>
    public static MetaHeader? FirstDetached(string path)
    {
        if (!File.Exists(path + HeaderExtension) || InputFile.HasNoLength(path + HeaderExtension)) return null;
        using FileStream headers = InputFile.Open(path + HeaderExtension);
        return MetaHeader.Read(headers, 0);
    }

    public static Track Open(string path, Stream data, TrackRequest request)
    {
        bool isInline = MetaHeader.Read(data, 0) is not null;
        if (!isInline && FirstDetached(path) is null)
            throw new SettingsException($"{path} has no header of GNU Radio's, at its start or in {PartnerOf(path)}; check source.format.");
        using Stream? detached = isInline ? null : InputFile.Open(path + HeaderExtension);
        List<Segment> segments = ReadSegments(path, data, detached, request);

        // Tags on the very first sample may come in the second header.
        MetaHeader first = segments.FirstOrDefault(segment => segment.Bytes > 0, segments[0]).Header;
        (SampleFormat format, int channels) = request.Interpret(path, first.Format, first.Channels);
        var clock = new SegmentClock(first.RateHz);
        List<Extent> extents = [];
        long length = 0;
        foreach ((MetaHeader header, long position, long bytes) in segments.Where(segment => segment.Bytes > 0))
        {
            if (header.Format != first.Format || header.Channels != first.Channels)
                throw new InvalidDataException("its segments differ in type");
            if (Math.Abs(header.RateHz - first.RateHz) > 1e-6 * first.RateHz && request.Settings.SampleRateHz is null)
            {
                request.Warn("extra-data", path,
                    Invariant($"{path} changes from {first.RateHz} to {header.RateHz} Hz after {length} snapshots. Only those are read. ")
                    + "Set source.sampleRateHz to read it all at one rate.");
                break;
            }

            clock.Add(length, header);
            extents.Add(new(length, position));
            length += request.WholeSnapshots(path, bytes, channels * format.BytesPerSample);
        }

        var label = new TrackLabel(path, isInline ? "GNU Radio file with inline headers" : "GNU Radio file with detached headers")
        {
            SampleRateHz = first.RateHz,
            Captures = clock.Captures.Count > 0 ? clock.Captures : [new(0)],
            Files = isInline ? [path] : [path, path + HeaderExtension],
        };
        return new InterleavedTrack(label, data, format, channels, length, [.. extents]);
    }

    private static bool NamesHeaders(string path) => path.EndsWith(HeaderExtension, StringComparison.Ordinal);

    private static List<Segment> ReadSegments(string path, Stream data, Stream? detached, TrackRequest request)
    {
        List<Segment> segments = [];
        long dataEnd = 0, headersEnd = 0;
        while (dataEnd <= data.Length && MetaHeader.Read(detached ?? data, detached is null ? dataEnd : headersEnd) is { } header)
        {
            if (segments.Count == MaxSegments)
                throw new SettingsException($"{path} has over {MaxSegments} segments, which is the limit. Record it in longer segments.");
            long position = detached is null ? dataEnd + header.Bytes : dataEnd;
            segments.Add(new(header, position, Math.Min(header.DataBytes, data.Length - position)));
            headersEnd += header.Bytes;
            dataEnd = position + header.DataBytes;
        }

        Segment last = segments[^1];
        long rest = data.Length - dataEnd;
        if (rest > 0 && last.Header.DataBytes == 0)
        {
            request.Warn("unfinished", path, $"The last header of {path} has no size: its writer did not finish. It is read to its end.");
            segments[^1] = last with { Bytes = rest };
        }
        else if (rest < 0 || (rest > 0 && rest < last.Header.Bytes && detached is null))
            request.Warn("truncated", path, $"{path} ends within a segment. It is read as far as it goes.");
        else if (rest > 0) throw new InvalidDataException($"it has no header for what follows byte {dataEnd}");

        return segments;
    }

    private readonly record struct Segment(MetaHeader Header, long Position, long Bytes);
}
