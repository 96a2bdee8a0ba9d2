using System.Buffers.Binary;
using System.Text;
using System.Text.RegularExpressions;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Npy;

/// <summary>What the start of a NumPy .npy file says of the array after it.</summary>
/// <param name="Type">NumPy's name for the type of an element; null for records.</param>
/// <param name="Shape">The length of each axis. Their product, in bytes, fits a long.</param>
/// <param name="IsFortranOrder">Whether the first axis varies fastest.</param>
/// <param name="DataStart">Where the first element lies.</param>
internal sealed partial record NpyHeader(string? Type, long[] Shape, bool IsFortranOrder, long DataStart)
{
    public const int MaxHeaderBytes = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>The size of an array of numbers.</summary>
    public long DataBytes => Shape.Aggregate((long)(Format?.BytesPerSample ?? 0), (product, length) => product * length);

    /// <summary>The encoding, if the array is one string.</summary>
    public Encoding? TextEncoding => Shape.Any(length => length != 1) ? null : Type switch
    {
        ['<', 'U', ..] => Encoding.UTF32,
        ['|', 'S', ..] => Encoding.UTF8,
        _ => null,
    };

    private SampleFormat? Format => Type is null ? null : FormatOf(Type);

    /// <summary>Reads from the start of a stream, and leaves it at the first element.</summary>
    /// <exception cref="InvalidDataException">It is no .npy file.</exception>
    public static NpyHeader Read(Stream stream)
    {
        // After the signature come two bytes of version, and the header's length: in two bytes in version 1, and else in four.
        const int VersionAt = 6, LengthAt = 8, ShortLead = 10, LongLead = 12;
        Span<byte> lead = stackalloc byte[LongLead];
        if (stream.ReadAtLeast(lead[..ShortLead], ShortLead, throwOnEndOfStream: false) < ShortLead || !lead.StartsWith(Magic))
            throw new InvalidDataException("it does not start with NumPy's signature");
        byte version = lead[VersionAt];
        if (version is < 1 or > 3) throw new InvalidDataException($"its version is {version}.{lead[VersionAt + 1]}, not 1, 2 or 3");
        int leadBytes = version == 1 ? ShortLead : LongLead;
        stream.ReadAtLeast(lead[ShortLead..leadBytes], leadBytes - ShortLead, throwOnEndOfStream: false);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(lead[LengthAt..]);
        if (length > MaxHeaderBytes) throw new InvalidDataException($"its header of {length} bytes is over the limit of {MaxHeaderBytes}");
        byte[] bytes = new byte[length];
        if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < length)
            throw new InvalidDataException("it ends inside its header");

        string text = Encoding.Latin1.GetString(bytes);
        Match type = TypePattern().Match(text);
        Match order = OrderPattern().Match(text);
        Match shape = ShapePattern().Match(text);
        if (!type.Success || !order.Success || !shape.Success)
            throw new InvalidDataException("its header lacks a valid descr, fortran_order or shape");

        string[] axes = shape.Groups[1].Value.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        long[] lengths = [.. axes.Select(axis => long.TryParse(axis.TrimEnd('L'), provider: null, out long value) ? value : -1)];
        if (!Variable.IsPossible(lengths))
            throw new InvalidDataException($"its shape ({InputFile.Excerpt(shape.Groups[1].Value)}) is impossible");
        return new(type.Groups[1].Success ? type.Groups[1].Value : null, lengths, order.Groups[1].Value == "True", leadBytes + length);
    }

    /// <summary>The array, given a way to find its first element.</summary>
    public Variable AsVariable(string name, Func<(Stream Stream, long Position)> findData)
    {
        if (Format is not { } format) return new(name, Shape, Type is null ? "records" : $"NumPy type '{InputFile.Excerpt(Type)}'");
        return new(name, Shape, format, Open) { IsColumnMajor = IsFortranOrder };

        ArrayData[] Open(int _)
        {
            (Stream stream, long position) = findData();
            return [new FlatData(stream, position, format, IsFortranOrder ? [.. Enumerable.Reverse(Shape)] : Shape)];
        }
    }

    private static SampleFormat? FormatOf(string descr)
    {
        bool big = descr.StartsWith('>');
        return descr.TrimStart('<', '>', '|', '=') switch
        {
            "c8" => new(true, SampleKind.Float, 4, big),
            "c16" => new(true, SampleKind.Float, 8, big),
            ['f', ('2' or '4' or '8') and var size] => new(false, SampleKind.Float, size - '0', big),
            [('i' or 'u') and var kind, ('1' or '2' or '4' or '8') and var size] =>
                new(false, kind == 'i' ? SampleKind.Signed : SampleKind.Unsigned, size - '0', big),
            _ => null,
        };
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)""")]
    private static partial Regex TypePattern();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderPattern();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(([0-9L,\s]*)\)""")]
    private static partial Regex ShapePattern();
}
