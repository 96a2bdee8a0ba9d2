using System.Text.RegularExpressions;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Text;

/// <summary>Finds a table's first row of numbers, which settles its separator and width, and what stands above it.</summary>
internal sealed partial class TableStart
{
    /// <summary>The most lines of words before the first row of numbers.</summary>
    public const int MaxTitleLines = 1000;

    private readonly List<TitleLine> _titles = [];
    private readonly int _skippedColumns;

    /// <param name="lines">The text, at its start.</param>
    /// <param name="skippedColumns">How many columns on the left are known to hold no samples.</param>
    public TableStart(TableLines lines, int skippedColumns)
    {
        _skippedColumns = skippedColumns;
        TitleLine? above = null;
        for (int titles = 0; ; titles++)
        {
            if (titles > MaxTitleLines || !lines.TryRead(out ReadOnlySpan<char> next, onComment: Keep))
            {
                throw new SettingsException(
                    $"{lines.File.Path} has no row of numbers{(titles > MaxTitleLines ? $" in its first {MaxTitleLines} lines" : "")}"
                    + (above is null ? "" : $"; line {above.Number} is \"{InputFile.Excerpt(above.Text)}\"")
                    + ". Write rows such as 1.5+2j, 3-4j.");
            }

            string line = next.ToString();
            if (TakeAsNumbers(line, mayNumberColumns: above is null) || TakeUnderHeading(line)) break;

            // MATLAB's console prints a common factor above a matrix.
            if (line.TrimEnd() is [.. var factor, '*'] && ComplexText.TryParse(factor, out Complex common, out _)) Factor = common.Real;
            else Keep(above = new(lines.File.LineNumber, line, IsComment: false));
        }

        Line = lines.File.LineNumber;
        if (above is not null) RefuseIfDamagedRow(lines.File.Path, above);
    }

    /// <summary>The number of the first row's line.</summary>
    public long Line { get; }

    public char Separator { get; private set; }

    /// <summary>How many columns on the left are empty throughout.</summary>
    public int EmptyColumns { get; private set; }

    /// <summary>The role of each column after those. Only an index and a note may hold something other than a number.</summary>
    public IReadOnlyList<ColumnRole> Roles { get; private set; } = [];

    public Heading? Heading { get; private set; }

    /// <summary>What every number is to be multiplied by.</summary>
    public double Factor { get; } = 1;

    /// <summary>The last lines above the first row.</summary>
    public IReadOnlyList<TitleLine> Titles => _titles;

    /// <summary>I and J are headings.</summary>
    private static bool IsValue(string field) => ComplexText.IsNumber(field) && field is not ("I" or "J");

    /// <summary>Whether the fields are ",0,1,2": the heading that pandas puts above unnamed columns and their row numbers.</summary>
    private static bool NumbersColumns(string[] fields) =>
        fields.Length > 1 && fields.Skip(1).Index().All(field => field.Item == $"{field.Index}");

    /// <summary>The line cut at each separator that it may have, the likeliest first.</summary>
    private static IEnumerable<(char Separator, string[] Fields, int Empty)> Readings(string line) =>
        from separator in TextFields.Separators
        where separator == TextFields.Spaces ? !TextFields.HasBareComma(line) : line.Trim().Contains(separator)
        let fields = TextFields.Split(line, separator)
        let empty = fields.TakeWhile(field => field.Length == 0).Count()
        select (separator, fields[empty..], empty);

    /// <summary>A number, or one with a decimal mark and a slip of the finger: not a date, nor a name such as 1st.</summary>
    [GeneratedRegex(@"^\(?[-+]?(?:[0-9]+\z|[0-9]*[.,][0-9]+(?![0-9.,\s]))")]
    private static partial Regex NumberStart();

    private void Keep(TitleLine title)
    {
        if (_titles.Count == Heading.MaxLines) _titles.RemoveAt(0);
        _titles.Add(title);
    }

