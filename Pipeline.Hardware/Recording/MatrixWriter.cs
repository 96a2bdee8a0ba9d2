using System.Runtime.InteropServices;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a complex matrix as .npy (2-D, complex128) or .csv.</summary>
internal static class MatrixWriter
{
    /// <summary>Refuses a path that <see cref="Write"/> would refuse, so that a command can say so before it computes.</summary>
    /// <exception cref="SettingsException">The extension is unknown, or the file cannot be created.</exception>
    public static void Check(string path)
    {
        OutputFile.Check(path);
        if (!IsNpy(path) && !path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase))
            throw new SettingsException($"{path} has no extension that a matrix can be written as; use .npy or .csv.");
    }

    /// <summary>Creates or replaces the file in one step, with any folders above it.</summary>
    /// <exception cref="SettingsException">The extension is unknown, or the file cannot be created.</exception>
    /// <exception cref="IOException">Writing failed, and any earlier file is as it was.</exception>
    public static void Write(string path, Complex[,] matrix)
    {
        Check(path);
        OutputFile.Replace(path, stream => WriteRows(stream, matrix, IsNpy(path)));
    }

    private static bool IsNpy(string path) => path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase);

    private static void WriteRows(Stream stream, Complex[,] matrix, bool isNpy)
    {
        int rows = matrix.GetLength(0);
        int columns = matrix.GetLength(1);
        if (isNpy)
        {
            Span<byte> header = stackalloc byte[NpyWriter.HeaderBytes];
            NpyWriter.FillHeader(header, isDouble: true, rows, columns);
            stream.Write(header);
        }

        byte[] line = new byte[columns * CsvWriter.MaxFieldBytes];
        for (int row = 0; row < rows && columns > 0; row++)
        {
            ReadOnlySpan<Complex> values = MemoryMarshal.CreateReadOnlySpan(ref matrix[row, 0], columns);
            int used = 0;
            for (int column = 0; column < columns && !isNpy; column++)
                used += CsvWriter.WriteField(values[column].Real, values[column].Imaginary, column == columns - 1, line.AsSpan(used));
            stream.Write(isNpy ? MemoryMarshal.AsBytes(values) : line.AsSpan(0, used));
        }
    }
}
