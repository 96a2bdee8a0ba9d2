using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Tests.Receivers.Vita49;

/// <summary>A DIFI sender's packets. A sample's value follows from its stream and its index.</summary>
internal static class VitaWire
{
    public const uint Second = 1_750_000_000;

    /// <summary>The stream starts 200 µs before a second ends, so that timestamps carry.</summary>
    private const long StartPs = 999_800_000_000;

    public static float[] Expected(uint[] streams, int first, int count, int bits = 16) =>
    [
        .. from n in Enumerable.Range(first, count)
           from stream in streams
           from part in Enumerable.Range(0, 2)
           select Value(stream, n, part, bits) / (float)(1L << (bits - 1)),
    ];

    public static byte[] Data(
        uint stream, int first, int samples, int count = 0, int bits = 16, double? atUs = null, uint? trailer = null, bool timed = true)
    {
        string stored = string.Concat(
            Enumerable.Range(0, 2 * samples).Select(k => Value(stream, first + (k / 2), k % 2, bits).ToString("B32", null)[^bits..]));
        int pad = -stored.Length & 31;
        uint[] payload = [.. (stored + new string('0', pad)).Chunk(32).Select(word => Convert.ToUInt32(new string(word), 2))];
        uint header = (trailer is null ? 0x18000000u : 0x1C000000u) | ((uint)(count & 15) << 16);
        return Packet(
            header, stream, (uint)pad << 27, 0, timed ? atUs ?? first : null, trailer is null ? payload : [.. payload, trailer.Value]);
    }

    public static byte[] Context(uint stream, int bits = 16, double rateHz = 1e6, double frequencyHz = 1950e6, double ifHz = 0)
    {
        static uint[] Hertz(double value) => [(uint)((long)(value * (1 << 20)) >> 32), (uint)(long)(value * (1 << 20))];
        uint format = 0xA0000000 | (uint)((bits - 1) * 65);
        return Packet(0x49000000, stream, 0, 1, 0,
            [0xFBB98000, 100, .. Hertz(0.8 * rateHz), .. Hertz(ifHz), .. Hertz(frequencyHz), 0, 0, 0, 0,
                .. Hertz(rateHz), 0, 0, 0, 0, format, 0]);
    }

    /// <summary>A classic capture of raw IPv4.</summary>
    public static byte[] Capture(IEnumerable<byte[]> datagrams)
    {
        static byte[] Little(params int[] words) => [.. words.SelectMany(BitConverter.GetBytes)];
        static byte[] Record(byte[] datagram) =>
        [
            .. Little(0, 0, 28 + datagram.Length, 28 + datagram.Length),
            .. Big(0x45000000 | (uint)(28 + datagram.Length), 0, 0x40110000, 0x7F000001, 0x7F000001, 4991,
                (uint)(8 + datagram.Length) << 16),
            .. datagram,
        ];
        return [.. Little(unchecked((int)0xA1B2C3D4), 0x40002, 0, 0, 65535, 101), .. datagrams.SelectMany(Record)];
    }

    private static byte[] Packet(uint header, uint stream, uint padding, uint packetClass, double? atUs, uint[] rest)
    {
        (long seconds, long ps) = Math.DivRem(StartPs + (long)((atUs ?? 0) * 1e6), 1_000_000_000_000);
        uint[] time = atUs is null ? [] : [Second + (uint)seconds, (uint)(ps >> 32), (uint)ps];
        return Big([header | (atUs is null ? 0 : 0xE00000u) | (uint)(4 + time.Length + rest.Length), stream, padding | 0x6A621E,
            packetClass, .. time, .. rest]);
    }

    private static byte[] Big(params uint[] words) => [.. words.SelectMany(word => BitConverter.GetBytes(ReverseEndianness(word)))];

    private static int Value(uint stream, int index, int part, int bits) =>
        (int)((uint)((index * 2) + part + (stream * 100_003)) * 2654435761) >> (32 - bits);
}
