using System.Runtime.InteropServices;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>How a data packet holds its complex samples: one bit stream, top bit first, I then Q.</summary>
/// <param name="Bits">The size of I alone; 0 while unknown, and −1 for a format that cannot be read.</param>
/// <param name="IsFloat">Whether values are IEEE floats rather than two's complement.</param>
internal readonly record struct PayloadFormat(int Bits, bool IsFloat)
{
    public const string Unreadable =
        "a stream's samples are neither complex signed integers of 4 to 16 or 32 bits, nor complex 32-bit floats";

    private static readonly SampleFormat Int8 = new(true, SampleKind.Signed, 1), Int16 = new(true, SampleKind.Signed, 2);
    private static readonly SampleFormat Int32 = new(true, SampleKind.Signed, 4), Float32 = new(true, SampleKind.Float, 4);
    private static readonly SampleFormat Int16Big = Int16 with { IsBigEndian = true }, Int32Big = Int32 with { IsBigEndian = true };
    private static readonly SampleFormat Float32Big = Float32 with { IsBigEndian = true };

    private bool IsPacked => Bits is not (8 or 16 or 32);

    /// <summary>Reads the payload format field of a context packet.</summary>
    public static PayloadFormat FromField(ulong field)
    {
        const uint Cartesian = 1;
        const uint SignedFixed = 0, Float = 14;
        const uint TagsAndRepeats = 0xFF0000;
        uint word = (uint)(field >> 32);
        bool isLinkEfficient = word >> 31 == 1;
        uint sampleType = (word >> 29) & 3;
        uint item = (word >> 24) & 31;
        int fieldBits = (int)((word >> 6) & 63) + 1;
        int bits = (int)(word & 63) + 1;

        // The second word gives the repeat count and the vector size, each less one: anything but zero is several channels in a packet.
        bool isPlain = sampleType == Cartesian && (word & TagsAndRepeats) == 0 && (uint)field == 0
            && fieldBits == bits && (isLinkEfficient || 32 % bits == 0);
        bool isKnown = (item == SignedFixed && bits is (>= 4 and <= 16) or 32) || (item == Float && bits == 32);
        return isPlain && isKnown ? new(bits, item == Float) : new(-1, false);
    }

    public int Samples(int payloadBytes, int padBits) => Math.Max(0, (8 * payloadBytes) - padBits) / (2 * Bits);

    /// <summary>The encoding of what <see cref="Store"/> writes.</summary>
    public SampleFormat Stored(bool isLittleEndian) => (Bits, isLittleEndian) switch
    {
        (8, _) => Int8,
        (16, false) => Int16Big,
        (32, false) => IsFloat ? Float32Big : Int32Big,
        (32, true) => IsFloat ? Float32 : Int32,
        _ => Int16,
    };

    /// <summary>Fills <paramref name="stored"/>. Odd widths move to the top of 16 bits, which keeps full scale at ±1.</summary>
    public void Store(ReadOnlySpan<byte> payload, Span<byte> stored)
    {
        if (!IsPacked)
        {
            payload[..stored.Length].CopyTo(stored);
            return;
        }

        uint window = 0;
        int held = 0;
        int at = 0;
        int bits = Bits;
        foreach (ref short value in MemoryMarshal.Cast<byte, short>(stored))
        {
            for (; held < bits; held += 8) window = (window << 8) | payload[at++];
            held -= bits;
            value = (short)(window >> held << (16 - bits));
        }
    }
}
