using Pipeline.Hardware.Files.GnuRadio;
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

    private const int MaxTuningTags = 4096;

    private static ReadOnlySpan<byte> Magic => [0xF0, 0x5F, 1];

    /// <summary>A symbol: its type, its length in two bytes, and its letters.</summary>
    private static ReadOnlySpan<byte> RateKey => "\u0002\0\u0007rx_rate"u8;

    private static ReadOnlySpan<byte> FrequencyKey => "\u0002\0\u0007rx_freq"u8;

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
            header[at + 18] = Pmt.Double;
            WriteDoubleBigEndian(header[(at + 19)..], tag.Hertz);
            header[at + 27] = Pmt.False;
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
            if (rest.Length < sizeof(ulong)) return false;
            rest = rest[sizeof(ulong)..];
            ReadOnlySpan<byte> key = Pmt.Take(ref rest), value = Pmt.Take(ref rest), source = Pmt.Take(ref rest);
            if (key.IsEmpty || value.IsEmpty || source.IsEmpty) return false;
            bool isRate = key.StartsWith(RateKey);
            bool isTuning = isRate || key.StartsWith(FrequencyKey);
            if (isTuning && Pmt.Number(value) is > 0 and < 1e15 and double hertz && tags.Count < MaxTuningTags)
                tags.Add(new(ReadUInt64LittleEndian(tag), isRate, hertz));
        }

        (index, length) = (ReadUInt64LittleEndian(message[3..]), message.Length - rest.Length);
        return true;
    }
}
