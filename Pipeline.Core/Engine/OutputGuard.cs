using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Keeps outputs off inputs and off each other, under whatever names they go.</summary>
internal static class OutputGuard
{
    /// <summary>Among inputs this is standard input, and among outputs standard output.</summary>
    private const string StandardStream = "-";

    /// <summary>Refuses a sink that would write a file that the source or a setting reads, or that another sink writes.</summary>
    public static void Check(PipelinePlan plan, IEnumerable<string> sourceFiles, IReadOnlyList<PartReport> sinks) =>
        Check(sourceFiles.Concat(SettingsModel.FilesOf(plan with { Sinks = [] })), OutputsOf(plan, sinks, others: []));

    /// <summary>Refuses an output that is one of the inputs, or that has two writers.</summary>
    public static void Check(IEnumerable<string> inputs, IEnumerable<(string Writer, string File)> outputs)
    {
        Dictionary<object, string> read = [];
        foreach (string input in inputs)
        {
            object[] keys = input == StandardStream ? KeysOf(null, FileIdentity.StandardInput) : KeysOf(input, FileIdentity.Of(input));
            foreach (object key in keys) read.TryAdd(key, input == StandardStream ? "the file on standard input" : input);
        }

        Dictionary<object, string> writers = [];
        foreach ((string writer, string file) in outputs)
        {
            string shown = file == StandardStream ? "standard output" : file;
            foreach (object key in KeysOf(file, file == StandardStream ? FileIdentity.StandardOutput : FileIdentity.Of(file)))
            {
                if (read.TryGetValue(key, out string? input)) throw OverInput(writer, file, input);
                if (!writers.TryAdd(key, writer))
                    throw new SettingsException($"{writers[key]} and {writer} would both write {shown}; give each its own path.");
            }
        }
    }

    /// <summary>All that a plan's sinks may write, followed by <paramref name="others"/>.</summary>
    /// <param name="plan">The pipeline.</param>
    /// <param name="sinks">What its sinks report. Of one that is not made yet, or states no file, its settings' paths are taken.</param>
    /// <param name="others">Outputs beside the sinks', such as the report.</param>
    public static List<(string Writer, string File)> OutputsOf(
        PipelinePlan plan, IReadOnlyList<PartReport> sinks, IEnumerable<(string Writer, string File)> others)
    {
        List<Part> parts = new Topology(plan).Sinks;
        List<(string Writer, string File)> outputs = [];
        for (int i = 0; i < parts.Count; i++)
        {
            IEnumerable<string> files =
                sinks.ElementAtOrDefault(i)?.Files is { Count: > 0 } stated ? stated : SettingsModel.FilesOf(plan.Sinks[i]);
            outputs.AddRange(files.Select(file => (parts[i].Name, file)));
        }

        outputs.AddRange(others);

        // A series has no last file to list, so it claims those of the other outputs that it may come to.
        (string Writer, string File)[] listed = [.. outputs];
        foreach ((SinkSettings sink, Part part) in plan.Sinks.Zip(parts))
        {
            if (sink is not IFileSeries series) continue;
            outputs.AddRange(listed.Where(other => other.Writer != part.Name && series.MayComeTo(other.File))
                .Select(other => (part.Name, other.File)));
        }

        return outputs;
    }

    /// <summary>Two names are of one file if they share a key. A file that does not exist yet has only its path.</summary>
    private static object[] KeysOf(string? path, FileIdentity? identity)
    {
        string? realPath = path is null ? null : FileIdentity.RealPath(path);
        object?[] keys = [OperatingSystem.IsLinux() ? realPath : realPath?.ToUpperInvariant(), identity];
        return [.. keys.OfType<object>()];
    }

    private static SettingsException OverInput(string writer, string file, string input)
    {
        if (file == StandardStream)
            return new($"Standard output is redirected to {input}, which is an input; redirect it to another file.");
        string alias = Path.GetFullPath(input) == Path.GetFullPath(file) ? "" : $" under another name ({input})";
        return new($"{writer} would write over {file}, which is an input{alias}; give it another path.");
    }
}
