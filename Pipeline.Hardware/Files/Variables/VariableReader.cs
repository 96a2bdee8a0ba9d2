using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>A sound file leaves open which array holds the samples, or which axis is which; a setting has to say.</summary>
/// <remarks>It reaches users as the cause of a <see cref="SettingsException"/>.</remarks>
internal sealed class OpenChoiceException(string message) : Exception(message)
{
    /// <summary>The file, if it has variables to list. It is closed.</summary>
    public VariableFile? File { get; set; }
}

/// <summary>Opens one array of a MAT, HDF5 or npz file as snapshots.</summary>
internal static class VariableReader
{
    private const int MaxListed = 20;

    /// <summary>A real array with fewer snapshots than this is more likely a table of positions or angles.</summary>
    private const int LeastRealSnapshots = 16;

    /// <summary>How much an array looks like the samples. Only arrays of the best kind present are candidates.</summary>
    private enum Likeness
    {
        None,

        /// <summary>Real, and so short that it looks like the array's geometry.</summary>
        Table,

        /// <summary>One real channel, like a time axis; or complex but no longer than wide, like a coupling matrix.</summary>
        Doubtful,

        Recording,
    }

    public static Track Open(string path, Stream stream, TrackRequest request)
    {
        VariableFile file = VariableFile.Open(path, stream);
        try
        {
            foreach ((string code, string message) in file.Warnings) request.Warn(code, path, message);
            Variable chosen = request.Settings.Variable is { } name ? Named(file, name) : OnlyFit(file, request);
            string whole = $"{chosen.ShownName} in {path}";
            ArrayAxes axes = ArrayAxes.Choose(whole, chosen, request);
            var facts = new StatedFacts(file, chosen, request);
            var label = new TrackLabel(path, file.Container)
            {
                SampleRateHz = facts.SampleRateHz(),
                Captures = [new(0, facts.FrequencyHz(), facts.StartTime())],
                Variables = file.Variables,
                Variable = chosen.Name,
                IsReadFromStart = chosen.IsPacked,
            };
            return new ArrayTrack(label, new(chosen, axes), axes.Snapshots, file);
        }
        catch (Exception cause)
        {
            if (cause is OpenChoiceException choice) choice.File = file;
            file.Dispose();
            throw;
        }
    }

    /// <summary>Names and shapes for a message.</summary>
    public static string Listing(IEnumerable<Variable> variables)
    {
        Variable[] all = [.. variables.Where(variable => !variable.IsAttribute)];
        if (all.Length == 0) return "nothing";
        IEnumerable<string> shown = all.Take(MaxListed).Select(entry => $"{entry.ShownName} {entry.ShapeText} {entry.Datatype}");
        return string.Join("; ", shown) + (all.Length > MaxListed ? $"; and {all.Length - MaxListed} more" : "");
    }

    /// <summary>A point and a slash serve alike between the parts of a name.</summary>
    private static Variable Named(VariableFile file, string name)
    {
        static string Plain(string name) => name.Trim().TrimStart('/').Replace('/', '.');

        Variable[] arrays = [.. file.Variables.Where(variable => !variable.IsAttribute)];
        string target = WithoutLinks(file, name.TrimStart('/'));
        Variable named = arrays.FirstOrDefault(variable => variable.Name == target)
            ?? arrays.FirstOrDefault(variable => Plain(variable.Name) == Plain(name))
            ?? throw new SettingsException(
                $"source.variable is \"{name}\", but {file.Path} has no such array. It holds: {Listing(arrays)}.");
        return named.Format is not null
            ? named
            : throw new SettingsException(
                $"{named.ShownName} in {file.Path} is not read as samples, since it is: {named.Datatype}. "
                + $"Set source.variable to an array of numbers. The file holds: {Listing(arrays)}.");
    }

    /// <summary>A loop of links ends at the limit of depth, with a name that is not found.</summary>
    private static string WithoutLinks(VariableFile file, string name)
    {
        for (int step = 0; step < VariableFile.MaxDepth; step++)
        {
            (string? alias, string? target) =
                file.Aliases.FirstOrDefault(link => $"{name}/".StartsWith($"{link.Name}/", StringComparison.Ordinal));
            if (alias is null) break;
            name = (target + name[alias.Length..]).TrimStart('/');
        }

        return name;
    }

    private static Variable OnlyFit(VariableFile file, TrackRequest request)
    {
        Variable[] numeric = file.NumericArrays;
        Variable[] arrays = numeric.Length == 1 ? numeric : [.. numeric.Where(variable => variable.Count > 1)];
        if (arrays.Length == 0)
            throw new SettingsException($"{file.Path} has no array of numbers to read as samples. It holds: {Listing(file.Variables)}.");

        // A lone array that does not fit is taken too: the engine's refusal then gives both numbers of channels.
        IGrouping<Likeness, Variable> best = arrays.GroupBy(variable => LikenessOf(variable, request)).MaxBy(group => group.Key)!;
        if (best.Count() == 1) return best.First();
        throw new OpenChoiceException(best.Key == Likeness.None
            ? $"No array of {file.Path} fits {request.Expected?.ToString(provider: null) ?? "up to 1024"} channel(s). "
                + $"It holds: {Listing(arrays)}. Check the array's size, or set source.variable, and source.channels to pick some."
            : $"{file.Path} has several arrays that could be the samples: {Listing(best)}. Set source.variable to one of them.");
    }

    private static Likeness LikenessOf(Variable variable, TrackRequest request)
    {
        bool isComplex = variable.Format!.IsComplex;
        long[] lengths = [.. variable.Shape.Where(length => length > 1)];
        bool mayHoldPairs = lengths.Length > 2 && lengths.Contains(2);
        long channels = (lengths.Length < 2 ? [.. lengths, 1] : lengths)
            .Where(length => request.Fit(length, isComplex) > 0 || (mayHoldPairs && request.Fit(length, isComplex: true) > 0))
            .DefaultIfEmpty().Min();
        if (channels == 0) return Likeness.None;

        long snapshots = variable.Count / channels;
        if (isComplex) return snapshots > channels ? Likeness.Recording : Likeness.Doubtful;
        if (snapshots < LeastRealSnapshots) return Likeness.Table;
        return channels > 1 && snapshots > channels ? Likeness.Recording : Likeness.Doubtful;
    }
}
