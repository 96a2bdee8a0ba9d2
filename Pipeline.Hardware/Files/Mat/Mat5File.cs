using System.IO.Compression;
using System.Text;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Mat;

/// <summary>A MAT file of level 5, which MATLAB's -v6 and -v7 write. In the second, each variable is deflated on its own.</summary>
internal sealed class Mat5File(string path, Stream stream) : VariableFile(path, stream, "MAT 5")
{
    public const int HeaderBytes = 128;

    /// <summary>Among a matrix's flags, beside its class in the lowest byte.</summary>
    public const int ComplexFlag = 0x800;

    private const int LogicalFlag = 0x200;

    /// <summary>Data of up to this size is kept as it is passed, to save unpacking a whole struct again for its sample rate.</summary>
    private const int MaxKeptBytes = 256;

    /// <summary>A compressed variable of up to this size is compared with its checksum even if it is only listed.</summary>
    private const int MaxCheckedBytes = 64 << 10;

    private bool _isBigEndian;

    /// <summary>The header ends with the version, 0x0100, and the letters MI, each as a 16-bit number.</summary>
    public static bool HasByteOrderMark(ReadOnlySpan<byte> head) =>
        head.Length >= HeaderBytes && head[..HeaderBytes] is [.., 0, 1, (byte)'I', (byte)'M'] or [.., 1, 0, (byte)'M', (byte)'I'];

    protected override void List()
    {
        _isBigEndian = InputFile.ReadAt(Stream, HeaderBytes - 1, 1) is [(byte)'I'];
        var file = new Mat5Elements(Stream, _isBigEndian);
        for (long position = HeaderBytes; position + Mat5Elements.TagBytes <= Stream.Length;)
        {
            MatElement element = file.At(position, long.MaxValue);
            if (element.End > Stream.Length)
                Warn("truncated", $"{Path} ends within its last variable: it is cut short, or its writer did not finish.");
            if (element.Type == MatType.Compressed) AddCompressed(element);
            else
            {
                MatElement present = element with { Bytes = Math.Min(element.Bytes, Stream.Length - element.Start) };
                AddMatrix(new(file, Packed: null), present, name: null, owner: "", depth: 0);
            }

            position = element.Next;
        }
    }

    /// <summary>Goes on to the end of a compressed variable, where its checksum is.</summary>
    private static void CheckEnd(Stream inflated, MatElement matrix)
    {
        if (InputFile.ReadAt(inflated, matrix.Next, 1).Length > 0)
            throw new InvalidDataException($"a variable unpacks to more than the {matrix.Next} bytes that it claims");
    }

    private void AddCompressed(MatElement packed)
    {
        using Stream inflated = Inflate(packed);
        var elements = new Mat5Elements(inflated, _isBigEndian);
        MatElement matrix = elements.At(0, end: packed.Bytes * Scratch.MaxPackingRatio);
        AddMatrix(new(elements, packed), matrix, name: null, owner: "", depth: 0);
        if (matrix.Bytes <= MaxCheckedBytes) CheckEnd(inflated, matrix);
    }

    private MemberStream Inflate(MatElement packed) => new(
        () => new ZLibStream(new MemberStream(() => InputFile.Open(Path), packed.Start, packed.Bytes), CompressionMode.Decompress),
        start: 0,
        length: long.MaxValue);

    /// <summary>A matrix is its flags, its shape, its name and then its content. Within a struct or cell its name is empty.</summary>
    private void AddMatrix(Place place, MatElement matrix, string? name, string owner, int depth)
    {
        CheckDepth(depth);
        if (matrix.Type != MatType.Matrix) throw new InvalidDataException("it has something other than a variable where one should be");
        Mat5Elements elements = place.Elements;
        if (matrix.Bytes == 0)
        {
            Add(new(name ?? "", [0, 0], "empty") { Owner = owner });
            return;
        }

        MatElement flagsElement = elements.At(matrix.Start, matrix.End);
        long flags = elements.WordsOf(flagsElement).FirstOrDefault();
        var kind = (MatClass)(byte)flags;
        MatElement second = elements.At(flagsElement.Next, matrix.End);
        if (second.Type == MatType.Int8)
        {
            // Strings, tables and other objects have no shape.
            Add(new(name ?? NameIn(elements.BytesOf(second)), [], "object") { Owner = owner });
            return;
        }

        long[] shape = elements.WordsOf(second);
        MatElement nameElement = elements.At(second.Next, matrix.End);
        name ??= NameIn(elements.BytesOf(nameElement));
        if (!Variable.IsPossible(shape)) throw new InvalidDataException($"the shape of {InputFile.Excerpt(name)} is impossible");

        // The nameless variable at the top is MATLAB's own store for objects.
        if (name.Length == 0) return;
        var listed = new Variable(name, shape, (flags & LogicalFlag) != 0 ? "logical" : Enum.GetName(kind)?.ToLowerInvariant() ?? "object");
        var content = new MatElement(MatType.Matrix, nameElement.Next, Math.Max(0, matrix.End - nameElement.Next), matrix.Next);
        if (kind is MatClass.Cell or MatClass.Struct) AddMembers(place, listed, kind, content, depth);
        else if (kind == MatClass.Char) Add(listed with { Datatype = "text", Owner = owner, ReadText = TextIn(elements, content) });
        else if (elements.FormatOf(kind) is { } format && (flags & LogicalFlag) == 0)
            Add(Numbers(place, listed, format with { IsComplex = (flags & ComplexFlag) != 0 }, content) with { Owner = owner });
        else Add(listed with { Owner = owner });
    }

