using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Vita49;
using static Pipeline.Tests.Receivers.Vita49.VitaWire;

namespace Pipeline.Tests.Receivers.Vita49;

public sealed class Vita49SourceTests : IDisposable
{
    private readonly Workspace _workspace = new();

    public void Dispose() => _workspace.Dispose();

    [TheoryWith(Needs.Shared)]
    [InlineData("Example1_1Msps_8bits", 1e6, 1950e6, 8, 72_000, new[] { -13, 28, -14, 25, -8, 17 }, 1235, 4400, 1740688471, 106369572000)]
    [InlineData("Example2_100Msps_12bits", 100e6, 1300e6, 12, 297_600, new[] { 924, 49, 566, -194, -93, -618 }, 451_678, -48_755,
        1740593271, 663949820000)]
    [InlineData(
        "Example3_500Msps_8bits", 500e6, 1950e6, 8, 447_200, new[] { -2, -9, -10, -49, -14, -54 }, 12_796, 9589, 1739288258, 361170004000)]
    public void The_DIFI_consortiums_captures_decode(
        string name, double rateHz, double frequencyHz, int bits, int samples, int[] first, long sumI, long sumQ, long seconds,
            long picoseconds)
    {
        using var run = new LiveRun(new Vita49SourceSettings { Path = Needs.SharedPath("format-files", "difi", $"{name}.pcapng") });

        Assert.Equal(samples, run.End().SnapshotsIn);
        int[] values = [.. run.Values.Select(value => (int)(value * (1 << (bits - 1))))];
        Assert.Equal(first, values[..6]);
        Assert.Equal((sumI, sumQ), (values.Chunk(2).Sum(pair => pair[0]), values.Chunk(2).Sum(pair => pair[1])));
        Assert.Equal((rateHz, frequencyHz), (run.First.Format.SampleRateHz, run.First.Format.CenterFrequencyHz));
        Assert.Equal(picoseconds, (run.First.Time!.Value - DateTime.UnixEpoch.AddSeconds(seconds)).Ticks * 1e5, 0.5e5);
        Assert.Equal(rateHz == 500e6 ? [(228_072, 26_832)] : [], run.Gaps);
        Assert.Empty(run.Warnings("bad-frame"));
    }

    [Theory, InlineData(4), InlineData(7), InlineData(8), InlineData(12), InlineData(15), InlineData(16), InlineData(32)]
    public void Every_width_is_read_up_to_its_padding(int bits)
    {
        using LiveRun run = Replay([Context(0, bits), Data(0, 0, 37, bits: bits), Data(0, 37, 5, bits: bits)]);
        Assert.Equal(Expected([0], 0, 42, bits), run.Values);
        Assert.Empty(run.Gaps);
    }

    [Theory, InlineData(250e3, 1949.75e6), InlineData(-250e3, 1950.25e6), InlineData(100e6, 1950e6)]
    public void The_RF_frequency_lies_at_the_IF_unless_that_is_outside_the_band(double ifHz, double centerHz)
    {
        using LiveRun run = Replay([Context(0, ifHz: ifHz), Data(0, 0, 10)]);
        Assert.Equal(centerHz, run.First.Format.CenterFrequencyHz);
    }

    [Fact]
    public void Only_times_that_all_streams_cover_come_out_however_packets_are_cut_and_lost() => Gen.Int.Check(
        seed =>
        {
            var random = new Random(seed);
            uint[] streams = [2, 5, 9];
            List<(int At, byte[] Packet)> packets = [];
            int[] coverage = new int[1200];
            foreach (uint stream in streams)
            {
                for (int first = random.Next(30), size = random.Next(10, 50); first < 1000; first += size)
                {
                    if (first > 100 && random.Next(12) == 0) continue;
                    packets.Add((first + (int)(stream * 20), Data(stream, first, size)));
                    for (int n = first; n < first + size; n++) coverage[n]++;
                }
            }

            using LiveRun run = Replay(
                [.. packets.OrderBy(packet => packet.At).Select(packet => packet.Packet), .. streams.Select(stream => Context(stream))]);

            int[] covered = [.. Enumerable.Range(0, 1200).Where(n => coverage[n] == 3)];
            Assert.Equal(covered.SelectMany(n => Expected(streams, n, 1)), run.Values);
            Assert.Equal(Enumerable.Range(1, covered.Length - 1).Where(k => covered[k] > covered[k - 1] + 1).Select(k => (long)k),
                run.Gaps.Select(gap => gap.At));
        },
        cases: 25);

    [Fact]
    public void Jitter_is_no_gap_but_a_loss_of_sixteen_packets_is_one()
    {
        int[] numbers = [0, 1, 2, 3, 20, 21];
        using LiveRun run = Replay(
        [
            Context(0), Context(1),
            .. numbers.SelectMany(n => (byte[][])[Data(0, 50 * n, 50, n, atUs: (50 * n) + (0.9 * (n % 2))), Data(1, 50 * n, 50, n)]),
        ]);
        Assert.Equal([.. Expected([0, 1], 0, 200), .. Expected([0, 1], 1000, 100)], run.Values);
        Assert.Equal([(200, 800)], run.Gaps);
    }

