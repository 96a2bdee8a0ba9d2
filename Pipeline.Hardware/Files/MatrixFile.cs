using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Npy;
using Pipeline.Hardware.Files.Text;
using Pipeline.Hardware.Files.Variables;

namespace Pipeline.Hardware.Files;

/// <summary>Reads a matrix, such as a coupling matrix, from a .npy, npz, MAT, HDF5 or text file.</summary>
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
        try
        {
            string? format = FileSignature.Of(stream, InputFile.ReadAt(stream, 0, FileSignature.HeadBytes));
            stream.Position = 0;
            if (format == "npy") return ReadArray(path, NpyReader.AsVariable(path, stream, NpyHeader.Read(stream)));
            if (format is not ("mat" or "hdf5" or "npz")) return ReadText(path, stream);
            using VariableFile file = VariableFile.Open(path, stream);
            return ReadArray(path, OnlyMatrix(file));
        }
        catch (InvalidDataException damage)
        {
            throw new SettingsException(InputFile.DamageMessage(path, damage), damage);
        }
    }

    /// <summary>The only square matrix, else the only array that is no scalar, else the only number.</summary>
    private static Variable OnlyMatrix(VariableFile file)
    {
        static int Likeness(Variable array) => array.Count == 1 ? 0 : array.Shape is [long rows, long columns] && rows == columns ? 2 : 1;

        return file.NumericArrays.GroupBy(Likeness).MaxBy(group => group.Key)?.ToArray() is [Variable only]
            ? only
            : throw new SettingsException(
                $"{file.Path} must hold just one square matrix, but holds: {VariableReader.Listing(file.Variables)}. Save it alone.");
    }

    private static Complex[,] ReadArray(string path, Variable array)
    {
        if (array.Shape.Length is not (1 or 2) || array.Count == 0)
            throw new SettingsException($"{path} holds an array of shape {array.ShapeText}, not a matrix; save one with rows and columns.");
        if (array.Count > MaxEntries) throw TooLarge(path);

        int rows = (int)array.Shape[0];
        int columns = (int)array.Count / rows;
        Complex[] entries = array.ReadNumbers();
        return Build(path, rows, columns, (row, column) => entries[array.IsColumnMajor ? row + (column * rows) : (row * columns) + column]);
    }

    private static Complex[,] ReadText(string path, Stream stream)
    {
        using NumberTable table = NumberTable.Open(path, stream, MaxTextBytes);

        // An unnamed first column under a heading holds the row numbers that pandas and R write.
        int skipped = table.Start.Heading?.Names is [{ Text: "" }, _, ..] ? 1 : 0;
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
