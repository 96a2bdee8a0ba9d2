using System.Buffers.Binary;
using System.Text;
using System.Text.RegularExpressions;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Npy;

/// <summary>What the start of a NumPy .npy file says of the array after it.</summary>
/// <param name="Format">The encoding of one element.</param>
/// <param name="Shape">The length of each axis. Their product, in bytes, fits a long.</param>
/// <param name="IsFortranOrder">Whether the first axis varies fastest.</param>
/// <param name="DataStart">Where the first element lies.</param>
internal sealed partial record NpyHeader(SampleFormat Format, long[] Shape, bool IsFortranOrder, long DataStart)
{
    public const int MaxHeaderBytes = 1 << 16;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>The shape as NumPy prints it.</summary>
    public string ShapeText => $"({string.Join(", ", Shape)}{(Shape.Length == 1 ? "," : "")})";

    /// <summary>Reads from the start of a stream, and leaves it at the first element.</summary>
    /// <exception cref="SettingsException">It is no .npy file, or holds something other than numbers.</exception>
    public static NpyHeader Read(string path, Stream stream)
    {
        SettingsException Damaged(string cause) =>
            new($"{path} is not a readable .npy file: {cause}. Save it again with numpy.save.");

        Span<byte> lead = stackalloc byte[12];
        if (stream.ReadAtLeast(lead[..10], 10, throwOnEndOfStream: false) < 10 || !lead.StartsWith(Magic))
            throw Damaged("it does not start with NumPy's signature");
        if (lead[6] is < 1 or > 3) throw Damaged($"its version is {lead[6]}.{lead[7]}, not 1, 2 or 3");
        int leadBytes = lead[6] == 1 ? 10 : 12;
        stream.ReadAtLeast(lead[10..leadBytes], leadBytes - 10, throwOnEndOfStream: false);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(lead[8..]);
        if (length > MaxHeaderBytes) throw Damaged($"its header of {length} bytes is over the limit of {MaxHeaderBytes}");
        byte[] bytes = new byte[length];
        if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < length) throw Damaged("it ends inside its header");

        string text = Encoding.Latin1.GetString(bytes);
        Match type = TypePattern().Match(text), order = OrderPattern().Match(text), shape = ShapePattern().Match(text);
        if (!type.Success || !order.Success || !shape.Success)
            throw Damaged("its header lacks a valid descr, fortran_order or shape");
        SampleFormat format = FormatOf(type.Groups[1].Value) ?? throw new SettingsException(
            $"{path} holds {(type.Groups[1].Success ? $"NumPy type '{InputFile.Excerpt(type.Groups[1].Value)}'" : "records")}, "
            + "not plain numbers of up to 64 bits. Save it as numpy.save(path, numpy.asarray(x, complex)).");

        string[] axes = shape.Groups[1].Value.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        long[] lengths = [.. axes.Select(axis => long.TryParse(axis.TrimEnd('L'), provider: null, out long value) ? value : -1)];
        if (lengths.Contains(-1) || lengths.Aggregate(1.0, (product, axis) => product * Math.Max(1, axis)) > 1e17)
            throw Damaged($"its shape ({InputFile.Excerpt(shape.Groups[1].Value)}) is impossible");
        return new(format, lengths, order.Groups[1].Value == "True", leadBytes + length);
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
