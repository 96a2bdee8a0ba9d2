using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Npy;
using Pipeline.Hardware.Files.Text;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files;

/// <summary>Reads a matrix, such as a coupling matrix, from a .npy or text file.</summary>
internal static class MatrixFile
{
    /// <summary>The most entries: those of 2048 × 2048.</summary>
    public const int MaxEntries = 1 << 22;

    private const long MaxTextBytes = 256 << 20;

    /// <summary>The matrix as [row, column]. Integers are not scaled, and a 1-D array is one column.</summary>
    /// <exception cref="SettingsException">The file is missing, is no matrix of finite numbers, or is too large.</exception>
    public static Complex[,] Read(string path)
    {
        using FileStream stream = InputFile.Open(path);
        if (!stream.CanSeek) throw new SettingsException($"{path} is a pipe; save the matrix to a file first.");
        Span<byte> head = stackalloc byte[NpyHeader.Magic.Length];
        stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        if (head.SequenceEqual("MATLAB"u8))
            throw new SettingsException($"{path} is a MATLAB .mat file; save the matrix with writematrix(C, \"C.csv\") instead.");
        return head.SequenceEqual(NpyHeader.Magic) ? ReadNpy(path, stream) : ReadText(path, stream);
    }

    private static Complex[,] ReadNpy(string path, Stream stream)
    {
        NpyHeader header = NpyHeader.Read(path, stream);
        if (header.Shape.Length is not (1 or 2) || header.Shape.Contains(0))
        {
            throw new SettingsException(
                $"{path} holds an array of shape {header.ShapeText}, not a matrix; save one with rows and columns.");
        }

        (long rows, long columns) = (header.Shape[0], header.Shape.Length == 2 ? header.Shape[1] : 1);
        if (rows * columns > MaxEntries) throw TooLarge(path);

        SampleFormat format = header.Format with { Offset = 0, Scale = 1 };
        if (stream.Length - header.DataStart < rows * columns * format.BytesPerSample)
            throw new SettingsException($"{path} ends before all of its {rows} × {columns} entries; copy or save it again.");
        byte[] bytes = new byte[rows * columns * format.BytesPerSample];
        stream.ReadExactly(bytes);
        double[] values = new double[bytes.Length / format.BytesPerValue];
        ValueConverter.Convert<double>(format, bytes, values);
        return Build(path, (int)rows, (int)columns, (row, column) =>
        {
            long at = header.IsFortranOrder ? row + (column * rows) : (row * columns) + column;
            return format.IsComplex ? new Complex(values[2 * at], values[(2 * at) + 1]) : values[at];
        });
    }

    private static Complex[,] ReadText(string path, Stream stream)
    {
        using NumberTable table = NumberTable.Open(path, stream, MaxTextBytes);

        // An unnamed first column under a heading holds the row numbers that pandas and R write.
        int skipped = table.Heading is ["", _, ..] && table.Heading.Count == table.Columns ? 1 : 0;
        int columns = table.Columns - skipped;
        List<Complex> entries = [];
        while (table.TryReadRow(out ReadOnlySpan<Complex> row))
        {
            if (entries.Count + columns > MaxEntries) throw TooLarge(path);
            entries.AddRange(row[skipped..]);
        }

        return Build(path, entries.Count / columns, columns, (row, column) => entries[(row * columns) + column]);
    }

    private static Complex[,] Build(string path, int rows, int columns, Func<int, int, Complex> entry)
    {
        var matrix = new Complex[rows, columns];
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                if (!Complex.IsFinite(matrix[row, column] = entry(row, column)))
                {
                    throw new SettingsException(
                        $"{path} has a NaN or an infinity in row {row + 1}, column {column + 1}; every entry must be finite.");
                }
            }
        }

        return matrix;
    }

    private static SettingsException TooLarge(string path) =>
        new($"{path} holds more than the limit of {MaxEntries} entries for a matrix; check that it is the right file.");
}