    /// <summary>A struct has the length of a field's name and the names, and then each entry's fields in turn.</summary>
    private void AddMembers(Place place, Variable parent, MatClass kind, MatElement content, int depth)
    {
        Mat5Elements elements = place.Elements;
        long position = content.Start;
        string[] fields = [""];
        if (kind == MatClass.Struct)
        {
            MatElement lengthElement = elements.At(position, content.End);
            int nameBytes = (int)Math.Clamp(elements.WordsOf(lengthElement).FirstOrDefault(), 1, ushort.MaxValue);
            MatElement names = elements.At(lengthElement.Next, content.End);
            fields = [.. elements.BytesOf(names).Chunk(nameBytes).Select(NameIn)];
            position = names.Next;
        }

        if (parent.Count == 0 || fields.Length == 0) Add(parent);
        for (long entry = 1; entry <= parent.Count && fields.Length > 0; entry++)
        {
            string owner = kind == MatClass.Struct && parent.Count > 1 ? $"{parent.Name}({entry})" : parent.Name;
            foreach (string field in fields)
            {
                MatElement member = elements.At(position, content.End);
                AddMatrix(place, member, kind == MatClass.Cell ? $"{owner}{{{entry}}}" : $"{owner}.{field}", owner, depth + 1);
                position = member.Next;
            }
        }
    }

    private static string NameIn(byte[] bytes) => Encoding.UTF8.GetString(bytes).Split('\0')[0];

    private Func<string>? TextIn(Mat5Elements elements, MatElement content)
    {
        if (content.Bytes is 0 or > MaxKeptBytes) return null;
        MatElement letters = elements.At(content.Start, content.End);
        Encoding wide = _isBigEndian ? Encoding.BigEndianUnicode : Encoding.Unicode;
        string text = (letters.Type is MatType.UInt16 or MatType.Utf16 ? wide : Encoding.UTF8).GetString(elements.BytesOf(letters));
        return () => text;
    }

    private Variable Numbers(Place place, Variable listed, SampleFormat format, MatElement content)
    {
        byte[]? kept = content.Bytes <= MaxKeptBytes ? place.Elements.BytesOf(content) : null;
        MatElement? packed = kept is null ? place.Packed : null;
        return new(listed.Name, listed.Shape, format, Open) { IsColumnMajor = true, IsPacked = packed is not null };

        ArrayData[] Open(int _) =>
            kept is not null ? Parts(new MemoryStream(kept), 0, kept.Length, listed, format)
            : packed is null ? Parts(Stream, content.Start, content.End, listed, format)
            : Parts(UnpackContent(listed.Name, packed.Value, content), 0, content.Bytes, listed, format);
    }

    private Stream UnpackContent(string name, MatElement packed, MatElement content)
    {
        using Stream inflated = Inflate(packed);
        MatElement matrix = new Mat5Elements(inflated, _isBigEndian).At(0, long.MaxValue);
        inflated.Position = content.Start;
        Stream unpacked = Unpack(name, inflated, content.Bytes);
        CheckEnd(inflated, matrix);
        return unpacked;
    }

    /// <summary>Each part may be stored as a narrower type than its class. The class alone says how it is scaled.</summary>
    private ArrayData[] Parts(Stream stream, long position, long end, Variable listed, SampleFormat format)
    {
        var elements = new Mat5Elements(stream, _isBigEndian);
        var parts = new ArrayData[format.IsComplex ? 2 : 1];
        for (int part = 0; part < parts.Length; part++)
        {
            MatElement numbers = elements.At(position, end);
            if (elements.FormatOf(numbers.Type) is not { } stored || numbers.Bytes != listed.Count * stored.BytesPerValue)
                throw new InvalidDataException($"{listed.ShownName} does not hold the {listed.Count} numbers that its shape claims");
            stored = stored with { Offset = format.Offset, Scale = format.Scale };
            parts[part] = new FlatData(stream, numbers.Start, stored, [.. Enumerable.Reverse(listed.Shape)]);
            position = numbers.Next;
        }

        return parts;
    }

    /// <summary>Where a matrix is being read: in the file itself, or within the compressed element <paramref name="Packed"/>.</summary>
    private sealed record Place(Mat5Elements Elements, MatElement? Packed);
}
