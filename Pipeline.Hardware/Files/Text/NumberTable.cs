using System.Buffers;
using System.Text.RegularExpressions;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Text;

/// <summary>Reads a table of real or complex numbers row by row, past titles, comments and empty rows.</summary>
/// <remarks>The first row of numbers settles the separator and the width. Every fault is a <see cref="SettingsException"/>.</remarks>
internal sealed partial class NumberTable : IDisposable
{
    /// <summary>The most lines of words before the first row of numbers.</summary>
    public const int MaxTitleLines = 1000;

    private static readonly SearchValues<char> Filler = SearchValues.Create(" \t,;|\"\u00A0");

    private readonly List<Range> _fields = [];
    private readonly char _separator;
    private readonly long _firstLine;
    private readonly int _emptyColumns;
    private readonly double _factor = 1;
    private readonly Complex[] _row;
    private int _octaveVariables;

    private NumberTable(TextFile file)
    {
        File = file;
        string? above = null;
        long aboveNumber = 0;
        ReadOnlySpan<char> line;
        for (int titles = 0; ; titles++)
        {
            if (titles > MaxTitleLines || !TryReadContent(out line))
            {
                throw new SettingsException(
                    $"{file.Path} has no row of numbers{(titles > MaxTitleLines ? $" in its first {MaxTitleLines} lines" : "")}"
                    + (above is null ? "" : $"; line {aboveNumber} is \"{InputFile.Excerpt(above)}\"")
                    + ". Write rows such as 1.5+2j, 3-4j.");
            }

            if (FindSeparator(line) is { } separator)
            {
                _separator = separator;
                if (above is not null || !IsColumnNumbers(line)) break;
            }
            else if (line.TrimEnd() is [.. var factor, '*'] && ComplexText.TryParse(factor, out Complex common, out _))
            {
                // MATLAB's console prints a common factor above a matrix.
                _factor = common.Real;
                continue;
            }

            (above, aboveNumber) = (line.ToString(), file.LineNumber);
        }

        while (line[_fields[_emptyColumns]].IsEmpty) _emptyColumns++;
        (_firstLine, _row) = (file.LineNumber, new Complex[_fields.Count - _emptyColumns]);
        Heading = above is null ? [] : HeadingFrom(above, aboveNumber);
        Rewind();
    }

    /// <summary>The text, for its path, line number and refusals.</summary>
    public TextFile File { get; }

    /// <summary>The fields of the last line of words above the numbers; empty if there is none.</summary>
    public IReadOnlyList<string> Heading { get; }

    /// <summary>Numbers in each row.</summary>
    public int Columns => _row.Length;

    /// <summary>All that the numbers so far have shown.</summary>
    public Spelling Spellings { get; private set; }

    /// <summary>Whether any number so far was written with an imaginary part.</summary>
    public bool IsComplex => (Spellings & Spelling.ImaginaryPart) != 0;

    /// <summary>
    /// Whether a faulty last line with no line end is taken as cut short, and ends the table, rather than refused.
    /// </summary>
    public bool ToleratesCutEnd { get; set; }

    /// <summary>Whether the table ended in such a line.</summary>
    public bool HasCutEnd { get; private set; }

    public static NumberTable Open(string path, long maxBytes = long.MaxValue)
    {
        FileStream stream = InputFile.Open(path);
        if (stream.CanSeek) return Open(path, stream, maxBytes);
        stream.Dispose();
        throw new SettingsException($"{path} is a pipe, and a table is read twice; save it to a file first.");
    }

