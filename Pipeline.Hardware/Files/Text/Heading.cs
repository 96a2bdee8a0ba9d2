namespace Pipeline.Hardware.Files.Text;

/// <summary>A line above a table's numbers.</summary>
/// <param name="Number">Its line number.</param>
/// <param name="Text">Its text; for a comment, without the mark.</param>
/// <param name="IsComment">Whether it is a comment, as NumPy makes of a heading.</param>
internal sealed record TitleLine(long Number, string Text, bool IsComment);

/// <summary>The names of a table's columns, found among the titles, comments and units above it.</summary>
internal sealed class Heading
{
    /// <summary>How many of the last lines above the numbers are tried.</summary>
    public const int MaxLines = 12;

    private Heading(ColumnName[] names)
    {
        Names = names;
        Pairs = PairsOf(ColumnRole.Real, ColumnRole.Imaginary) ?? PairsOf(ColumnRole.Magnitude, ColumnRole.Phase);
    }

    public IReadOnlyList<ColumnName> Names { get; }

    /// <summary>The two columns of each channel, in the channels' order, if the names pair them all off; else null.</summary>
    public IReadOnlyList<(int First, int Second)>? Pairs { get; }

    /// <summary>Whether it names samples, and most of its names are understood. A sentence among the titles is not so.</summary>
    public bool IsSure => Names.Any(name => name.IsPart || name.IsNumbered) && 2 * Understood > Names.Count;

    private int Understood => Names.Count(name => name.Role != ColumnRole.Unknown || name.IsNumbered || name.MayBeIndex);

    /// <summary>How much it tells: each role, each channel's number, and each phase's unit.</summary>
    private int Score => Understood
        + Names.Count(name => name.IsPart && name.IsNumbered)
        + Names.Count(name => name is { Role: ColumnRole.Phase, Unit: not "" });

    /// <summary>The heading of a first row with so many fields after so many empty ones, or null if no line is one.</summary>
    public static Heading? Find(IReadOnlyList<TitleLine> lines, char separator, int emptyColumns, int columns)
    {
        string[] Fields(TitleLine line, char by) => Split(line.Text, by, emptyColumns, isOneColumn: columns + emptyColumns == 1);

        // NumPy leaves it to the user to part the names as the numbers are parted.
        IEnumerable<Heading?> single = lines.Reverse().SelectMany(line =>
            (line.IsComment ? TextFields.Separators : $"{separator}").Select(by => Fitted(Fields(line, by), columns)));
        string[][] rows = [.. lines.Where(line => !line.IsComment).Select(line => Fields(line, separator)).Reverse()];
        IEnumerable<Heading?> stacked = rows.Zip(rows.Skip(1), (lower, upper) => Stacked(upper, lower, columns));
        if (single.Concat(stacked).Where(heading => heading is { IsSure: true }).MaxBy(heading => heading!.Score) is { } sure) return sure;

        // Failing that, it is the line right above the numbers, or above their units.
        bool hasUnits = rows is [var last, var before, ..] && before.Length == columns
            && ColumnName.ParseAll(last).All(name => name.IsUnit);
        string[]? plain = rows.ElementAtOrDefault(hasUnits ? 1 : 0);
        return plain?.Length == columns ? new(ColumnName.ParseAll(plain)) : null;
    }

    /// <summary>Whether a line speaks of real and imaginary parts, whether or not it fits the table.</summary>
    public static bool NamesParts(TitleLine line) =>
        HasBothParts(ColumnName.ParseAll(line.Text.Split(TextFields.Separators.ToCharArray())));

    public static bool HasBothParts(IReadOnlyList<ColumnName> names) =>
        names.Any(name => name.Role == ColumnRole.Real) && names.Any(name => name.Role == ColumnRole.Imaginary);

