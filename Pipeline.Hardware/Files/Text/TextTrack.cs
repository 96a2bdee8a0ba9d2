using System.Text.RegularExpressions;
using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Text;

/// <summary>Snapshots in a table of text, which is read through once on opening to check and count them.</summary>
internal sealed partial class TextTrack : Track
{
    private readonly NumberTable _table;
    private readonly int _skippedRows, _skippedColumns;
    private readonly IqLayout? _layout;

    /// <summary>The whole table, snapshot by snapshot, if its snapshots are columns and so cannot be streamed.</summary>
    private readonly Complex[]? _transposed;
    private long _next = long.MaxValue;

    private TextTrack(NumberTable table, int skippedRows, int skippedColumns, bool transposed, IqLayout? layout, int channels,
        long length)
        : base(new(table.File.Path, transposed ? "text, one snapshot to a column" : "text"), channels, length)
    {
        (_table, _skippedRows, _skippedColumns, _layout) = (table, skippedRows, skippedColumns, layout);
        if (!transposed) return;
        if (length * Width > MatrixFile.MaxEntries)
        {
            throw new SettingsException(
                $"{Label.Path} has one snapshot to a column, and more than the limit of {MatrixFile.MaxEntries} values "
                + "for such a table. Save it transposed, one snapshot to a row.");
        }

        _transposed = new Complex[length * Width];
        for (int row = 0; row < Width; row++)
        {
            ReadOnlySpan<Complex> values = Row(row);
            for (int column = 0; column < values.Length; column++) _transposed[(column * Width) + row] = values[column];
        }
    }

    public override string Datatype => _table.IsComplex ? "complex numbers" : _layout is null ? "real numbers" : "I and Q columns";

    public override bool IsReal => !_table.IsComplex && _layout is null;

    public override bool NeedsDouble => true;

    /// <summary>Numbers in a snapshot.</summary>
    private int Width => _layout is null ? Channels : 2 * Channels;

    public static Track Open(string path, Stream stream, TrackRequest request)
    {
        NumberTable table = NumberTable.Open(path, stream);
        string[] heading = table.Heading.Count == table.Columns ? [.. table.Heading] : [];
        int skippedColumns =
            request.Settings.SkipColumns ?? heading.SkipLast(1).TakeWhile(name => IndexHeading().IsMatch(name)).Count();
        int columns = table.Columns - skippedColumns;
        if (columns < 1)
            throw new SettingsException($"source.skipColumns is {skippedColumns}, but {path} has only {table.Columns} column(s).");

        (long rows, int skippedRows) = CountRows(table, request);
        bool transposed = request.IsTransposed(path, rows, columns, table.IsComplex);
        long length = transposed ? columns : rows, width = transposed ? rows : columns;
        IqLayout? layout = table.IsComplex || !request.IsIq(path, width)
            ? null
            : request.Settings.IqLayout ?? (ShowsBlocks([.. heading.Skip(skippedColumns)]) ? IqLayout.Blocks : IqLayout.Pairs);
        int channels = TrackRequest.CheckChannels(path, layout is null ? width : width / 2);
        return new TextTrack(table, skippedRows, skippedColumns, transposed, layout, channels, length);
    }

    public override void Read<T>(long index, Block<T> block, int firstChannel)
    {
        for (int n = 0; n < block.Count; n++)
        {
            ReadOnlySpan<Complex> values = _transposed is null
                ? Row(index + n)
                : _transposed.AsSpan((int)(index + n) * Width, Width);
            for (int channel = 0; channel < Channels; channel++)
            {
                block[n, firstChannel + channel] = _layout switch
                {
                    IqLayout.Pairs => new(values[2 * channel].Real, values[(2 * channel) + 1].Real),
                    IqLayout.Blocks => new(values[channel].Real, values[Channels + channel].Real),
                    _ => values[channel],
                };
            }
        }
    }

    public override void Dispose() => _table.Dispose();

    /// <summary>Checks every row. The first is skipped if it only numbers the columns, as pandas does.</summary>
    private static (long Rows, int SkippedRows) CountRows(NumberTable table, TrackRequest request)
    {
        string path = table.File.Path;
        table.TryReadRow(out ReadOnlySpan<Complex> first);
        bool numbersColumns = table.Heading.Count == 0 && table.Spellings == Spelling.RealPart && first.Length > 1;
        for (int column = 0; column < first.Length; column++) numbersColumns &= first[column] == column;

        long rows = 1;
        for (table.ToleratesCutEnd = true; table.TryReadRow(out _);) rows++;
        if (table.HasCutEnd)
            request.Warn("truncated", path, $"{path} ends in the middle of a snapshot: line {table.File.LineNumber} is left out.");
        if (!numbersColumns || table.Spellings == Spelling.RealPart) return (rows, 0);

        bool isHeading = table.IsComplex && table.Columns > 2;
        request.Warn("heading", path, $"The first row of {path} counts 0, 1, … like a heading, and " + (isHeading
            ? "is left out. If it is a snapshot, write its 0 as 0.0."
            : "is read as a snapshot. If it is a heading, start the line with #."));
        return isHeading ? (rows - 1, 1) : (rows, 0);
    }

    private static bool ShowsBlocks(string[] heading) =>
        heading.Length > 2
        && heading[..(heading.Length / 2)].All(RealHeading().IsMatch)
        && heading[(heading.Length / 2)..].All(ImaginaryHeading().IsMatch);

    [GeneratedRegex(@"^(|t|n|(?i:time|timestamp|seconds|index|snapshot|sample))(?:Seconds|[ _]?[(\[]\w{1,7}[)\]]|_[mun]?s)?\z")]
    private static partial Regex IndexHeading();

    [GeneratedRegex("(?<![a-z])(re|real|i)(?![a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex RealHeading();

    [GeneratedRegex("(?<![a-z])(im|imag|imaginary|q)(?![a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex ImaginaryHeading();

    private ReadOnlySpan<Complex> Row(long index)
    {
        if (index < _next)
        {
            _table.Rewind();
            _next = -_skippedRows;
        }

        ReadOnlySpan<Complex> row = default;
        for (; _next <= index; _next++)
        {
            if (!_table.TryReadRow(out row)) throw Shrunk();
        }

        return row[_skippedColumns..];
    }
}
