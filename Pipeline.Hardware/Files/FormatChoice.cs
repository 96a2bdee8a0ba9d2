using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.GnuRadio;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files;

/// <summary>Settles a file's format from source.format, else its content, else its extension, and checks the content.</summary>
internal static class FormatChoice
{
    private const string RawHint = "If it holds raw samples, set source.format to their type: " + SampleFormat.Names + ".";

    /// <summary>The share of digits that shows text under a name that says nothing, and under one that says raw samples.</summary>
    private const double SomeDigits = 0.01, ManyDigits = 0.2;

    private static readonly string[] Readers = ["sigmf", "wav", "npy", "npz", "mat", "hdf5", "digital-rf", "gnuradio", "text"];

    /// <summary>source.format, as the readers are named.</summary>
    public static string? Stated(FileSourceSettings settings) => settings.Format?.Trim().ToLowerInvariant() switch
    {
        "csv" => "text",
        "h5" => "hdf5",
        var other => other,
    };

    /// <summary>The name of a reader, or of a type of raw samples.</summary>
    public static string Of(string path, Stream stream, byte[] head, TrackRequest request)
    {
        string? stated = Stated(request.Settings);
        string? signed = FileSignature.Of(stream, head);
        if (stated is not null && Readers.Contains(stated))
        {
            // MAT 7.3 is HDF5 too.
            if (stated == "digital-rf")
                throw new SettingsException($"{path} is no Digital RF channel; name the folder with drf_properties.h5.");
            if (signed is null || signed == stated || (signed is "mat" or "hdf5" && stated is "mat" or "hdf5")) return stated;
            throw new SettingsException($"source.format is \"{stated}\", but {path} is a {signed} file; remove source.format.");
        }

        SampleFormat? raw = null;
        if (stated is not null && !SampleFormat.TryParse(stated, out raw))
        {
            throw new SettingsException(
                $"source.format is \"{request.Settings.Format}\"; use {string.Join(", ", Readers)}, "
                + $"or a type of raw samples: {SampleFormat.Names}.");
        }

        if (signed is null or "gnuradio" && IsReadByItsHeader(path, stream, signed is null, raw, request)) return "gnuradio";
        string format = stated ?? signed ?? ByExtension(path, head);
        if (raw is null && !SampleFormat.TryParse(format, out raw)) return format;

        if (path.EndsWith(".sigmf-meta", StringComparison.OrdinalIgnoreCase))
            throw new SettingsException($"{path} is SigMF metadata, not raw {format} samples; remove source.format.");
        string? kind = signed ?? FileSignature.ForeignKind(head) ?? (IsTable(head) ? "text" : null);
        if (kind is not null && stated is null)
        {
            return kind == "text" ? kind : throw new SettingsException(
                $"{path} is named as raw samples, but is a {kind} file. Unpack or convert it. {RawHint}");
        }

        if (kind is not null)
            request.Warn("format", path, $"{path} looks like a {kind} file, but is read as raw, header and all. Remove source.format.");
        else if (FileSignature.DoubtAboutRaw(head, raw) is { } doubt)
            request.Warn("format", path, $"{path} is read as {format} samples, but {doubt}. Set source.format to their true type.");
        return format;
    }

    /// <summary>A setting that is ignored would leave the user believing in it.</summary>
    public static void CheckSettingsApply(string path, string format, FileSourceSettings settings)
    {
        bool isText = format == "text";
        bool hasVariables = format is "mat" or "hdf5" or "npz";
        bool hasAxes = hasVariables || format == "npy";
        string? idle = settings.IqLayout == IqLayout.Blocks && !isText ? "iqLayout is for text"
            : settings.SkipColumns > 0 && !isText ? "skipColumns is for text"
            : settings.TimeAxis > (isText ? 1 : 0) && !hasAxes ? $"timeAxis {settings.TimeAxis} is for .npy, MAT, HDF5 and npz"
            : settings.ChannelAxis is not null && !hasAxes ? "channelAxis is for .npy, MAT, HDF5 and npz"
            : settings.Variable is not null && !hasVariables ? "variable is for MAT, HDF5 and npz"
            : settings.Recording is not null && format != "sigmf" ? "recording is for SigMF archives"
            : null;
        if (idle is not null) throw new SettingsException($"source.{idle}, but {path} is read as {format}; remove it.");
    }

    /// <summary>
    /// Whether a file has a header of GNU Radio's that the settings agree with. Beside detached headers lies a plain raw file, which
    /// the settings may divide otherwise, as when a flowgraph interleaved its channels into one stream.
    /// </summary>
    private static bool IsReadByItsHeader(string path, Stream stream, bool isDetached, SampleFormat? raw, TrackRequest request)
    {
        if ((isDetached ? MetaFileReader.FirstDetached(path) : MetaHeader.Read(stream, 0)) is not { } header) return false;
        bool isAsStated = raw is null || raw == header.Format;
        if (!isDetached) return isAsStated;

        bool hasRawType = raw is not null || SampleFormat.TryParse(Extension(path), out _);
        bool isDivided = hasRawType && header.Channels == 1 && (request.Settings.FileChannels ?? request.Expected) > 1;
        if (isAsStated && !isDivided) return true;
        request.Warn("format", path,
            $"{MetaFileReader.PartnerOf(path)} states {header.Channels} channel(s) of {header.Format}, but the settings say otherwise. "
            + $"{path} is read as raw samples, without that header's rate, times and gaps.");
        return false;
    }

    /// <summary>A steady 8-bit signal may be all digits or all line ends, but not digits and separators both.</summary>
    private static bool IsTable(ReadOnlySpan<byte> head) =>
        FileSignature.IsNumbersInText(head, ManyDigits)
        && head.ContainsAnyInRange((byte)'0', (byte)'9')
        && head.ContainsAny("\n\r\t ,"u8);

    private static string Extension(string path) => Path.GetExtension(path).TrimStart('.').ToLowerInvariant();

    private static string ByExtension(string path, ReadOnlySpan<byte> head)
    {
        string extension = Extension(path);
        if (SampleFormat.TryParse(extension, out _) || extension is "wav" or "npy" or "npz") return extension;
        if (extension is "h5" or "hdf5" or "hdf") return "hdf5";

        // Octave saves text unless told otherwise, whatever the name.
        if (extension is "mat") return FileSignature.IsNumbersInText(head, SomeDigits) && !head.StartsWith("MATLAB "u8) ? "text" : "mat";
        if (extension is "xlsx" or "xls" or "ods") throw new SettingsException($"{path} is a workbook; save the sheet as CSV.");
        if (extension is "sigmf" or "sigmf-meta" or "sigmf-collection" or "gz" or "tgz" or "xz" or "zip" or "tar") return "sigmf";
        if (extension is "txt" or "csv" or "tsv") return "text";
        if (extension is "iq" or "bin" or "raw" ? IsTable(head) : FileSignature.IsNumbersInText(head, SomeDigits)) return "text";
        throw new SettingsException(FileSignature.ForeignKind(head) is { } kind
            ? $"{path} is a {kind} file, which the file source does not read. {FileSignature.FixFor(kind)}"
            : $"{path} is of no known format, and its extension names no sample type. {RawHint}");
    }
}