    [Fact]
    public void Trailers_and_the_counter_show_losses_where_there_are_no_timestamps()
    {
        const uint Loss = 0x1001000, Invalid = 0x40000000, NotEnabled = 0x1000;
        using LiveRun run = Replay(
        [
            Context(0), Data(0, 0, 10, 14, timed: false), Data(0, 10, 10, 15, trailer: NotEnabled, timed: false),
                Data(0, 40, 10, 2, timed: false),
            Data(0, 50, 10, 3, trailer: Invalid, timed: false), Data(0, 60, 10, 4, timed: false),
                Data(0, 90, 10, 5, trailer: Loss, timed: false),
        ]);
        Assert.Equal([(20, 20), (30, 10), (40, null)], run.Gaps);
    }

    [Fact]
    public void Live_packets_grow_when_the_rate_changes_and_the_stream_goes_on_at_the_new_rate()
    {
        using var sender = new UdpStandIn();
        using var run = new LiveRun(new Vita49SourceSettings { Url = sender.Url, StreamIds = [7, 3], Snapshots = 4200 });
        sender.WhenBound().Send(Data(3, 0, 100), Data(7, 0, 100), Data(4, 0, 100), Context(3), Context(7), [1, 2, 3], Data(3, 100, 100));
        sender.Send(Context(3, rateHz: 4e6, frequencyHz: 2e9), Data(3, 200, 2000), Data(7, 100, 100), Data(7, 100, 100));
        sender.Send(
            Context(7, rateHz: 4e6, frequencyHz: 2e9), Data(7, 200, 2000), Data(7, 2200, 2000, atUs: 700), Data(3, 2200, 2000, atUs: 700));

        Assert.Equal(0, run.End().Gaps);
        Assert.Equal(Expected([7, 3], 0, 4200), run.Values);
        Assert.Equal([(200, 4e6, 2e9)], run.Retunes);
        Assert.Equal(2, run.Warnings("bad-frame").Length);
    }

    [Fact]
    public void A_live_sender_that_falls_silent_and_restarts_its_clock_is_one_gap()
    {
        using var sender = new UdpStandIn();
        using var run = new LiveRun(
            new Vita49SourceSettings { Url = sender.Url, Bits = 16, SampleRateHz = 1e6, TimeoutSeconds = 0.2, Snapshots = 200 });
        sender.WhenBound().Send(Data(0, 0, 100));
        run.Until(report => report.SnapshotsIn == 100 && report.Outage is not null);
        sender.Send(Data(0, 0, 100));

        Assert.Equal(1, run.End().Gaps);
    }

    [Fact]
    public void A_stream_that_stops_makes_the_source_unhealthy_while_the_others_go_on()
    {
        using var sender = new UdpStandIn();
        using var run = new LiveRun(new Vita49SourceSettings { Url = sender.Url, StreamIds = [0, 1], TimeoutSeconds = 0.5 });
        sender.WhenBound().Send(Context(0), Context(1), Data(1, 0, 10));
        int first = -10;
        run.Until(report =>
        {
            sender.Send(Data(0, first += 10, 10));
            return report.SnapshotsIn == 10 && report.Outage?.Contains("do not all have samples") == true;
        });
    }

    [Fact]
    public void After_any_mutated_packet_the_streams_come_back_into_step()
    {
        var random = new Random(49);
        var settings = new Vita49SourceSettings();
        byte[][] sound =
            [Context(0, 12), Context(1, 12), .. Enumerable.Range(0, 80).Select(k => Data((uint)k % 2, k / 2 * 8, 8, k / 2, bits: 12))];
        var block = new Block<float>(new(2) { BlockCapacity = 64 });
        for (int trial = 0; trial < 4000; trial++)
        {
            var aligner =
                new StreamAligner([(0, default), (1, default)], settings, new(ComponentContext.Standalone("source", new()), "test", 5));
            byte[][] packets = [.. sound[..10], .. sound[..2], .. sound[10..]];
            int victim = random.Next(10);
            packets[victim] = Mutator.Damage(packets[victim], random, reach: victim < 2 ? 108 : 28);
            foreach (byte[] packet in packets)
            {
                aligner.Add(packet);
                while (aligner.Peek() is not null)
                {
                    block.Count = 0;
                    aligner.Take(block, 64, () => false);
                }
            }

            float[] last = new float[4];
            block.GetInterleaved(last, block.Count - 1);
            Assert.True(Expected([0, 1], 319, 1, 12).SequenceEqual(last),
                $"Trial {trial}, packet {victim}: {Convert.ToHexString(packets[victim])}");
        }
    }

    [Fact]
    public void A_capture_without_context_packets_is_refused_with_the_settings_that_stand_in_for_them() =>
        Assert.Contains("source.bits", Assert.Throws<SettingsException>(() => Replay([Data(0, 0, 10)])).Message);

    private LiveRun Replay(byte[][] packets)
    {
        File.WriteAllBytes(_workspace["capture.pcap"], Capture(packets));
        var run = new LiveRun(new Vita49SourceSettings { Path = _workspace["capture.pcap"] });
        run.End();
        return run;
    }
}
