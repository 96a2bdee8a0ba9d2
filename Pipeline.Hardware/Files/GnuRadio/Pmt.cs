using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Hardware.Files.GnuRadio;

/// <summary>Reads GNU Radio's serialised values (PMTs), each of which is a type byte and a big-endian body.</summary>
internal static class Pmt
{
    public const byte True = 0, False = 1, Double = 4, Tuple = 12;

    private const byte Symbol = 2, Int32 = 3, Complex = 5, Nil = 6, Pair = 7, Vector = 8, Dictionary = 9, UniformVector = 10;
    private const byte UInt64 = 11, Int64 = 13;
    private const int MaxDepth = 256;

    private static ReadOnlySpan<byte> UniformItemBytes => [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

    /// <summary>The number at the start of bytes that hold a whole value; NaN if it is anything else, or they are empty.</summary>
    public static double Number(ReadOnlySpan<byte> value) => value switch
    {
        [Int32, .. var body] => ReadInt32BigEndian(body),
        [Double, .. var body] => ReadDoubleBigEndian(body),
        [UInt64 or Int64, .. var body] => ReadInt64BigEndian(body),
        _ => double.NaN,
    };

    /// <summary>A rate or a frequency, or 0 if the value is none.</summary>
    public static double Hertz(ReadOnlySpan<byte> value) => Number(value) is > 0 and < InputFile.MaxHertz and double hertz ? hertz : 0;

    /// <summary>The value under a key, or nothing. A dictionary is a list of pairs.</summary>
    public static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> dictionary, string key)
    {
        while (dictionary is [Dictionary or Pair, Pair, .. var rest] && Take(ref rest) is [_, ..] name && Take(ref rest) is [_, ..] value)
        {
            if (name is [Symbol, _, _, .. var letters] && Ascii.Equals(letters, key)) return value;
            dictionary = rest;
        }

        return [];
    }

    /// <summary>Takes one value off the front. It is empty if there is no whole one.</summary>
    public static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> rest)
    {
        ReadOnlySpan<byte> all = rest;
        return SkipValue(ref rest, depth: 0) ? all[..^rest.Length] : [];
    }

    /// <summary>A value states no length, so it has to be walked.</summary>
    private static bool SkipValue(ref ReadOnlySpan<byte> rest, int depth)
    {
        if (rest.IsEmpty || depth > MaxDepth) return false;
        byte type = rest[0];
        rest = rest[1..];
        switch (type)
        {
            case True or False or Nil: return true;
            case Symbol: return rest.Length >= 2 && Skip(ref rest, 2 + ReadUInt16BigEndian(rest));
            case Int32: return Skip(ref rest, 4);
            case Double or UInt64 or Int64: return Skip(ref rest, 8);
            case Complex: return Skip(ref rest, 16);
            case Pair or Dictionary: return SkipValue(ref rest, depth + 1) && SkipValue(ref rest, depth + 1);
            case UniformVector:
                // The kind of item, their number, and the length of some padding.
                return rest.Length >= 6 && rest[0] < UniformItemBytes.Length
                    && Skip(ref rest, 6 + rest[5] + ((long)UniformItemBytes[rest[0]] * ReadUInt32BigEndian(rest[1..])));
            case Vector or Tuple when rest.Length >= 4:
                uint items = ReadUInt32BigEndian(rest);
                rest = rest[4..];
                while (items > 0 && SkipValue(ref rest, depth + 1)) items--;
                return items == 0;
            default: return false;
        }
    }

    private static bool Skip(ref ReadOnlySpan<byte> rest, long count)
    {
        if (count > rest.Length) return false;
        rest = rest[(int)count..];
        return true;
    }
}
