using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Text;

/// <summary>Reads a table of real or complex numbers row by row, past titles, comments, empty rows and closing words.</summary>
/// <remarks>Every fault is a <see cref="SettingsException"/>.</remarks>
internal sealed class NumberTable : IDisposable
{
    private readonly TableLines _lines;
    private readonly List<Range> _fields = [];
    private readonly ColumnRole[] _roles;
    private readonly Complex[] _row;

    /// <summary>Fields that a row must have. It may lack notes at its end.</summary>
    private readonly int _leastFields;

    private NumberTable(TextFile file, int skippedColumns)
    {
        _lines = new(file);
        Start = new(_lines, skippedColumns);
        _roles = [.. Start.Roles];
        _row = new Complex[_roles.Length];
        _leastFields = Start.EmptyColumns + Array.FindLastIndex(_roles, role => role != ColumnRole.Note) + 1;
        Rewind();
    }

    /// <summary>The text, for its path, line number and refusals.</summary>
    public TextFile File => _lines.File;

    /// <summary>Its first row's form, and its heading.</summary>
    public TableStart Start { get; }

    /// <summary>Values in each row.</summary>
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

    /// <summary>Takes over a stream that can seek.</summary>
    public static NumberTable Open(string path, Stream stream, long maxBytes = long.MaxValue, int skippedColumns = 0)
    {
        try
        {
            return new(TextFile.Open(path, stream, maxBytes), skippedColumns);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>The next row, valid until the next call. An index or a note that is no number is NaN. It allocates nothing.</summary>
    public bool TryReadRow(out ReadOnlySpan<Complex> row)
    {
        row = _row;
        while (_lines.TryRead(out ReadOnlySpan<char> line))
        {
            if (Parse(line) is not { } fault) return true;
            if (IsTitleAgain(line)) continue;
            SettingsException refusal = File.Refusal(fault);
            if (IsClosingWords(line)) return HasOnlyClosingWords() ? false : throw refusal;
            HasCutEnd = ToleratesCutEnd && !File.LineIsEnded && IsCutShort(line);
            return HasCutEnd ? false : throw refusal;
        }

        return false;
    }

    /// <summary>Goes back to the first row.</summary>
    public void Rewind()
    {
        File.Rewind();
        while (File.LineNumber < Start.Line - 1 && File.TryReadLine(out _))
        {
        }
    }

    public void Dispose() => File.Dispose();

    /// <summary>Files that are joined end to end repeat their headings.</summary>
    private bool IsTitleAgain(ReadOnlySpan<char> line)
    {
        string text = line.ToString();
        return Start.Titles.Any(title => title.Text == text);
    }

    /// <summary>Whether the line just parsed starts with a word and cannot be a row, like "End of data" or "rows,1000".</summary>
    private bool IsClosingWords(ReadOnlySpan<char> line)
    {
        bool startsWithWord = line.TrimStart(" \t,;|\"*-=") is [char first, ..] && char.IsLetter(first)
            && !ComplexText.IsNumber(line[_fields[Math.Min(Start.EmptyColumns, _fields.Count - 1)]]);
        bool isSentence = Start.Separator == TextFields.Spaces && _fields.Count > 1 && !line.ContainsAnyInRange('0', '9');
        bool isRule = line.Trim("-=*_` ").IsEmpty;
        return (startsWithWord || isRule) && _roles[0] != ColumnRole.Note && (_fields.Count < _leastFields || isSentence);
    }

    private bool HasOnlyClosingWords()
    {
        while (_lines.TryRead(out ReadOnlySpan<char> line))
        {
            if (Parse(line) is null || !IsClosingWords(line)) return false;
        }

        return true;
    }

    private bool IsCutShort(ReadOnlySpan<char> line)
    {
        for (int field = Start.EmptyColumns; field < Math.Min(_fields.Count - 1, _leastFields); field++)
        {
            if (ParseField(line[_fields[field]], field) is not null) return false;
        }

        return _fields.Count < _leastFields || (_fields.Count == _leastFields && !ComplexText.IsNumber(line[_fields[^1]]));
    }

    /// <summary>Fills the row, or says what is wrong with the line.</summary>
    private string? Parse(ReadOnlySpan<char> line)
    {
        TextFields.Split(line, Start.Separator, _fields);

        // Below a lone whole number, "2,5" may be one value or two.
        if (Start.Separator == TextFields.Spaces && TextFields.HasBareComma(line))
            return $"it has a comma, but line {Start.Line} has none. Use one separator throughout, and points as decimal marks.";
        int mostFields = Start.EmptyColumns + Columns;
        for (int field = 0; field < Math.Min(_fields.Count, mostFields); field++)
        {
            if (ParseField(line[_fields[field]], field) is { } fault) return fault;
        }

        return _fields.Count >= _leastFields && _fields.Count <= mostFields
            ? null
            : $"it has {Math.Max(0, _fields.Count - Start.EmptyColumns)} values, but the table has {Columns}. "
                + "Give every row the same columns.";
    }

    private string? ParseField(ReadOnlySpan<char> field, int place)
    {
        int column = place - Start.EmptyColumns;
        if (column < 0)
        {
            return field.IsEmpty
                ? null
                : $"column {place + 1} is filled here, but empty in line {Start.Line}. Give every row the same columns.";
        }

        bool isNumber = ComplexText.TryParse(field, out Complex value, out Spelling spelling);
        _row[column] = !isNumber ? double.NaN : Start.Factor == 1 ? value : value * Start.Factor;
        if (_roles[column] == ColumnRole.Note || (_roles[column] == ColumnRole.Index && (isNumber || field.ContainsAnyInRange('0', '9'))))
            return null;
        if (!isNumber)
        {
            return field.IsEmpty
                ? $"column {place + 1} is empty. Fill it in; write nan for a missing value."
                : $"\"{InputFile.Excerpt(field)}\" in column {place + 1} is not a number. Write values such as 1.5 or 1.5-2j.";
        }

        Spellings |= spelling;
        return (Spellings & Spelling.BothDecimalMarks) != Spelling.BothDecimalMarks
            ? null
            : $"with \"{InputFile.Excerpt(field)}\", numbers hold both points and commas, so one may mark thousands. "
                + "Save the file with one decimal mark and no thousands separators.";
    }
}
