using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.SigMF;

/// <summary>What a .sigmf-meta file says of its samples.</summary>
internal sealed partial class SigMFMetadata
{
    /// <summary>A longer gap counts as one of unknown length, so that sums of gaps stay within a long.</summary>
    private const long MaxLostSnapshots = 1L << 40;

    public SigMFMetadata(MetadataObject root, TrackRequest request)
    {
        MetadataObject global = root.Object("global") ?? throw root.Wrong("global", "an object with core:datatype");
        if (global.Flag("core:metadata_only"))
            throw new SettingsException($"{root.Path} says core:metadata_only, so it comes without samples; use a full recording.");

        // SigMF's own tools put zero at mid-range, also for cu8.
        Format = SampleFormat.TryParse(global.Text("core:datatype") ?? "", out SampleFormat? named)
            ? new(named.IsComplex, named.Kind, named.BytesPerValue, named.IsBigEndian)
            : throw global.Wrong("core:datatype", "a type such as cf32_le, ci16_le, ri16_be or cu8");
        Channels = global.Count("core:num_channels") ?? 1;
        SampleRateHz = global.Number("core:sample_rate") ?? 0;
        if (SampleRateHz < 0) throw global.Wrong("core:sample_rate", "above 0");
        Sha512 = global.Text("core:sha512");
        TrailingBytes = global.Count("core:trailing_bytes") ?? 0;
        Dataset = global.Text("core:dataset");
        if (Dataset is not null && !IsBareName(Dataset))
            throw global.Wrong("core:dataset", "the name of a file in the same folder");
        FirstElement = global.Count("spatial:channel_index");

        MetadataObject[] captures = [.. root.Objects("captures")];
        ReadCaptures(captures, global.Count("core:offset") ?? 0, request);
        PositionsMeters = captures.Length > 0 ? ReadPositions(captures[0]) : [];
        if (SigMFSite.Read(global, captures, request) is { } site) request.Context.StateSite(site);
        WarnOfExtensions(global, request);
    }

    public SampleFormat Format { get; }

    public long Channels { get; }

    public double SampleRateHz { get; }

    public string? Sha512 { get; }

    public long TrailingBytes { get; }

    /// <summary>The data file's name, if it is not the usual one.</summary>
    public string? Dataset { get; }

    /// <summary>The array element of the first channel, if stated.</summary>
    public long? FirstElement { get; }

    /// <summary>Of the whole array, or of this file's channels.</summary>
    public double[]?[] PositionsMeters { get; }

    /// <summary>In strictly rising order from 0, each with the bytes of header that lie before it.</summary>
    public List<(Capture Capture, long HeaderBytes)> Captures { get; } = [(new(0), 0)];

    public static bool IsBareName(string name) => name is not ("" or "." or "..") && name.AsSpan().IndexOfAny('/', '\\', '\0') < 0;

    /// <summary>The spatial extension's points, with null for any that is unknown or malformed.</summary>
    public static double[]?[] ReadPositions(MetadataObject holder)
    {
        static double[]? Point(JsonElement item)
        {
            if (item.ValueKind != JsonValueKind.Object || !item.TryGetProperty("point", out JsonElement point)) return null;
            if (point.ValueKind != JsonValueKind.Array || point.GetArrayLength() != 3) return null;
            double[] xyz = [.. point.EnumerateArray().Select(MetadataObject.NumberOrNaN)];
            return xyz.All(double.IsFinite) ? xyz : null;
        }

        return [.. holder.Items("spatial:element_geometry").Select(Point)];
    }

    /// <summary>Early versions of SigMF list extensions in an object, which does not matter to reading the samples.</summary>
    private static void WarnOfExtensions(MetadataObject global, TrackRequest request)
    {
        if (!global.Element.TryGetProperty("core:extensions", out JsonElement list) || list.ValueKind != JsonValueKind.Array)
            return;
        foreach (JsonElement item in list.EnumerateArray().Where(item => item.ValueKind == JsonValueKind.Object))
        {
            var extension = new MetadataObject(global.Path, item);
            if (!extension.Has("optional") || extension.Flag("optional")) continue;
            if (extension.Text("name") is not { } name || name is "spatial" or "arraypipe" or "antenna") continue;
            request.Warn("extension", global.Path,
                $"{global.Path} needs the SigMF extension \"{InputFile.Excerpt(name)}\", whose keys are not read.");
        }
    }

    private static DateTime? ReadTime(MetadataObject capture, TrackRequest request)
    {
        if (capture.Text("core:datetime") is not { } text) return null;
        const DateTimeStyles InUtc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        if (IsoTime().IsMatch(text) && DateTime.TryParse(text, CultureInfo.InvariantCulture, InUtc, out DateTime utc)) return utc;
        request.Warn("time", capture.Path,
            $"{capture.Path}: core:datetime \"{InputFile.Excerpt(text)}\" is not a time such as 2024-05-01T12:00:00.5Z, and is "
            + "ignored.");
        return null;
    }

    [GeneratedRegex("^[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:")]
    private static partial Regex IsoTime();

    private void ReadCaptures(MetadataObject[] captures, long offset, TrackRequest request)
    {
        // Writers differ on whether sample_start counts from the file's start or from core:offset.
        if (captures.Length == 0 || (captures[0].Count("core:sample_start") ?? 0) < offset) offset = 0;

        // The skew is global_index − sample_start. It grows by what each gap loses.
        long? skew = null;
        foreach (MetadataObject item in captures)
        {
            (Capture before, long headerBefore) = Captures[^1];
            long stated = item.Count("core:sample_start")
                ?? (skew is null ? 0 : throw item.Wrong("core:sample_start", "given in every capture"));
            if (stated - offset < before.Start) throw item.Wrong("core:sample_start", "no less than that of the capture before");
            long newSkew = (item.Count("core:global_index") - stated) ?? skew ?? 0;
            long lost = (newSkew - skew) ?? 0;
            var capture = new Capture(stated - offset, item.Number("core:frequency") ?? before.FrequencyHz, ReadTime(item, request))
            {
                GapBefore = lost != 0 || item.Flag("arraypipe:gap"),
                LostSnapshots = lost is > 0 and <= MaxLostSnapshots ? lost : 0,
                PhaseOffsetDeg = item.Number("spatial:phase_offset") ?? 0,
            };

            if (item.Has("spatial:calibration"))
            {
                request.Warn("calibration-signal", item.Path,
                    $"{item.Path} marks the capture at snapshot {capture.Start} as a calibration signal; it is played like the "
                    + "rest.");
            }

            long headerBytes = item.Count("core:header_bytes") ?? 0;
            if (skew is null) Captures[0] = (new(0, capture.FrequencyHz), 0);
            if (capture.Start > before.Start) Captures.Add((capture, headerBytes));
            else
            {
                capture = capture with
                {
                    GapBefore = capture.GapBefore || before.GapBefore,
                    LostSnapshots = capture.LostSnapshots + before.LostSnapshots,
                };
                Captures[^1] = (capture, long.CreateSaturating((Int128)headerBytes + headerBefore));
            }

            skew = newSkew;
        }
    }
}
