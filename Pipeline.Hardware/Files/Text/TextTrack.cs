using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Text;

/// <summary>Snapshots in a table of text, which is read through once on opening to check and count them.</summary>
internal sealed class TextTrack : Track
{
    private readonly NumberTable _table;
    private readonly int _skippedRows;
    private readonly ChannelColumns[] _channels;

    /// <summary>The whole table, snapshot by snapshot, if its snapshots are columns and so cannot be streamed.</summary>
    private Complex[]? _transposed;
    private long _next = long.MaxValue;

    private TextTrack(NumberTable table, string container, int skippedRows, ChannelColumns[] channels, long length)
        : base(new(table.File.Path, container) { IsReadFromStart = true }, channels.Length, length)
    {
        _table = table;
        _skippedRows = skippedRows;
        _channels = channels;
    }

    public override string Datatype => _channels[0] switch
    {
        { PhaseStepRad: not null } => "magnitude and phase columns",
        { Second: not null } => "I and Q columns",
        _ => _table.IsComplex ? "complex numbers" : "real numbers",
    };

    public override bool IsReal => !_table.IsComplex && _channels[0].Second is null;

    public override bool NeedsDouble => true;

    public static Track Open(string path, Stream stream, TrackRequest request)
    {
        NumberTable table = NumberTable.Open(path, stream, skippedColumns: request.Settings.SkipColumns ?? 0);
        (long rows, int skippedRows) = CountRows(table, request);
        var plan = new ColumnPlan(table, request);
        int[] columns = plan.SampleColumns();
        bool transposed = plan.HasNamedParts
            ? request.Settings.TimeAxis == 1
            : request.IsTransposed(path, rows, columns.Length, table.IsComplex);
        if (!transposed) return new TextTrack(table, "text", skippedRows, plan.OfColumns(columns), rows);

        if (rows * columns.Length > MatrixFile.MaxEntries)
        {
            throw new SettingsException(
                $"{path} has one snapshot to a column, and more than the limit of {MatrixFile.MaxEntries} values "
                + "for such a table. Save it transposed, one snapshot to a row.");
        }

        ChannelColumns[] channels = plan.ByPlace([.. Enumerable.Range(0, (int)rows)]);
        var track = new TextTrack(table, "text, one snapshot to a column", skippedRows, channels, columns.Length);
        track.LoadTransposed((int)rows, columns);
        return track;
    }

    public override void Read<T>(long index, Block<T> block, int firstChannel)
    {
        int width = (int)((_transposed?.Length ?? 0) / Length);
        for (int n = 0; n < block.Count; n++)
        {
            ReadOnlySpan<Complex> values = _transposed is null ? Row(index + n) : _transposed.AsSpan((int)(index + n) * width, width);
            for (int channel = 0; channel < Channels; channel++) block[n, firstChannel + channel] = _channels[channel].SampleIn(values);
        }
    }

    public override void Dispose() => _table.Dispose();

    /// <summary>Checks every row. The first is skipped if it only numbers the columns, as pandas does.</summary>
    private static (long Rows, int SkippedRows) CountRows(NumberTable table, TrackRequest request)
    {
        string path = table.File.Path;
        table.TryReadRow(out ReadOnlySpan<Complex> first);
        bool numbersColumns = table.Start.Titles.All(title => title.IsComment) && table.Spellings == Spelling.RealPart && first.Length > 1;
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

    private void LoadTransposed(int rows, int[] columns)
    {
        _transposed = new Complex[rows * columns.Length];
        for (int row = 0; row < rows; row++)
        {
            ReadOnlySpan<Complex> values = Row(row);
            for (int snapshot = 0; snapshot < columns.Length; snapshot++) _transposed[(snapshot * rows) + row] = values[columns[snapshot]];
        }
    }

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

        return row;
    }
}
