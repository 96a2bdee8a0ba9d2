using System.Net.Sockets;
using System.Text;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Tests.Receivers.Kraken;

/// <summary>The server's side of both protocols. Each frame's samples follow from its number.</summary>
internal static class KrakenWire
{
    public const int Channels = 5, Snapshots = 300;
    public const long StampMs = 1_750_000_000_000;

    /// <summary>What frames hold once decoded, snapshot by snapshot.</summary>
    public static float[] Expected(int protocol, params int[] numbers) =>
    [
        .. from number in numbers
           from n in Enumerable.Range(0, Snapshots)
           from value in Enumerable.Range(0, 2 * Channels)
           select protocol == 1 ? Level(number, n, value) : (Level(number, n, value) - 128) * (float)(1.0 / 127),
    ];

    public static byte[] Heimdall(
        int number, int type = 0, bool inSync = true, long frequencyHz = 433_000_000, long rateHz = 2_400_000, int snapshots = Snapshots,
        Func<int, int, float>? sample = null)
    {
        if (type == 1) snapshots = 0;
        byte[] frame = new byte[1024 + (8 * Channels * snapshots)];
        int sync = inSync ? 1 : 0;
        (int, int)[] words =
        [
            (0, 0x2BF7B95A), (4, type), (28, Channels), (64, snapshots), (84, number), (96, 3), (100, 32), (236, sync), (240, sync),
                (244, 6),
            (248, type == 3 ? 1 : 0), (1020, 7),
        ];
        foreach ((int at, int word) in words) WriteInt32LittleEndian(frame.AsSpan(at), word);
        foreach ((int at, long word) in ((int, long)[])[(40, frequencyHz), (48, 2_400_000), (56, rateHz), (72, StampMs)])
            WriteInt64LittleEndian(frame.AsSpan(at), word);
        "kraken5"u8.CopyTo(frame.AsSpan(8));
        for (int k = 0; k < 2 * Channels * snapshots; k++)
        {
            (int n, int value) = (k / 2 % snapshots, (2 * (k / 2 / snapshots)) + (k % 2));
            WriteSingleLittleEndian(frame.AsSpan(1024 + (4 * k)), sample?.Invoke(n, value) ?? Level(number, n, value));
        }

        return frame;
    }

    public static byte[] Suite(
        int number, int state = 4, int noise = 0, int retuning = 0, float frequencyHz = 433e6f, float spreadHz = 0, int channels = Channels)
    {
        int start = 32 + (8 * channels);
        byte[] frame = new byte[start + (2 * channels * Snapshots)];
        int[] words = [0x4D434851, channels, Snapshots, state, noise, 0, 0, retuning];
        for (int k = 0; k < words.Length; k++) WriteInt32BigEndian(frame.AsSpan(4 * k), words[k]);
        for (int channel = 0; channel < channels; channel++)
            WriteSingleLittleEndian(frame.AsSpan(32 + (8 * channel)), frequencyHz + (channel * spreadHz));
        for (int k = 0; k < 2 * channels * Snapshots; k++)
            frame[start + k] = Level(number, k / 2 % Snapshots, (2 * (k / 2 / Snapshots)) + (k % 2));
        return frame;
    }

    public static byte[] Patched(byte[] frame, int at, params byte[] bytes) => [.. frame[..at], .. bytes, .. frame[(at + bytes.Length)..]];

    /// <summary>The two frames that have waited in Heimdall since its last client left, an hour ago.</summary>
    public static byte[][] Stale(long frequencyHz = 433_000_000) =>
    [
        .. Enumerable.Range(-8240, 2)
            .Select(number => Patched(Heimdall(number, frequencyHz: frequencyHz), 72, BitConverter.GetBytes(StampMs - 3_600_000))),
    ];

    /// <summary>
    /// One connection. Protocol 1 gives its stale frames and then these, one for each request, which must be the right word and
    /// arrive alone.
    /// </summary>
    public static Action<Socket> Session(int protocol, params IEnumerable<byte[]> frames) => client =>
    {
        byte[] request = new byte[1024];
        string expected = "streaming";
        foreach (byte[] frame in protocol == 1 ? Stale().Concat(frames) : frames)
        {
            if (protocol == 1)
            {
                int length = client.Receive(request);
                if (length == 0 || request[0] == 'q') return;
                Assert.Equal(expected, Encoding.ASCII.GetString(request, 0, length));
                expected = "IQDownload";
            }

            client.Send(frame);
        }

        client.Shutdown(SocketShutdown.Send);
        TcpStandIn.Hold(client);
    };

    private static byte Level(int number, int snapshot, int value) =>
        (byte)((number * 37) + (snapshot * 11) + (value * value * 23) + (snapshot * value));
}
