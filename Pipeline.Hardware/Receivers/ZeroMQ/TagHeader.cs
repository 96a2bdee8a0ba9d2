using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>A tag rx_rate or rx_freq.</summary>
/// <param name="Index">The stream index of the snapshot from which it holds.</param>
/// <param name="IsRate">Whether it is the sample rate rather than the centre frequency.</param>
/// <param name="Hertz">Its value.</param>
internal readonly record struct TuningTag(ulong Index, bool IsRate, double Hertz);

/// <summary>
/// What GNU Radio puts before the samples with Pass Tags: a little-endian header, then tags as big-endian serialised PMTs.
/// </summary>
internal static class TagHeader
{
    /// <summary>The magic number and version, the first item's stream index, and the number of tags.</summary>
    public const int FixedBytes = 19;

    private const int MaxDepth = 256, MaxTuningTags = 4096;
    private const byte Symbol = 2, Int32 = 3, Double = 4, UniformVector = 10, UInt64 = 11, Int64 = 13;

    private static ReadOnlySpan<byte> Magic => [0xF0, 0x5F, 1];

    /// <summary>A symbol: its type, its length in two bytes, and its letters.</summary>
    private static ReadOnlySpan<byte> RateKey => "\u0002\0\u0007rx_rate"u8;

    private static ReadOnlySpan<byte> FrequencyKey => "\u0002\0\u0007rx_freq"u8;

    private static ReadOnlySpan<byte> UniformItemBytes => [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

    /// <summary>Writes a header that holds the tags given, and returns its length.</summary>
    public static int Write(Span<byte> header, ulong index, ReadOnlySpan<TuningTag> tags)
    {
        Magic.CopyTo(header);
        WriteUInt64LittleEndian(header[3..], index);
        WriteUInt64LittleEndian(header[11..], (ulong)tags.Length);
        int at = FixedBytes;
        foreach (TuningTag tag in tags)
        {
            // The index, the key, a double, and "false" for the tag's source.
            WriteUInt64LittleEndian(header[at..], tag.Index);
            (tag.IsRate ? RateKey : FrequencyKey).CopyTo(header[(at + 8)..]);
            header[at + 18] = Double;
            WriteDoubleBigEndian(header[(at + 19)..], tag.Hertz);
            header[at + 27] = 1;
            at += 28;
        }

        return at;
    }

    /// <summary>Finds where the samples start, and lists the tuning tags. False if the message has no such header.</summary>
    public static bool TryRead(ReadOnlySpan<byte> message, List<TuningTag> tags, out ulong index, out int length)
    {
        (index, length) = (0, 0);
        tags.Clear();
        if (message.Length < FixedBytes || !message.StartsWith(Magic)) return false;
        ReadOnlySpan<byte> rest = message[FixedBytes..];
        for (ulong count = ReadUInt64LittleEndian(message[11..]); count > 0; count--)
        {
            ReadOnlySpan<byte> tag = rest;
            if (!Skip(ref rest, sizeof(ulong))) return false;
            ReadOnlySpan<byte> key = rest;
            if (!SkipValue(ref rest, 0)) return false;
            ReadOnlySpan<byte> value = rest;
            if (!SkipValue(ref rest, 0) || !SkipValue(ref rest, 0)) return false;
            bool isRate = key.StartsWith(RateKey);
            if ((isRate || key.StartsWith(FrequencyKey)) && Number(value) is > 0 and < 1e15 and double hertz && tags.Count < MaxTuningTags)
                tags.Add(new(ReadUInt64LittleEndian(tag), isRate, hertz));
        }

        (index, length) = (ReadUInt64LittleEndian(message[3..]), message.Length - rest.Length);
        return true;
    }

    private static double Number(ReadOnlySpan<byte> value) => value[0] switch
    {
        Int32 => ReadInt32BigEndian(value[1..]),
        Double => ReadDoubleBigEndian(value[1..]),
        UInt64 or Int64 => ReadInt64BigEndian(value[1..]),
        _ => double.NaN,
    };

    /// <summary>A PMT states no length, so it has to be walked.</summary>
    private static bool SkipValue(ref ReadOnlySpan<byte> rest, int depth)
    {
        const byte True = 0, False = 1, Complex = 5, Nil = 6, Pair = 7, Vector = 8, Dictionary = 9, Tuple = 12;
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
