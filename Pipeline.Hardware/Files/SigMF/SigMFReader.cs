using System.Security.Cryptography;
using System.Text.Json;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.SigMF;

/// <summary>Opens a SigMF recording, collection or archive.</summary>
internal static class SigMFReader
{
    public const string MetaExtension = ".sigmf-meta", DataExtension = ".sigmf-data", CollectionExtension = ".sigmf-collection";

    /// <summary>Hashing is slower than all else that is done with a file, so larger data is verified only on request.</summary>
    private const long AlwaysVerifiedBytes = 64 << 20;

    /// <summary>The metadata file, if the path names the data file or leaves the extension out; else the path itself.</summary>
    public static string EntryFor(string path)
    {
        if (!Is(path, DataExtension)) return !Path.Exists(path) && File.Exists(path + MetaExtension) ? path + MetaExtension : path;
        string meta = Swap(path, MetaExtension);
        return File.Exists(meta) || !File.Exists(path)
            ? meta
            : throw new SettingsException($"{path} has no {Path.GetFileName(meta)} beside it. Put that back, or set source.format "
                + "to the type of the samples.");
    }

    /// <summary>A collection may name a stream with or without its extension.</summary>
    public static string MetaFileOf(string stream) => Is(stream, MetaExtension) ? stream : stream + MetaExtension;

    public static Track[] Open(string path, byte[] head, TrackRequest request)
    {
        SigMFArchive? archive = SigMFArchive.TryOpen(path, head);
        if (archive is null && request.Settings.Recording is not null)
            throw new SettingsException($"source.recording is for SigMF archives, but {path} is none; remove it.");
        if (archive is null && Is(path, ".sigmf"))
            throw new SettingsException($"{path} is damaged, or is not a tar archive; copy it again.");
        (SigMFStore store, string name) = archive is null
            ? (new SigMFStore(), path)
            : (archive, Choose(path, archive, request.Settings.Recording));
        return Is(name, CollectionExtension)
            ? OpenCollection(store, name, request)
            : [OpenRecording(store, name, null, request).Track];
    }

    private static bool Is(string name, string extension) => name.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    /// <summary>The name with another extension, in capitals if its own is.</summary>
    private static string Swap(string name, string extension) =>
        Path.GetExtension(name).StartsWith(".SIGMF", StringComparison.Ordinal)
            ? Path.ChangeExtension(name, extension.ToUpperInvariant())
            : Path.ChangeExtension(name, extension);

    private static string Choose(string path, SigMFArchive archive, string? wanted)
    {
        string[] all = [.. archive.Names.Where(name => Is(name, MetaExtension) || Is(name, CollectionExtension))
            .Order(StringComparer.Ordinal)];
        if (all.Length == 0)
        {
            throw new SettingsException(
                $"{path} holds no {MetaExtension} file, so it is no SigMF archive. Unpack it, and name the recording.");
        }

        string[] fitting = [.. all.Where(name => wanted is null
            ? all.Length == 1 || Is(name, CollectionExtension)
            : wanted == name || wanted == Path.ChangeExtension(name, null) || wanted == Path.GetFileNameWithoutExtension(name))];
        if (fitting.Length == 1) return fitting[0];

        string choices = string.Join(", ",
            all.Take(20).Select(name => $"\"{InputFile.Excerpt(Path.ChangeExtension(name, null), 200)}\""));
        string cause = wanted is null
            ? $"{path} holds {all.Length} recordings"
            : $"source.recording is \"{wanted}\", which names {fitting.Length} of the recordings in {path}";
        throw new SettingsException($"{cause}; set source.recording to one of {choices}{(all.Length > 20 ? ", …" : ".")}");
    }

    private static Track[] OpenCollection(SigMFStore store, string name, TrackRequest request)
    {
        string path = store.Describe(name);
        Collection collection = MetadataObject.Read(path, store.Open(name), root =>
        {
            MetadataObject body = root.Object("collection") ?? throw root.Wrong("collection", "an object with core:streams");
            (string Name, string? Hash)[] streams = [.. body.Items("core:streams").Select(item => StreamOf(body, item))];
            return streams.Length > 0
                ? new Collection(name, streams, SigMFMetadata.ReadPositions(body))
                : throw body.Wrong("core:streams", "a list of at least one recording");
        });

        Dictionary<Track, long?> elements = [];
        TrackRequest each = request.Expected is null ? request : request.ForOneOf(collection.Streams.Length);
        Track[] tracks = TrackOpener.OpenEach(collection.Streams, path, stream =>
        {
            string meta = store.Beside(name, MetaFileOf(stream.Name));
            using (Stream text = store.Open(meta)) Verify(store.Describe(meta), text, stream.Hash, path, request);
            (Track track, long? element) =
                OpenRecording(store, meta, (collection, elements.Keys.Sum(earlier => earlier.Channels)), each);
            elements[track] = element;
            return [track];
        });
        return elements.ContainsValue(null) ? tracks : [.. tracks.OrderBy(track => elements[track])];
    }

