using System.Text.RegularExpressions;
using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Text;

namespace Pipeline.Hardware.Calibration;

/// <summary>One row: where a pilot was, and either its values or its recording.</summary>
/// <param name="Direction">Null for a common source.</param>
/// <param name="RangeMeters">Null if the table has no such column.</param>
/// <param name="Values">One per channel; empty if there is a recording.</param>
/// <param name="Recording">An absolute path, or null.</param>
internal sealed record ObservationRow(Direction? Direction, double? RangeMeters, Complex[] Values, string? Recording = null);

/// <summary>Reads "[rangeMeters,]azimuthDeg[,elevationDeg],ch0,ch1,…", or the same with "path" in place of the channels.</summary>
internal sealed partial class ObservationTable
{
    public const int MaxBytes = 32 << 20, MaxRows = 10_000, MaxTitleLines = 1000, MaxLineLength = 1 << 17;

    private const string Expected = "azimuthDeg,ch0,ch1,… above values such as 1.2-0.3j, or azimuthDeg,path above recordings";

    private readonly TextFile _file;
    private readonly bool _isCommonSource;
    private readonly List<ObservationRow> _rows = [];
    private readonly ObservationColumn[] _columns = [];
    private readonly char _separator;
    private int _firstChannel, _channels;
    private Spelling _spellings;
    private string? _mayMarkThousands;

    private ObservationTable(TextFile file, bool isCommonSource)
    {
        _file = file;
        _isCommonSource = isCommonSource;
        string heading = "";
        foreach ((long number, string line) in file.Lines())
        {
            if (line.Length > MaxLineLength)
                throw file.Refusal($"it is longer than the limit of {MaxLineLength} characters; check that this is the right file.");
            if (line == heading || line.All(c => char.IsWhiteSpace(c) || c is ',' or ';' or '|' or '"')) continue;
            if (_rows.Count == 0 && number <= MaxTitleLines && ObservationColumn.FindHeading(line, !isCommonSource) is { } found
                && (heading.Length == 0 || !IsComment(line) || IsComment(heading)))
            {
                // A title may name columns too, so the last heading above the rows counts.
                (_columns, _separator) = found;
                heading = line;
            }
            else if (heading.Length > 0 && !IsComment(line))
            {
                if (_rows.Count == 0) CheckColumns();
                if (_rows.Count == 0 && IsUnits(line)) continue;
                if (_rows.Count == MaxRows)
                    throw file.Refusal($"there are more observations than the limit of {MaxRows}; keep fewer, evenly spread.");
                _rows.Add(ReadRow(line));
            }
            else if (heading.Length == 0 && number > MaxTitleLines)
            {
                break;
            }
        }

        if (heading.Length == 0) throw new SettingsException($"{file.Path} has no heading that names its columns. Write {Expected}.");
        if (_rows.Count == 0)
            throw new SettingsException($"{file.Path} has a heading but no observations; add one row for each pilot.");
    }

    public IReadOnlyList<ObservationRow> Rows => _rows;

    /// <summary>The names of the columns that were not understood, and so not used.</summary>
    public IEnumerable<string> IgnoredColumns =>
        _columns.Where(column => column is { Kind: ColumnKind.Other, Name.Length: > 0 })
            .Select(column => InputFile.Excerpt(column.Name));

    /// <param name="path">The table. Recordings are relative to its folder.</param>
    /// <param name="isCommonSource">Whether the source is wired to all channels alike, and so has no bearing.</param>
    /// <exception cref="SettingsException">The file is missing, too large, or not such a table.</exception>
    public static ObservationTable Read(string path, bool isCommonSource = false)
    {
        using TextFile file = TextFile.Open(path, MaxBytes);
        return new(file, isCommonSource);
    }

    /// <summary>Whether the file is text with a heading such as <see cref="Read"/> looks for.</summary>
    public static bool HasHeading(string path, bool isCommonSource)
    {
        try
        {
            using TextFile file = TextFile.Open(path);
            return file.Lines().Take(MaxTitleLines).TakeWhile(line => line.Text.Length <= MaxLineLength)
                .Any(line => ObservationColumn.FindHeading(line.Text, !isCommonSource) is not null);
        }
        catch (SettingsException)
        {
            return false;
        }
    }

    /// <summary>A spreadsheet's #N/A is a fault, and no comment.</summary>
    private static bool IsComment(string line) =>
        line.TrimStart(' ', '\t', '"') is (['#' or '%' or '!', ..] or ['/', '/', ..]) and var start
        && !TableLines.CellError().IsMatch(start);

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex LikeThousands();

    /// <summary>A row such as "deg, V, V", which may follow the heading.</summary>
    private bool IsUnits(string line) =>
        !line.Any(char.IsDigit) && !TextFields.Split(line, _separator).Any(field => ComplexText.TryParse(field, out _, out _));

