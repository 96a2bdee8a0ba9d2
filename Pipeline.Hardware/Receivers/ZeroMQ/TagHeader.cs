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

    private const int IndexAt = 3, TagCountAt = 11;
    private const int MaxTuningTags = 4096;

    private static ReadOnlySpan<byte> Magic => [0xF0, 0x5F, 1];

    /// <summary>A symbol: its type, its length in two bytes, and its letters.</summary>
    private static ReadOnlySpan<byte> RateKey => "\u0002\0\u0007rx_rate"u8;

    private static ReadOnlySpan<byte> FrequencyKey => "\u0002\0\u0007rx_freq"u8;

    /// <summary>Writes a header that holds the tags given, and returns its length.</summary>
    public static int Write(Span<byte> header, ulong index, ReadOnlySpan<TuningTag> tags)
    {
        Magic.CopyTo(header);
        WriteUInt64LittleEndian(header[IndexAt..], index);
        WriteUInt64LittleEndian(header[TagCountAt..], (ulong)tags.Length);
        int at = FixedBytes;
        foreach (TuningTag tag in tags)
        {
            WriteUInt64LittleEndian(header[at..], tag.Index);
            at += sizeof(ulong);
            ReadOnlySpan<byte> key = tag.IsRate ? RateKey : FrequencyKey;
            key.CopyTo(header[at..]);
            at += key.Length;
            header[at++] = Pmt.Double;
            WriteDoubleBigEndian(header[at..], tag.Hertz);
            at += sizeof(double);

            // The tag names no block as its source.
            header[at++] = Pmt.False;
        }

        return at;
    }

    /// <summary>Finds where the samples start, and lists the tuning tags. False if the message has no such header.</summary>
    public static bool TryRead(ReadOnlySpan<byte> message, List<TuningTag> tags, out ulong index, out int length)
    {
        index = 0;
        length = 0;
        tags.Clear();
        if (message.Length < FixedBytes || !message.StartsWith(Magic)) return false;
        ReadOnlySpan<byte> rest = message[FixedBytes..];
        for (ulong count = ReadUInt64LittleEndian(message[TagCountAt..]); count > 0; count--)
        {
            ReadOnlySpan<byte> tag = rest;
            if (rest.Length < sizeof(ulong)) return false;
            rest = rest[sizeof(ulong)..];
            ReadOnlySpan<byte> key = Pmt.Take(ref rest);
            ReadOnlySpan<byte> value = Pmt.Take(ref rest);
            ReadOnlySpan<byte> source = Pmt.Take(ref rest);
            if (key.IsEmpty || value.IsEmpty || source.IsEmpty) return false;
            bool isRate = key.StartsWith(RateKey);
            bool isTuning = isRate || key.StartsWith(FrequencyKey);
            if (isTuning && Pmt.Hertz(value) is > 0 and double hertz && tags.Count < MaxTuningTags)
                tags.Add(new(ReadUInt64LittleEndian(tag), isRate, hertz));
        }

        index = ReadUInt64LittleEndian(message[IndexAt..]);
        length = message.Length - rest.Length;
        return true;
    }
}
