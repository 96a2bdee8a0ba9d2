using System.Text.Json;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.SigMF;

namespace Pipeline.Host.Cluster;

/// <summary>Keeps a worker inside its <c>--root</c>.</summary>
internal sealed class RootFence
{
    private static readonly StringComparison Names =
        OperatingSystem.IsWindows() ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal;

    private readonly string _prefix;

    public RootFence(string root)
    {
        if (!Directory.Exists(root))
            throw new SettingsException($"--root is \"{root}\", which is no folder; name the one that holds recordings and outputs.");
        Root = FileIdentity.RealPath(Path.GetFullPath(root));
        _prefix = AsFolder(Root);
    }

    public string Root { get; }

    /// <summary>The path to use, with no ".." left in it. Neither it nor its links may lead out of the root.</summary>
    /// <exception cref="SettingsException">They do.</exception>
    public string Admit(string path)
    {
        if (path.Contains('\0') || !Path.IsPathFullyQualified(path))
            throw new SettingsException($"\"{path}\" is not a file's full path under the worker's --root.");
        string full = Path.GetFullPath(path);
        if (AsFolder(FileIdentity.RealPath(full)).StartsWith(_prefix, Names)) return full;
        string how = AsFolder(full).StartsWith(_prefix, Names) ? "leads through a symbolic link to a place" : "is";
        throw new SettingsException($"{full} {how} outside the worker's --root, {Root}. "
            + "Keep recordings, matrices and outputs under that folder, or start the workers with a wider one.");
    }

    /// <summary>Admits the files that a recording names in turn, each before it is read.</summary>
    public void AdmitNamedFiles(FileSourceSettings source)
    {
        foreach (string companion in SettingsModel.FilesOf(source).Select(Admit).SelectMany(TrackOpener.CompanionsOf)) Admit(companion);
        string? format = FormatChoice.Stated(source);
        if (format is not (null or "sigmf")) return;
        foreach (string path in SettingsModel.FilesOf(source))
        {
            string entry = Admit(SigMFReader.EntryFor(path));
            string extension = Path.GetExtension(entry).ToLowerInvariant();
            if (extension == SigMFReader.CollectionExtension) AdmitCollection(entry);
            else if (format is not null || extension is SigMFReader.MetaExtension or ".gz" or ".tgz" or ".xz" or ".zip" or ".tar")
                AdmitDataset(entry);
        }
    }

    private static string AsFolder(string path) => Path.EndsInDirectorySeparator(path) ? path : path + Path.DirectorySeparatorChar;

    /// <summary>What is not metadata names no file: it is an archive, or the source will refuse it in its own words.</summary>
    private static string[] NamesIn(string file, Func<MetadataObject, IEnumerable<string?>> read)
    {
        try
        {
            using FileStream stream = InputFile.OpenRecording(file);
            bool isArchive = SigMFArchive.KindOf(InputFile.ReadAt(stream, 0, FileSignature.HeadBytes)) is not null;
            stream.Position = 0;
            return isArchive ? [] : MetadataObject.Read(file, stream, root => read(root).OfType<string>().ToArray());
        }
        catch (SettingsException)
        {
            return [];
        }
    }

    private static string? StreamName(string file, JsonElement stream) => stream.ValueKind switch
    {
        JsonValueKind.Object => new MetadataObject(file, stream).Text("name"),
        JsonValueKind.Array => stream.EnumerateArray().Select(part => part.ToString()).FirstOrDefault(),
        _ => null,
    };

    private void AdmitCollection(string file)
    {
        IEnumerable<string?> Streams(MetadataObject root) =>
            (root.Object("collection")?.Items("core:streams") ?? []).Select(stream => StreamName(file, stream));
        foreach (string name in NamesIn(file, Streams))
            AdmitDataset(Admit(Path.Combine(Path.GetDirectoryName(file)!, SigMFReader.MetaFileOf(name))));
    }

    private void AdmitDataset(string meta)
    {
        string[] usual = [SigMFReader.DataExtension, SigMFReader.DataExtension.ToUpperInvariant()];
        string[] stated = NamesIn(meta, root => [root.Object("global")?.Text("core:dataset")]);
        foreach (string data in stated.Length > 0 ? stated : usual.Select(extension => Path.ChangeExtension(meta, extension)))
            Admit(Path.Combine(Path.GetDirectoryName(meta)!, data));
    }
}