    private void CheckColumns()
    {
        SettingsException Refusal(string cause) => new($"{_file.Path}: the heading {cause}. Write {Expected}.");
        if (_columns.Where(column => column.Kind != ColumnKind.Other).GroupBy(column => (column.Kind, column.Channel))
            .FirstOrDefault(same => same.Count() > 1) is { } twice)
            throw Refusal($"has \"{InputFile.Excerpt(twice.Last().Name)}\" twice");
        if (!_isCommonSource && _columns.All(column => column.Kind != ColumnKind.Azimuth))
            throw Refusal("has no azimuthDeg, which only --common-source does without");

        // People who count channels from 1 are understood too.
        ILookup<int, ColumnKind> channels = _columns.Where(column => column.Channel >= 0)
            .ToLookup(column => column.Channel, column => column.Kind);
        _firstChannel = channels.Contains(0) ? 0 : 1;
        _channels = channels.Count;
        for (int channel = _firstChannel; channel < _firstChannel + _channels; channel++)
        {
            if (channels[channel].Order().ToArray() is not ([ColumnKind.Value] or [ColumnKind.RealPart, ColumnKind.ImaginaryPart]))
                throw Refusal($"needs either ch{channel}, or both ch{channel}_re and ch{channel}_im");
        }
    }

    private ObservationRow ReadRow(string line)
    {
        string[] fields = TextFields.Split(line, _separator);
        if (fields.Length > _columns.Length)
        {
            throw _file.Refusal($"it has {fields.Length} values, but the heading has {_columns.Length}. "
                + "With decimal commas, separate the columns by semicolons.");
        }

        double? azimuth = null;
        double elevation = 0;
        double? range = null;
        string? recording = null;
        var values = new Complex[_channels];
        foreach ((int i, ObservationColumn column) in _columns.Index())
        {
            if (column.Kind == ColumnKind.Other || (column.Kind == ColumnKind.Recording && _channels > 0)) continue;
            if (_isCommonSource && column.Kind is ColumnKind.Azimuth or ColumnKind.Elevation or ColumnKind.Range) continue;
            string field = fields.ElementAtOrDefault(i) is { Length: > 0 } given
                ? given
                : throw _file.Refusal($"{column.Name} is empty or missing. Fill it in, or remove the row.");
            switch (column.Kind)
            {
                case ColumnKind.Azimuth: azimuth = Real(field, column, -720, 720); break;
                case ColumnKind.Elevation: elevation = Real(field, column, -90, 90); break;
                case ColumnKind.Range: range = Real(field, column, 0, 1e9); break;
                case ColumnKind.Recording: recording = Resolve(field); break;
                case ColumnKind.Value: values[column.Channel - _firstChannel] = Number(field, column); break;
                default:
                    double part = Real(field, column, double.MinValue, double.MaxValue);
                    values[column.Channel - _firstChannel] += column.Kind == ColumnKind.RealPart ? part : new Complex(0, part);
                    break;
            }
        }

        return new(azimuth is { } degrees ? new(degrees, elevation) : null, range, values, recording);
    }

    private Complex Number(string field, ObservationColumn column)
    {
        if (!ComplexText.TryParse(field, out Complex value, out Spelling spelling) || !Complex.IsFinite(value))
        {
            throw _file.Refusal(
                $"\"{InputFile.Excerpt(field)}\" under {column.Name} is not a finite number. Write values such as 40 or 1.2-0.3j.");
        }


        // A spreadsheet gives real cells its own decimal mark, and leaves complex ones as they came. So both marks may occur.
        _spellings |= spelling;
        if (column.Kind is not (ColumnKind.Azimuth or ColumnKind.Elevation) && LikeThousands().IsMatch(field)) _mayMarkThousands = field;
        if (_mayMarkThousands is null || !_spellings.HasFlag(Spelling.BothDecimalMarks)) return value;
        throw _file.Refusal($"numbers hold both points and commas, so \"{_mayMarkThousands}\" may mark thousands. "
            + "Use one decimal mark, and no thousands separators.");
    }

    /// <summary>NumPy writes every column of a complex table as complex, so an imaginary part of zero is let pass.</summary>
    private double Real(string field, ObservationColumn column, double min, double max)
    {
        Complex value = Number(
            column.Kind is ColumnKind.Azimuth or ColumnKind.Elevation ? field.TrimEnd('°', 'º') : field, column) * column.Factor;
        string allowed = max < double.MaxValue ? $" from {min} to {max}" : "";
        return value.Imaginary == 0 && value.Real >= min && value.Real <= max
            ? value.Real
            : throw _file.Refusal($"{column.Name} is {InputFile.Excerpt(field)}; it must be a real number{allowed}.");
    }

    /// <summary>A list written on Windows has backslashes.</summary>
    private string Resolve(string field)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(_file.Path))!;
        string path = Path.GetFullPath(field, folder);
        return File.Exists(path) ? path : Path.GetFullPath(field.Replace('\\', '/'), folder);
    }
}