    /// <summary>Takes over a stream that can seek.</summary>
    public static NumberTable Open(string path, Stream stream, long maxBytes = long.MaxValue)
    {
        try
        {
            return new(TextFile.Open(path, stream, maxBytes));
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>The next row, valid until the next call. It allocates nothing.</summary>
    public bool TryReadRow(out ReadOnlySpan<Complex> row)
    {
        row = _row;
        if (!TryReadContent(out ReadOnlySpan<char> line)) return false;
        if (Parse(line) is not { } fault) return true;
        if (!ToleratesCutEnd || File.LineIsEnded || !IsCutShort(line)) throw File.Refusal(fault);
        HasCutEnd = true;
        return false;
    }

    /// <summary>Goes back to the first row.</summary>
    public void Rewind()
    {
        File.Rewind();
        while (File.LineNumber < _firstLine - 1 && File.TryReadLine(out _))
        {
        }
    }

    public void Dispose() => File.Dispose();

    /// <summary>A number, or one with a decimal mark and a slip of the finger: not a date, nor a name such as 1st.</summary>
    [GeneratedRegex(@"^\(?[-+]?(?:[0-9]+\z|[0-9]*[.,][0-9]+(?![0-9.,\s]))")]
    private static partial Regex NumberStart();

    /// <summary>What a spreadsheet writes for a failed formula: a fault, and no comment.</summary>
    [GeneratedRegex(@"^#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)")]
    private static partial Regex CellError();

    private static bool HasBareComma(ReadOnlySpan<char> line) => line.Contains(',') && !line.ContainsAny('(', '"');

    private static bool IsNumber(ReadOnlySpan<char> field) => ComplexText.TryParse(field, out _, out _);

    /// <summary>The next line that is more than a comment or separators, without its comment.</summary>
    private bool TryReadContent(out ReadOnlySpan<char> line)
    {
        while (File.TryReadLine(out line))
        {
            if (line.StartsWith("# ndims:") || (line.StartsWith("# name:") && (_firstLine > 0 || ++_octaveVariables > 1)))
            {
                throw File.Refusal(
                    "Octave saved more than one two-dimensional matrix here. Save one alone, as in save(\"x.txt\", \"x\").");
            }

            ReadOnlySpan<char> start = line.TrimStart();
            if (start is ['#' or '%' or '!', ..] or ['/', '/', ..] or ['"', '#', ' ', ..] && !CellError().IsMatch(start)) continue;
            if (line.IndexOf(" # ") is >= 0 and int comment) line = line[..comment];
            if (line.ContainsAnyExcept(Filler) && !line.IsWhiteSpace()) return true;
        }

        return false;
    }

    /// <summary>The first separator that makes the line all numbers, after any empty fields. Leaves those fields found.</summary>
    private char? FindSeparator(ReadOnlySpan<char> line)
    {
        foreach (char separator in TextFields.Separators)
        {
            if (separator == TextFields.Spaces ? HasBareComma(line) : !line.Trim().Contains(separator)) continue;
            TextFields.Split(line, separator, _fields);
            int column = 0;
            while (column < _fields.Count && line[_fields[column]].IsEmpty) column++;
            while (column < _fields.Count && IsNumber(line[_fields[column]]) && line[_fields[column]] is not ("I" or "J")) column++;
            if (column == _fields.Count && column > 0) return separator;
        }

        return null;
    }

    /// <summary>Whether the line is ",0,1,2": the heading that pandas puts above unnamed columns and their row numbers.</summary>
    private bool IsColumnNumbers(ReadOnlySpan<char> line)
    {
        for (int column = 1; column < _fields.Count; column++)
        {
            if (!int.TryParse(line[_fields[column]], provider: null, out int number) || number != column - 1) return false;
        }

        return line[_fields[0]].IsEmpty;
    }

    /// <summary>Refuses a line that is more likely a damaged first row than a heading: skipping it would shift every row.</summary>
    private string[] HeadingFrom(string line, long number)
    {
        // A single column of numbers shows no separator.
        string[] fields = Columns + _emptyColumns == 1 ? [line.Trim().Trim('"')] : TextFields.Split(line, _separator);
        int numbers = fields.Count(field => IsNumber(field) && field is not ("i" or "j" or "I" or "J"));
        bool numbersColumns = fields.Skip(1).Select((field, column) => field == $"{column}").All(same => same)
            && numbers == fields.Length - 1;
        bool startsAsNumber = fields.ElementAtOrDefault(_emptyColumns) is { } first
            && (NumberStart().IsMatch(first) || CellError().IsMatch(first));
        if (fields.Length == Columns + _emptyColumns && !(numbersColumns && numbers > 0)
            && (2 * numbers > fields.Length || startsAsNumber))
        {
            string odd = fields.Skip(_emptyColumns).FirstOrDefault(field => !IsNumber(field)) ?? line;
            throw new SettingsException(
                $"{File.Path}, line {number}: \"{InputFile.Excerpt(odd)}\" is not a number. Correct it, or start the line with # "
                + "if it is a heading.");
        }

        return [.. fields.Skip(fields.Take(_emptyColumns).All(field => field.Length == 0) ? _emptyColumns : 0)];
    }

    private bool IsCutShort(ReadOnlySpan<char> line)
    {
        for (int column = _emptyColumns; column < _fields.Count - 1; column++)
        {
            if (!IsNumber(line[_fields[column]])) return false;
        }

        return _fields.Count < _emptyColumns + Columns
            || (_fields.Count == _emptyColumns + Columns && !IsNumber(line[_fields[^1]]));
    }

    /// <summary>Fills the row, or says what is wrong with the line.</summary>
    private string? Parse(ReadOnlySpan<char> line)
    {
        TextFields.Split(line, _separator, _fields);

        // Below a lone whole number, "2,5" may be one value or two.
        if (_separator == TextFields.Spaces && HasBareComma(line))
            return $"it has a comma, but line {_firstLine} has none. Use one separator throughout, and points as decimal marks.";
        for (int column = 0; column < _fields.Count && column < _emptyColumns + Columns; column++)
        {
            ReadOnlySpan<char> field = line[_fields[column]];
            if (column < _emptyColumns)
            {
                if (field.IsEmpty) continue;
                return $"column {column + 1} is filled here, but empty in line {_firstLine}. Give every row the same columns.";
            }

            if (!ComplexText.TryParse(field, out Complex value, out Spelling spelling))
            {
                return field.IsEmpty
                    ? $"column {column + 1} is empty. Fill it in; write nan for a missing value."
                    : $"\"{InputFile.Excerpt(field)}\" in column {column + 1} is not a number. Write values such as 1.5 or 1.5-2j.";
            }

            Spellings |= spelling;
            if ((~Spellings & (Spelling.DecimalPoint | Spelling.DecimalComma)) == 0)
            {
                return $"with \"{InputFile.Excerpt(field)}\", numbers hold both points and commas, so one may mark thousands. "
                    + "Save the file with one decimal mark and no thousands separators.";
            }

            _row[column - _emptyColumns] = _factor == 1 ? value : value * _factor;
        }

        return _fields.Count == _emptyColumns + Columns
            ? null
            : $"it has {Math.Max(0, _fields.Count - _emptyColumns)} values, but line {_firstLine} has {Columns}. Give every row "
                + "the same columns.";
    }
}
