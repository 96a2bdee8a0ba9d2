using System.Buffers.Binary;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Mat;

/// <summary>The types of element in a MAT 5 file.</summary>
internal enum MatType
{
    Int8 = 1,
    UInt8 = 2,
    Int16 = 3,
    UInt16 = 4,
    Int32 = 5,
    UInt32 = 6,
    Single = 7,
    Double = 9,
    Int64 = 12,
    UInt64 = 13,
    Matrix = 14,
    Compressed = 15,
    Utf8 = 16,
    Utf16 = 17,
}

/// <summary>What a matrix is to MATLAB, whichever type its numbers are stored as.</summary>
internal enum MatClass
{
    Cell = 1,
    Struct,
    Object,
    Char,
    Sparse,
    Double,
    Single,
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
}

/// <summary>An element's type, where its data starts and how long that is, and where the next element begins.</summary>
internal readonly record struct MatElement(MatType Type, long Start, long Bytes, long Next)
{
    public long End => Start + Bytes;
}

/// <summary>Reads the tagged elements of MAT 5. Asked in order, it only moves forward, so the stream may be compressed.</summary>
internal sealed class Mat5Elements(Stream stream, bool isBigEndian)
{
    public const int TagBytes = 8;

    /// <summary>Of names, shapes and texts.</summary>
    private const int MaxSmallBytes = 1 << 20;

    public Stream Stream => stream;

    /// <summary>The element at a position, which must lie before <paramref name="end"/>.</summary>
    public MatElement At(long position, long end)
    {
        // Up to four bytes of data may share a tag's eight, and the size is then in the upper half of the type.
        uint first = WordAt(position);
        MatElement element;
        if (first > ushort.MaxValue) element = new((MatType)(ushort)first, position + sizeof(uint), first >> 16, position + TagBytes);
        else
        {
            long start = position + TagBytes;
            long bytes = WordAt(position + sizeof(uint));
            element = new((MatType)first, start, bytes, start + ((MatType)first == MatType.Compressed ? bytes : Padded(bytes)));
        }

        if (element.End > Math.Min(end, element.Next)) throw new InvalidDataException("an element claims more than it holds");
        return element;
    }

    public static long Padded(long bytes) => (bytes + TagBytes - 1) / TagBytes * TagBytes;

    public byte[] BytesOf(MatElement element)
    {
        if (element.Bytes > MaxSmallBytes) throw new InvalidDataException($"a name or shape claims {element.Bytes} bytes");
        byte[] bytes = new byte[element.Bytes];
        InputFile.Fill(stream, element.Start, bytes);
        return bytes;
    }

    public long[] WordsOf(MatElement element) =>
        [.. BytesOf(element).Chunk(sizeof(uint)).Where(word => word.Length == sizeof(uint)).Select(word => (long)Word(word))];

    /// <summary>The encoding of an element's numbers, or null if it holds none.</summary>
    public SampleFormat? FormatOf(MatType type) => type switch
    {
        MatType.Int8 => new(false, SampleKind.Signed, 1),
        MatType.UInt8 => new(false, SampleKind.Unsigned, 1),
        MatType.Int16 => new(false, SampleKind.Signed, 2, isBigEndian),
        MatType.UInt16 => new(false, SampleKind.Unsigned, 2, isBigEndian),
        MatType.Int32 => new(false, SampleKind.Signed, 4, isBigEndian),
        MatType.UInt32 => new(false, SampleKind.Unsigned, 4, isBigEndian),
        MatType.Int64 => new(false, SampleKind.Signed, 8, isBigEndian),
        MatType.UInt64 => new(false, SampleKind.Unsigned, 8, isBigEndian),
        MatType.Single => new(false, SampleKind.Float, 4, isBigEndian),
        MatType.Double => new(false, SampleKind.Float, 8, isBigEndian),
        _ => null,
    };

    /// <summary>The numeric classes bear the names of the types that hold them in full.</summary>
    public SampleFormat? FormatOf(MatClass kind) => Enum.TryParse(Enum.GetName(kind), out MatType type) ? FormatOf(type) : null;

    private uint WordAt(long position)
    {
        Span<byte> word = stackalloc byte[sizeof(uint)];
        InputFile.Fill(stream, position, word);
        return Word(word);
    }

    private uint Word(ReadOnlySpan<byte> word) =>
        isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(word) : BinaryPrimitives.ReadUInt32LittleEndian(word);
}
