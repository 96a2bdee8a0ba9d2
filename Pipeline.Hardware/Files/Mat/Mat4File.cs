using System.Buffers.Binary;
using System.Text;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Mat;

/// <summary>A MAT file of level 4. Each matrix is a header of five integers, a name, its real parts and its imaginary parts.</summary>
internal sealed class Mat4File(string path, Stream stream) : VariableFile(path, stream, "MAT 4")
{
    private const int HeaderBytes = 20, MaxNameBytes = 256, MaxTextLength = 256;

    private enum MatrixKind
    {
        Numbers,
        Text,
        Sparse,
    }

    /// <summary>The format has no signature, but little else starts with such a header and name.</summary>
    public static bool HasHeader(ReadOnlySpan<byte> head) => ReadHeader(head) is not null;

    protected override void List()
    {
        for (long position = 0; position < Stream.Length;)
        {
            Header header = ReadHeader(InputFile.ReadAt(Stream, position, HeaderBytes + MaxNameBytes))
                ?? throw new InvalidDataException($"it has no matrix at byte {position}");
            position += HeaderBytes + header.Name.Length + 1;
            Int128 partBytes = (Int128)header.Rows * header.Columns * header.Stored.BytesPerValue;
            int parts = header.IsComplex ? 2 : 1;
            if (parts * partBytes > Stream.Length - position)
                throw new InvalidDataException($"{header.Name} claims {parts * partBytes} bytes, more than the file holds");

            Add(Describe(header, [.. Enumerable.Range(0, parts).Select(part => position + (part * (long)partBytes))]));
            position += parts * (long)partBytes;
        }
    }

    /// <summary>The first integer's decimal digits give the byte order, a zero, the stored type and the kind of matrix.</summary>
    private static Header? ReadHeader(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderBytes) return null;
        bool isBigEndian = BinaryPrimitives.ReadInt32BigEndian(bytes) is >= 1000 and < 1100;
        Span<int> fields = stackalloc int[HeaderBytes / sizeof(int)];
        for (int n = 0; n < fields.Length; n++)
        {
            ReadOnlySpan<byte> field = bytes[(n * sizeof(int))..];
            fields[n] = isBigEndian ? BinaryPrimitives.ReadInt32BigEndian(field) : BinaryPrimitives.ReadInt32LittleEndian(field);
        }

        if (fields is not [>= 0 and int code, >= 0 and int rows, >= 0 and int columns, 0 or 1, > 1 and <= MaxNameBytes and int nameBytes])
            return null;
        (int type, int kind) = Math.DivRem(isBigEndian ? code - 1000 : code, 10);
        SampleFormat? stored = type switch
        {
            0 => new(false, SampleKind.Float, 8, isBigEndian),
            1 => new(false, SampleKind.Float, 4, isBigEndian),
            2 => new(false, SampleKind.Signed, 4, isBigEndian),
            3 => new(false, SampleKind.Signed, 2, isBigEndian),
            4 => new(false, SampleKind.Unsigned, 2, isBigEndian),
            5 => new(false, SampleKind.Unsigned, 1),
            _ => null,
        };
        if (stored is null || kind > (int)MatrixKind.Sparse || bytes.Length < HeaderBytes + nameBytes) return null;
        if (bytes.Slice(HeaderBytes, nameBytes) is not [.. var name, 0] || name.ContainsAnyExceptInRange((byte)'!', (byte)'~')) return null;
        return char.IsAsciiLetter((char)name[0])
            ? new(Encoding.ASCII.GetString(name), rows, columns, stored.Unscaled, IsComplex: fields[3] == 1, (MatrixKind)kind)
            : null;
    }

    /// <summary>MATLAB loads every matrix of this level as doubles, so integers are not scaled.</summary>
    private Variable Describe(Header header, long[] partPositions)
    {
        long[] shape = [header.Rows, header.Columns];
        ArrayData[] Open(int _) =>
            [.. partPositions.Select(position => new FlatData(Stream, position, header.Stored, [header.Columns, header.Rows]))];

        var numbers = new Variable(header.Name, shape, header.Stored with { IsComplex = header.IsComplex }, Open) { IsColumnMajor = true };
        return header.Kind switch
        {
            MatrixKind.Numbers => numbers,
            MatrixKind.Text => new(header.Name, shape, "text")
            {
                ReadText = numbers.Count > MaxTextLength ? null : numbers.ReadAsCharacters,
            },
            _ => new(header.Name, shape, "sparse"),
        };
    }

    private sealed record Header(string Name, int Rows, int Columns, SampleFormat Stored, bool IsComplex, MatrixKind Kind);
}