    /// <summary>Some columns in the order of their channels' numbers or letters, if they have such; else as they come.</summary>
    public int[] InChannelOrder(int[] columns)
    {
        string[] channels = [.. columns.Select(column => Names[column].Channel)];
        bool isSeries = columns.Select(column => Names[column].Series).Distinct().Count() == 1;
        bool isLettered = channels.All(channel => channel.Length > 0) && channels.DistinctBy(channel => channel[..^1]).Count() == 1
            && channels.Select(channel => channel[^1] - 'a').Order().SequenceEqual(Enumerable.Range(0, channels.Length));
        bool hasOrder = isSeries || (isLettered && Names[columns[0]].IsPart);
        return hasOrder ? [.. columns.OrderBy(column => Names[column].Channel, NaturalOrder.Names)] : columns;
    }

    /// <summary>A single column of numbers shows no separator. Between spaces, a unit in brackets belongs to the name before it.</summary>
    public static string[] Split(string line, char separator, int emptyColumns, bool isOneColumn)
    {
        if (isOneColumn) return [line.Trim().Trim('"')];
        List<string> fields = [];
        foreach (string field in TextFields.Split(line, separator))
        {
            bool isUnit = separator == TextFields.Spaces && field is ['(' or '[', ..] && fields is [.., not ['(' or '[', ..]];
            if (isUnit) fields[^1] += $" {field}";
            else fields.Add(field);
        }

        return [.. fields.Skip(fields.Take(emptyColumns).All(field => field.Length == 0) ? emptyColumns : 0)];
    }

    /// <summary>R names no column of row numbers, and the first row's last cells may be remarks that it has none of.</summary>
    private static Heading? Fitted(string[] fields, int columns)
    {
        if (fields.Length < columns - 1 || fields.Length > 2 * columns) return null;
        var heading = new Heading(ColumnName.ParseAll(fields));
        if (fields.Length >= columns)
        {
            bool lacksValues = heading.Names.Skip(columns).Any(name => name.IsPart || name.IsNumbered || name.Role == ColumnRole.Index);

            // Named parts stay the heading even so, which gets the short row refused. Twice as many may head complex numbers.
            return !lacksValues || (heading.Pairs is not null && fields.Length < 2 * columns) ? heading : null;
        }

        bool isOneSeries = fields.Length > 1 && heading.Names.DistinctBy(name => name.Series).Count() == 1;
        bool namesOnlySamples = isOneSeries || 2 * heading.Pairs?.Count == fields.Length;
        return namesOnlySamples ? new([ColumnName.Blank, .. heading.Names]) : null;
    }

    /// <summary>Two rows that say it together, as channels above I and Q. An empty cell above is merged with the one to its left.</summary>
    private static Heading? Stacked(string[] upper, string[] lower, int columns)
    {
        if (upper.Length > columns || lower.Length != columns) return null;
        string above = "";
        string[] joined = new string[columns];
        for (int column = 0; column < columns; column++)
        {
            if (upper.ElementAtOrDefault(column) is { Length: > 0 } own) above = own;
            joined[column] = $"{above} {lower[column]}".Trim();
        }

        return new Heading(ColumnName.ParseAll(joined)) is { Pairs: not null } heading ? heading : null;
    }

    /// <summary>Names that do not tell their channels apart, as in I Q I Q, are paired in the order in which they come.</summary>
    private (int First, int Second)[]? PairsOf(ColumnRole firstRole, ColumnRole secondRole)
    {
        int[] ColumnsOf(ColumnRole role) => [.. Enumerable.Range(0, Names.Count).Where(column => Names[column].Role == role)];

        int[] first = ColumnsOf(firstRole);
        int[] second = ColumnsOf(secondRole);
        if (first.Length == 0 || first.Length != second.Length) return null;
        if (first.Concat(second).DistinctBy(column => Names[column].Channel).Count() == 1) return [.. first.Zip(second)];

        Dictionary<string, int> partners = [];
        foreach (int column in second) partners[Names[column].Channel] = column;
        HashSet<string> channels = [.. first.Select(column => Names[column].Channel)];
        bool isOneToOne = channels.Count == first.Length && channels.SetEquals(partners.Keys);
        return isOneToOne ? [.. InChannelOrder(first).Select(column => (column, partners[Names[column].Channel]))] : null;
    }
}
