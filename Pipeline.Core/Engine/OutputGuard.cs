using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Keeps outputs off inputs and off each other.</summary>
internal static class OutputGuard
{
    private static readonly StringComparer Names = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>Refuses a sink that would write a file that the source or a setting reads, or that another sink writes.</summary>
    public static void Check(PipelinePlan plan, IEnumerable<string> sourceFiles, IEnumerable<PartReport> sinks) => Check(
        sourceFiles.Concat(SettingsModel.FilesOf(plan with { Sinks = [] })),
            sinks.SelectMany(sink => sink.Files.Select(file => (sink.Name, file))));

    /// <summary>Refuses an output that is one of the inputs, or that has two writers.</summary>
    public static void Check(IEnumerable<string> inputs, IEnumerable<(string Writer, string File)> outputs)
    {
        HashSet<string> read = new(inputs.Select(RealPath), Names);
        Dictionary<string, string> writers = new(Names);
        foreach ((string writer, string file) in outputs)
        {
            string real = RealPath(file);
            if (read.Contains(real) && file != "-")
                throw new SettingsException($"{writer} would write over {file}, which is an input; give it another path.");
            if (!writers.TryAdd(real, writer))
                throw new SettingsException(
                    $"{writers[real]} and {writer} would both write {(file == "-" ? "standard output" : file)}; give each its own path.");
        }
    }

    /// <summary>The absolute path with every symbolic link along it followed. The file need not exist.</summary>
    public static string RealPath(string path) => path == "-" ? path : Resolve(Path.GetFullPath(path), linksLeft: 40);

    private static string Resolve(string path, int linksLeft)
    {
        // A link's target is taken a part at a time, since "link/.." is not where the text alone says.
        string resolved = Path.GetPathRoot(path)!;
        foreach (string name in path[resolved.Length..].Split(
            [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries))
        {
            string next = Path.GetFullPath(Path.Join(resolved, name));
            string? target = new FileInfo(next).LinkTarget;
            if (target is not null && linksLeft == 0) throw new SettingsException($"{path} is a loop of symbolic links; name a real file.");
            resolved = target is null ? next : Resolve(Path.Combine(resolved, target), linksLeft - 1);
        }

        return resolved;
    }
}
