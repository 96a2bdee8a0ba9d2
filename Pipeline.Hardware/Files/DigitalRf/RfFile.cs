using System.Buffers.Binary;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.DigitalRf;

/// <summary>Snapshots with no gap, from a row of a file on. <paramref name="Index"/> counts snapshots since 1970.</summary>
internal readonly record struct RfSpan(long Index, long Count, string File, long Row)
{
    public long End => Index + Count;

    /// <summary>Its part between two indices.</summary>
    public RfSpan Within(long from, long to) => this with { Index = from, Count = to - from, Row = Row + (from - Index) };
}

/// <summary>One file of a Digital RF channel: rf_data, snapshots by subchannels, and rf_data_index, where each run starts.</summary>
internal sealed class RfFile : IDisposable
{
    private const int MaxRuns = 1 << 20, ScanBytes = 64 << 10;

    /// <summary>Within a file, fewer values than this at the least integer are a clipped signal, and no missing samples.</summary>
    private const int LeastFillValues = 8;

    private readonly VariableFile _file;
    private readonly Variable _data;
    private SnapshotReader? _reader;

    public RfFile(string path)
    {
        _file = VariableFile.Open(path, InputFile.OpenRecording(path));
        if (_file.Numeric("rf_data") is not { Shape: [_, > 0] } data)
        {
            _file.Dispose();
            throw new InvalidDataException("it has no rf_data of snapshots by subchannels");
        }

        _data = data;
    }

    public string Path => _file.Path;

    public SampleFormat Format => _data.Format!;

    public long Rows => _data.Shape[0];

    public long Subchannels => _data.Shape[1];

    public SnapshotReader Reader => _reader ??= new(_data, new(_data.Shape, Time: 0, Channel: 1));

    /// <summary>The snapshots that were recorded. A continuous channel fills in missing ones, so its samples have to be read.</summary>
    public List<RfSpan> Spans(bool isContinuous)
    {
        Variable? index = _file.Numeric("rf_data_index");
        if (index is not { Shape: [<= MaxRuns, 2], Format: { Kind: not SampleKind.Float, BytesPerValue: 8, IsComplex: false } format })
            throw new InvalidDataException("it has no rf_data_index of two columns");
        long[] entries = [.. index.Open!(0)[0].ReadAll().Chunk(sizeof(long)).Select(bytes =>
            format.IsBigEndian ? BinaryPrimitives.ReadInt64BigEndian(bytes) : BinaryPrimitives.ReadInt64LittleEndian(bytes))];

        List<RfSpan> spans = [];
        ArrayData? data = isContinuous ? _data.Open!(0)[0] : null;
        for (int at = 0; at < entries.Length; at += 2)
        {
            long row = entries[at + 1];
            long endRow = at + 3 < entries.Length ? entries[at + 3] : Rows;
            if (entries[at] is < 0 or > long.MaxValue / 2 || row < 0 || endRow < row || endRow > Rows)
                throw new InvalidDataException("its rf_data_index does not suit its rf_data");
            var run = new RfSpan(entries[at], endRow - row, Path, row);
            spans.AddRange((data is null ? [run] : WithoutFill(run, data)).Where(span => span.Count > 0));
        }

        return spans;
    }

    public void Dispose() => _file.Dispose();

    private IEnumerable<RfSpan> WithoutFill(RfSpan run, ArrayData data)
    {
        int rowBytes = (int)Subchannels * Format.BytesPerSample;
        int rowValues = rowBytes / Format.BytesPerValue;
        int scanRows = Math.Max(1, ScanBytes / rowBytes);
        byte[] rows = new byte[scanRows * rowBytes];
        long spanStart = run.Index;
        long filled = 0;
        for (long done = 0; done < run.Count; done += scanRows)
        {
            long count = Math.Min(scanRows, run.Count - done);
            data.Read([run.Row + done, 0], [count, Subchannels], rows);
            for (int n = 0; n < count; n++)
            {
                if (IsFill(rows.AsSpan(n * rowBytes, rowBytes)))
                {
                    filled++;
                    continue;
                }

                long index = run.Index + done + n;
                bool isMissing = filled > 0
                    && (Format.Kind == SampleKind.Float || index - filled == run.Index || filled * rowValues >= LeastFillValues);
                if (isMissing)
                {
                    yield return run.Within(spanStart, index - filled);
                    spanStart = index;
                }

                filled = 0;
            }
        }

        yield return run.Within(spanStart, run.End - filled);
    }

    /// <summary>Whether every value is NaN, or the least integer of its type.</summary>
    private bool IsFill(ReadOnlySpan<byte> row)
    {
        // Either way the top byte is one of a few, which spares nearly every row the conversion.
        int width = Format.BytesPerValue;
        if (row[Format.IsBigEndian ? 0 : width - 1] is not (0 or 0x7E or 0x7F or 0x80 or 0xFE or 0xFF)) return false;
        Span<double> value = stackalloc double[1];
        for (int at = 0; at < row.Length; at += width)
        {
            ValueConverter.Convert(Format, row[at..], value);
            if (Format.Kind == SampleKind.Float ? !double.IsNaN(value[0]) : value[0] != -1) return false;
        }

        return true;
    }
}
