using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Captures;
using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Tests.Receivers.Captures;

public sealed class CaptureTests
{
    private static readonly byte[][] Datagrams =
        [.. Enumerable.Range(1, 3).Select(n => Enumerable.Range(0, 50 * n).Select(k => (byte)(k * n)).ToArray())];

    public static TheoryData<bool, bool, string> Layouts => new()
    {
        { false, false, "ethernet" }, { false, true, "vlan" }, { true, false, "cooked" }, { true, true, "cooked2" },
            { true, false, "ipv6" },
        { false, false, "fragments" },
    };

    [Theory, MemberData(nameof(Layouts))]
    public void Every_layout_gives_the_same_datagrams(bool blocks, bool bigEndian, string link)
    {
        (List<byte[]> read, List<string> warnings) = Read(Write(blocks, bigEndian, link));
        Assert.Equal(Datagrams, read);
        Assert.Empty(warnings);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_capture_cut_in_a_packet_gives_the_whole_ones_and_a_warning(bool blocks)
    {
        (List<byte[]> read, List<string> warnings) = Read(Write(blocks, false, "ethernet")[..^9]);
        Assert.Equal(Datagrams[..2], read);
        Assert.Equal(["truncated"], warnings);
    }

    [Theory, MemberData(nameof(Layouts))]
    public void A_mutated_capture_is_read_or_refused_and_never_crashes(bool blocks, bool bigEndian, string link)
    {
        var random = new Random(7);
        byte[] sound = Write(blocks, bigEndian, link);
        for (int trial = 0; trial < 400; trial++)
        {
            Exception? fault =
                Record.Exception(() => Assert.InRange(Read(Mutator.Damage(sound, random, reach: 200)).Datagrams.Count, 0, 3));
            Assert.True(fault is null or SettingsException, $"Trial {trial}: {fault}");
        }
    }

    private static (List<byte[]> Datagrams, List<string> Warnings) Read(byte[] file)
    {
        (List<byte[]> datagrams, List<string> warnings) = ([], []);
        var monitor = new LinkMonitor(ComponentContext.Standalone("source", new(), warning => warnings.Add(warning.Code)), "capture", 5);
        using var capture = new UdpCapture(new(new MemoryStream(file), "capture", monitor), monitor);
        while (capture.Next()) datagrams.Add(capture.Datagram.ToArray());
        return (datagrams, warnings);
    }

    private static byte[] Write(bool blocks, bool bigEndian, string link)
    {
        byte[] Words(params long[] words) =>
            [.. words.SelectMany(word =>
                BitConverter.GetBytes(bigEndian ? System.Buffers.Binary.BinaryPrimitives.ReverseEndianness((uint)word) : (uint)word))];
        byte[] Block(long type, byte[] body) => [.. Words(type, 12 + ((body.Length + 3) & ~3)), .. body, .. new byte[-body.Length & 3],
            .. Words(12 + ((body.Length + 3) & ~3))];

        (int type, byte[] prefix) = link switch
        {
            "vlan" => (1, [.. new byte[12], 0x81, 0, 0, 5, 8, 0]),
            "cooked" => (113, [.. new byte[14], 8, 0]),
            "cooked2" => (276, [8, 0, .. new byte[18]]),
            "ipv6" => (0, [30, 0, 0, 0]),
            _ => (1, (byte[])[.. new byte[12], 8, 0]),
        };
        IEnumerable<byte[]> frames = Datagrams.SelectMany((datagram, id) => Packets(datagram, id, link))
            .Select(packet => (byte[])[.. prefix, .. packet]);
        return blocks
            ?
            [
                .. Block(0x0A0D0D0A, Words(0x1A2B3C4D, bigEndian ? 1 << 16 : 1, -1, -1)),
                    .. Block(1, Words(bigEndian ? type << 16 : type, 0)), .. Block(5, Words(0, 0, 0)),
                .. frames.SelectMany(frame => Block(6, [.. Words(0, 0, 0, frame.Length, frame.Length), .. frame])),
            ]
            : [.. Words(0xA1B23C4D, 0, 0, 0, 65535, type),
                .. frames.SelectMany(frame => (byte[])[.. Words(0, 0, frame.Length, frame.Length), .. frame])];
    }

    private static IEnumerable<byte[]> Packets(byte[] datagram, int id, string link)
    {
        byte[] udp = [0, 1, 0x13, 0x7F, 0, (byte)(8 + datagram.Length), 0, 0, .. datagram];
        if (link == "ipv6") return [[0x60, 0, 0, 0, 0, (byte)udp.Length, 17, 64, .. new byte[32], .. udp]];
        byte[][] pieces = [.. udp.Chunk(link == "fragments" ? 40 : 1500)];
        return pieces.Select((piece, k) => (byte[])
            [0x45, 0, 0, (byte)(20 + piece.Length), 0, (byte)id, (byte)(k < pieces.Length - 1 ? 0x20 : 0), (byte)(5 * k), 64, 17,
                .. new byte[10], .. piece]);
    }
}