    /// <summary>A stream is { "name", "hash" }, or in older files [name, hash].</summary>
    private static (string Name, string? Hash) StreamOf(MetadataObject collection, JsonElement item)
    {
        var fields = new MetadataObject(collection.Path, item);
        string?[] parts = item.ValueKind switch
        {
            JsonValueKind.Object => [fields.Text("name"), fields.Text("hash")],
            JsonValueKind.Array =>
                [.. item.EnumerateArray().Select(part => part.ValueKind == JsonValueKind.String ? part.GetString() : null)],
            _ => [],
        };

        return parts is [{ } name, ..] && name.Split('/').All(SigMFMetadata.IsBareName)
            ? (name, parts.ElementAtOrDefault(1))
            : throw collection.Wrong("core:streams",
                "a list of { \"name\", \"hash\" }, naming recordings in or below its own folder");
    }

    private static (Track Track, long? FirstElement) OpenRecording(
        SigMFStore store, string name, (Collection Collection, int FirstChannel)? member, TrackRequest request)
    {
        string path = store.Describe(name);
        SigMFMetadata meta = MetadataObject.Read(path, store.Open(name), root => new SigMFMetadata(root, request));
        (SampleFormat format, int channels) = request.Interpret(path, meta.Format, meta.Channels);
        string dataName = meta.Dataset is null ? Swap(name, DataExtension) : store.Beside(name, meta.Dataset);
        string dataPath = store.Describe(dataName);
        Stream data = store.Open(dataName);
        try
        {
            Verify(dataPath, data, meta.Sha512, path, request);
            (Extent[] extents, long length) = Locate(meta, dataPath, data.Length, channels * format.BytesPerSample, request);
            double[]?[] positions = meta.PositionsMeters.Length > 0
                ? meta.PositionsMeters
                : member?.Collection.PositionsMeters ?? [];
            long skipped = positions.Length == channels ? 0 : meta.FirstElement ?? member?.FirstChannel ?? 0;
            var label = new TrackLabel(path, store.Container + (member is null ? "" : " collection"))
            {
                SampleRateHz = meta.SampleRateHz,
                IsReadFromStart = store.IsCompressed,
                Captures = [.. meta.Captures.Take(extents.Length).Select(item => item.Capture)],
                Files = [store.OnDisk(member?.Collection.Name ?? name), store.OnDisk(name), store.OnDisk(dataName)],
                PositionsMeters = skipped + channels <= positions.Length ? positions[(int)skipped..((int)skipped + channels)] : [],
            };

            return (new InterleavedTrack(label, data, format, channels, length, extents), meta.FirstElement);
        }
        catch
        {
            data.Dispose();
            throw;
        }
    }

    /// <summary>Where each capture that the file reaches lies, and the whole snapshots in all of them.</summary>
    private static (Extent[] Extents, long Length) Locate(
        SigMFMetadata meta, string path, long fileBytes, int snapshotBytes, TrackRequest request)
    {
        List<Extent> extents = [];
        long end = fileBytes - meta.TrailingBytes;
        long cutAt = long.MaxValue;
        Int128 headers = 0;
        foreach ((Capture capture, long headerBytes) in meta.Captures)
        {
            headers += headerBytes;
            Int128 position = ((Int128)capture.Start * snapshotBytes) + headers;
            if (position > end)
            {
                cutAt = capture.Start;
                request.Warn("truncated", path,
                    $"{path} ends before its capture at snapshot {capture.Start}; what it holds is read.");
                break;
            }

            extents.Add(new(capture.Start, (long)position));
        }

        if (extents.Count == 0)
            throw new SettingsException($"{path} has {fileBytes} bytes, fewer than its core:header_bytes and core:trailing_bytes.");
        long length = extents[^1].Start + request.WholeSnapshots(path, end - extents[^1].Position, snapshotBytes);
        return ([.. extents], Math.Min(cutAt, length));
    }

    private static void Verify(string path, Stream stream, string? sha512, string statedBy, TrackRequest request)
    {
        if (sha512 is null || !(request.Settings.Verify ?? stream.Length <= AlwaysVerifiedBytes)) return;
        if (Convert.ToHexString(SHA512.HashData(stream)).Equals(sha512, StringComparison.OrdinalIgnoreCase)) return;
        string message = $"{path} does not match the SHA-512 checksum in {statedBy}: it was changed, or not copied in full.";
        if (request.Settings.Verify == true) throw new SettingsException(message + " Copy it again, or remove source.verify.");
        request.Warn("checksum", path, message);
    }

    private sealed record Collection(string Name, (string Name, string? Hash)[] Streams, double[]?[] PositionsMeters);
}