    private bool TakeAsNumbers(string line, bool mayNumberColumns)
    {
        foreach ((char separator, string[] fields, int empty) in Readings(line))
        {
            if (fields.Length == 0 || !fields.All(IsValue)) continue;
            if (mayNumberColumns && empty == 1 && NumbersColumns(["", .. fields])) return false;
            Take(separator, empty, fields, Heading.Find(_titles, separator, empty, fields.Length));
            return true;
        }

        return false;
    }

    /// <summary>A row may hold dates and words in the columns that its heading, or the settings, say are no samples.</summary>
    private bool TakeUnderHeading(string line)
    {
        foreach ((char separator, string[] fields, int empty) in Readings(line).Where(reading => reading.Fields.Any(IsValue)))
        {
            if (fields.All(IsValue)) continue;
            Take(separator, empty, fields, Heading.Find(_titles, separator, empty, fields.Length));
            bool isSure = Heading is { IsSure: true };
            bool Suits(string field, ColumnRole role) => IsValue(field)
                || (role == ColumnRole.Index && field is [>= '0' and <= '9', ..])
                || (isSure && (role == ColumnRole.Note || (role == ColumnRole.Index && field.Any(char.IsAsciiDigit))));

            bool hasSamples = Roles.Any(role => role is not (ColumnRole.Index or ColumnRole.Note));
            if (hasSamples && fields.Zip(Roles, Suits).All(suits => suits)) return true;
        }

        return false;
    }

    private void Take(char separator, int emptyColumns, string[] fields, Heading? heading)
    {
        Separator = separator;
        EmptyColumns = emptyColumns;
        Heading = heading;
        IReadOnlyList<ColumnName> names = heading?.Names ?? [.. fields.Select(_ => ColumnName.Blank)];
        Roles = [.. names.Select(RoleOf)];

        // Beside pairs of I and Q, any other column is a note. Beside numbered channels, one that holds no number is.
        ColumnRole RoleOf(ColumnName name, int column)
        {
            if (column < _skippedColumns && !name.IsClutter) return ColumnRole.Index;
            if (name.Role != ColumnRole.Unknown || heading is not { IsSure: true }) return name.Role;
            bool holdsNumber = IsValue(fields.ElementAtOrDefault(column) ?? "");
            if (name.MayBeIndex && holdsNumber) return ColumnRole.Index;
            return heading.Pairs is not null || !(name.IsNumbered || holdsNumber) ? ColumnRole.Note : ColumnRole.Unknown;
        }
    }

    /// <summary>Refuses a line that is more likely a damaged first row than a heading: skipping it would shift every row.</summary>
    private void RefuseIfDamagedRow(string path, TitleLine above)
    {
        string[] fields = Heading.Split(above.Text, Separator, emptyColumns: 0, isOneColumn: Roles.Count + EmptyColumns == 1);
        if (fields.Length != Roles.Count + EmptyColumns || NumbersColumns(fields)) return;
        string[] samples = [.. fields.Skip(EmptyColumns).Where((_, column) => Roles[column] is not (ColumnRole.Index or ColumnRole.Note))];
        int numbers = samples.Count(field => IsValue(field) && field is not ("i" or "j"));
        bool startsAsNumber = samples is [string first, ..] && (NumberStart().IsMatch(first) || TableLines.CellError().IsMatch(first));
        bool hasNumbers = Heading is { IsSure: true } ? numbers > 0 : 2 * numbers > samples.Length;
        if (!startsAsNumber && !hasNumbers) return;
        IEnumerable<string> indices = fields.Skip(EmptyColumns).Where((_, column) => Roles[column] == ColumnRole.Index);
        string odd = samples.Concat(indices).FirstOrDefault(field => !ComplexText.IsNumber(field)) ?? above.Text;
        string fault = odd.Length == 0 ? "a cell is empty" : $"\"{InputFile.Excerpt(odd)}\" is not a number";
        throw new SettingsException($"{path}, line {above.Number}: {fault}. Correct it, or start the line with # if it is a heading.");
    }
}
