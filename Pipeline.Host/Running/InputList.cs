using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.GnuRadio;
using Pipeline.Hardware.Files.SigMF;

namespace Pipeline.Host.Running;

/// <summary>The recordings that <c>--input</c> names, and the name that each gives its outputs.</summary>
internal static class InputList
{
    public const int MaxRecordings = 100_000;

    /// <summary>A file that exists is itself, whatever its name holds.</summary>
    public static bool IsPattern(string input) => input.AsSpan().ContainsAny('*', '?') && !Path.Exists(input);

    /// <summary>
    /// Full paths in the order given, each pattern's matches sorted. The two files of a SigMF or GNU Radio recording count once.
    /// </summary>
    public static string[] Expand(IEnumerable<string> inputs)
    {
        string[] found = [.. inputs.SelectMany(Matches).Select(OneOfPair).Distinct().Take(MaxRecordings + 1)];
        return found.Length <= MaxRecordings
            ? found
            : throw new SettingsException(
                $"--input names over {MaxRecordings:N0} recordings, which is the limit; split them into several runs.");
    }

    /// <summary>Files as they are named, less the second of each pair, which a shell's pattern gives too.</summary>
    public static string[] OncePerPair(string[] named) =>
        [.. named.Where(path => OneOfPair(path) == path || !named.Contains(OneOfPair(path)))];

    /// <summary>Each file's name without its extension. If two share one, all begin with the folders that tell them apart.</summary>
    public static string[] Names(IReadOnlyList<string> paths)
    {
        string[] names = [.. paths.Select(Stem)];
        if (names.Distinct(StringComparer.OrdinalIgnoreCase).Count() == names.Length) return names;

        string[][] folders = [.. paths.Select(path => Path.GetDirectoryName(path)!.Split(Path.DirectorySeparatorChar))];
        int shared = folders.Min(folder => folder.Zip(folders[0]).TakeWhile(pair => pair.First == pair.Second).Count());
        return [.. names.Select(
            (name, i) => string.Join('-', [.. folders[i].Skip(shared).Select(folder => folder.TrimEnd(':')), name]))];
    }

    private static string Stem(string path)
    {
        string stem = Path.GetFileNameWithoutExtension(Path.TrimEndingDirectorySeparator(path));
        return Path.GetExtension(stem).ToLowerInvariant() is ".sigmf" or ".tar" ? Path.GetFileNameWithoutExtension(stem) : stem;
    }

    private static string OneOfPair(string path) =>
        Path.ChangeExtension(path, SigMFReader.MetaExtension) is var meta
        && path.EndsWith(SigMFReader.DataExtension, StringComparison.Ordinal) && File.Exists(meta) ? meta : MetaFileReader.DataFor(path);

    private static IEnumerable<string> Matches(string input)
    {
        if (string.IsNullOrWhiteSpace(input)) throw new SettingsException("--input is blank; name a recording.");
        string full = Path.GetFullPath(input);
        string root = Path.GetPathRoot(full)!;
        if (!IsPattern(input)) return [full];
        string[] parts = full[root.Length..].Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries);
        string[] files = [.. Walk(root, parts[^1] == "**" ? [.. parts, "*"] : parts).DistinctBy(FileIdentity.RealPath)
            .Order(StringComparer.Ordinal)];
        return files.Length > 0 ? files
            : throw new SettingsException($"--input {input} matches no file; check the folder and the pattern.");
    }

    /// <summary>As in a shell, wildcards pass over hidden files, and ** does not follow links, which may loop.</summary>
    private static IEnumerable<string> Walk(string place, string[] parts)
    {
        if (parts.Length == 0) return File.Exists(place) ? [place] : [];
        if (!Directory.Exists(place)) return [];
        if (!parts[0].AsSpan().ContainsAny('*', '?')) return Walk(Path.Join(place, parts[0]), parts[1..]);

        var options = new EnumerationOptions { IgnoreInaccessible = false };
        if (parts[0] != "**")
            return Directory.EnumerateFileSystemEntries(place, parts[0], options).SelectMany(entry => Walk(entry, parts[1..]));
        options.AttributesToSkip |= FileAttributes.ReparsePoint;
        return Walk(place, parts[1..])
            .Concat(Directory.EnumerateDirectories(place, "*", options).SelectMany(folder => Walk(folder, parts)));
    }
}
