using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Npy;
using Pipeline.Hardware.Files.SigMF;
using Pipeline.Hardware.Files.Text;
using Pipeline.Hardware.Files.Wav;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files;

/// <summary>Finds what kind of file a path names, and opens it.</summary>
internal static class TrackOpener
{
    private const string RawHint = "If it holds raw samples, set source.format to their type: " + SampleFormat.Names + ".";

    /// <exception cref="SettingsException">The file is at fault, or the settings do not suit it.</exception>
    public static Track[] Open(string path, TrackRequest request)
    {
        if (path == "-")
        {
            throw new SettingsException(
                "A file source cannot read standard input; use { \"type\": \"stream\", \"url\": \"-\", \"format\": \"cf32\" }.");
        }

        string? stated = request.Settings.Format?.Trim().ToLowerInvariant();
        if (stated is null or "sigmf") path = SigMFReader.EntryFor(path);
        FileStream stream = InputFile.OpenRecording(path);
        try
        {
            byte[] head = InputFile.ReadAt(stream, 0, 1024);
            stream.Position = 0;
            string? signed = BySignature(head);
            string format = stated ?? signed ?? ByExtension(path, head);
            CheckSettingsApply(path, format, request.Settings);
            switch (format)
            {
                case "wav":
                    return [WavReader.Open(path, stream, request)];
                case "npy":
                    return [NpyReader.Open(path, stream, request)];
                case "text" or "csv":
                    return [TextTrack.Open(path, stream, request)];
                case "sigmf":
                    stream.Dispose();
                    return SigMFReader.Open(path, head, request);
                default:
                    if (path.EndsWith(".sigmf-meta", StringComparison.OrdinalIgnoreCase))
                        throw new SettingsException($"{path} is SigMF metadata, not raw {format} samples; remove source.format.");
                    if (signed is not null)
                    {
                        request.Warn("format", path, $"{path} looks like a {signed} file, but is read as raw samples, header and "
                            + "all. Remove source.format.");
                    }

                    return [OpenRaw(path, stream, format, request)];
            }
        }
        catch (Exception cause)
        {
            stream.Dispose();
            if (cause is IOException) throw new SettingsException($"{path} cannot be read: {cause.Message}", cause);
            throw;
        }
    }

    /// <summary>Opens the files of one recording, and closes them all if one is refused.</summary>
    public static Track[] OpenEach<TName>(IReadOnlyList<TName> names, string listName, Func<TName, Track[]> open)
    {
        if (names.Count > StreamFormat.MaxChannels)
            throw new SettingsException($"{listName} names {names.Count} files; at most {StreamFormat.MaxChannels} are allowed.");
        List<Track> tracks = [];
        try
        {
            foreach (TName name in names)
            {
                tracks.AddRange(open(name));
                TrackRequest.CheckChannels(listName, tracks.Sum(track => track.Channels));
            }

            return [.. tracks];
        }
        catch
        {
            tracks.ForEach(track => track.Dispose());
            throw;
        }
    }

    private static InterleavedTrack OpenRaw(string path, Stream stream, string name, TrackRequest request)
    {
        if (!SampleFormat.TryParse(name, out SampleFormat? stored))
        {
            throw new SettingsException(
                $"source.format is \"{request.Settings.Format}\"; use sigmf, wav, npy, text, or a type of raw samples: "
                + $"{SampleFormat.Names}.");
        }

        int values = request.RawChannels(path, stored);
        (SampleFormat format, int channels) = request.Interpret(path, stored, values);
        long length = request.WholeSnapshots(
            path, stream.Length, channels * format.BytesPerSample, $" Check that it holds {channels} channel(s) of {format}.");
        return new(new(path, "raw samples"), stream, format, channels, length, [new(0, 0)]);
    }

    /// <summary>Only signatures too long for raw samples to match by chance.</summary>
    private static string? BySignature(ReadOnlySpan<byte> head) =>
        head.StartsWith(NpyHeader.Magic) ? "npy" : WavReader.HasSignature(head) ? "wav" : SigMFArchive.IsTar(head) ? "sigmf" : null;

    private static string ByExtension(string path, ReadOnlySpan<byte> head)
    {
        string extension = Path.GetExtension(path).TrimStart('.').ToLowerInvariant();
        if (SampleFormat.TryParse(extension, out _) || extension is "wav" or "npy") return extension;
        if (extension is "npz")
            throw new SettingsException($"{path} is a NumPy archive; unzip it and name one .npy file, or save with numpy.save.");
        if (head.StartsWith("MATLAB "u8) || head.StartsWith((ReadOnlySpan<byte>)[0x89, (byte)'H', (byte)'D', (byte)'F']))
        {
            throw new SettingsException(
                $"{path} is a MATLAB or HDF5 file, which is not read; save the samples with writematrix or numpy.save.");
        }

        if (extension is "xlsx" or "xls" or "ods") throw new SettingsException($"{path} is a workbook; save the sheet as CSV.");
        if (extension is "sigmf" or "sigmf-meta" or "sigmf-collection" or "gz" or "tgz" or "xz" or "zip" or "tar") return "sigmf";
        if (extension is "txt" or "csv" or "tsv") return "text";

        // Quiet 8-bit samples have no control characters either, but nor are they mostly digits.
        int digits = 0;
        foreach (byte b in head) digits += b is >= (byte)'0' and <= (byte)'9' or (byte)'\n' ? 1 : 0;
        return extension is not ("iq" or "bin" or "raw") && TextFile.LooksLikeText(head) && digits > head.Length / 100
            ? "text"
            : throw new SettingsException(
                $"{path} is not SigMF, WAV, .npy or text, and its extension names no sample type. {RawHint}");
    }

    /// <summary>A setting that is ignored would leave the user believing in it.</summary>
    private static void CheckSettingsApply(string path, string format, FileSourceSettings settings)
    {
        bool isText = format is "text" or "csv";
        string? idle = settings.IqLayout == IqLayout.Blocks && !isText ? "iqLayout is for text"
            : settings.SkipColumns > 0 && !isText ? "skipColumns is for text"
            : settings.TimeAxis == 1 && !isText && format != "npy" ? "timeAxis is for .npy and text"
            : settings.Recording is not null && format != "sigmf" ? "recording is for SigMF archives"
            : null;
        if (idle is not null) throw new SettingsException($"source.{idle}, but {path} is read as {format}; remove it.");
    }
}
