using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.DigitalRf;
using Pipeline.Hardware.Files.GnuRadio;
using Pipeline.Hardware.Files.Npy;
using Pipeline.Hardware.Files.SigMF;
using Pipeline.Hardware.Files.Text;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Files.Wav;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files;

/// <summary>Opens the files of a recording, each with the reader for its format.</summary>
internal static class TrackOpener
{
    /// <exception cref="SettingsException">The file is at fault, or the settings do not suit it.</exception>
    public static Track[] Open(string path, TrackRequest request)
    {
        if (path == "-")
        {
            throw new SettingsException(
                "A file source cannot read standard input; use { \"type\": \"stream\", \"url\": \"-\", \"format\": \"cf32\" }.");
        }

        if (DigitalRfReader.ChannelsAt(path) is [_, ..] folders) return OpenDigitalRf(path, folders, request);
        if (FormatChoice.Stated(request.Settings) is null or "sigmf") path = SigMFReader.EntryFor(path);
        path = MetaFileReader.DataFor(path);
        FileStream stream = InputFile.OpenRecording(path);
        try
        {
            byte[] head = InputFile.ReadAt(stream, 0, FileSignature.HeadBytes);
            string format = FormatChoice.Of(path, stream, head, request);
            FormatChoice.CheckSettingsApply(path, format, request.Settings);
            stream.Position = 0;
            if (format == "sigmf") stream.Dispose();
            return format switch
            {
                "sigmf" => SigMFReader.Open(path, head, request),
                "wav" => [WavReader.Open(path, stream, request)],
                "text" => [TextTrack.Open(path, stream, request)],
                "npy" => [NpyReader.Open(path, stream, request.WithStatedChannels())],
                "mat" or "hdf5" or "npz" => [VariableReader.Open(path, stream, request.WithStatedChannels())],
                "gnuradio" => [MetaFileReader.Open(path, stream, request)],
                _ => [OpenRaw(path, stream, SampleFormat.Parse(format), request)],
            };
        }
        catch (Exception cause)
        {
            stream.Dispose();
            if (cause is IOException) throw new SettingsException($"{path} cannot be read: {cause.Message}", cause);
            if (cause is OpenChoiceException) throw new SettingsException(cause.Message, cause);
            if (cause is InvalidDataException damage) throw new SettingsException(InputFile.DamageMessage(path, damage), cause);
            throw;
        }
    }

    /// <summary>Opens source.paths. Digital RF channels are opened together, since only their common snapshots are played.</summary>
    public static Track[] Open(IReadOnlyList<string> paths, TrackRequest request)
    {
        string[][] folders = [.. paths.Select(DigitalRfReader.ChannelsAt)];
        return folders.All(channels => channels.Length > 0)
            ? OpenDigitalRf(paths[0], [.. folders.SelectMany(channels => channels)], request)
            : OpenEach(paths, "source.paths", path => Open(path, request.ForOneOf(paths.Count)));
    }

    /// <summary>The files that opening a path would open for their names alone: detached headers, and those of Digital RF.</summary>
    public static IEnumerable<string> CompanionsOf(string path) =>
        DigitalRfReader.ChannelsAt(path).SelectMany(RfChannel.FilesOf).Append(MetaFileReader.PartnerOf(path)).Where(File.Exists);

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

    private static Track[] OpenDigitalRf(string path, string[] folders, TrackRequest request)
    {
        if (FormatChoice.Stated(request.Settings) is not (null or "digital-rf" or "hdf5"))
            throw new SettingsException($"source.format is \"{request.Settings.Format}\", but {path} is Digital RF; remove it.");
        FormatChoice.CheckSettingsApply(path, "digital-rf", request.Settings);
        try
        {
            return DigitalRfReader.Open(folders, request);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new SettingsException($"{path} cannot be read: {cause.Message}", cause);
        }
    }

    private static InterleavedTrack OpenRaw(string path, Stream stream, SampleFormat stored, TrackRequest request)
    {
        int values = request.RawChannels(path, stored);
        (SampleFormat format, int channels) = request.Interpret(path, stored, values);
        long length = request.WholeSnapshots(
            path, stream.Length, channels * format.BytesPerSample, $" Check that it holds {channels} channel(s) of {format}.");
        return new(new(path, "raw samples"), stream, format, channels, length, [new(0, 0)]);
    }
}
