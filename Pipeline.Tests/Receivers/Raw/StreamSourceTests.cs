using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Raw;
using Pipeline.Hardware.Samples;
using static Pipeline.Tests.Receivers.LiveRun;

namespace Pipeline.Tests.Receivers.Raw;

public sealed class StreamSourceTests
{
    private const int SnapshotBytes = 24;

    private static StreamSourceSettings Source(string url, long? snapshots = null) =>
        new() { Url = url, StreamChannels = 3, Snapshots = snapshots };

    private static byte[] Numbered(int number, byte[] payload) => [.. BitConverter.GetBytes((long)number), .. payload];

    [Fact]
    public void A_pipe_answers_each_snapshot_before_the_next_and_warns_of_a_cut_last_one()
    {
        using var workspace = new Workspace();
        workspace.Write("pipeline.json", """{ "source": { "type": "stream", "url": "-", "streamChannels": 3 }, "sinks": [{ "type": "file", "path": "-" }] }""");
        using Process process = workspace.Start("dotnet", Workspace.Tool, "run", "--report", "report.json");
        for (int n = 0; n < 20; n++)
        {
            byte[] sent = Bytes(Ramp(n, 1, 3)), answer = new byte[SnapshotBytes];
            process.StandardInput.BaseStream.Write(sent);
            process.StandardInput.BaseStream.Flush();
            process.StandardOutput.BaseStream.ReadExactly(answer);
            Assert.Equal(sent, answer);
        }

        process.StandardInput.BaseStream.Write(new byte[5]);
        process.StandardInput.Close();
        Assert.Contains("the last 5 byte(s)", Workspace.Finish(process).Succeeded().Error);
        Assert.Equal(20, (int)workspace.Json("report.json")["snapshotsIn"]!);
    }

    [Fact]
    public void Snapshots_do_not_depend_on_how_the_bytes_are_cut() => Gen.Int[1, 100].Array[1, 60].Check(
        cuts =>
        {
            byte[] bytes = Bytes(Ramp(0, 250, 3));
            var buffer = new SnapshotBuffer(SampleFormat.Parse("cf32"), 3);
            var block = new Block<float>(new(3));
            List<float> values = [];
            int at = 0;
            foreach (int cut in cuts)
            {
                buffer.Append(bytes.AsSpan(at, cut));
                at += cut;
                while (buffer.HasSnapshot)
                {
                    buffer.Take(block, 2);
                    float[] taken = new float[6 * block.Count];
                    block.GetInterleaved(taken);
                    values.AddRange(taken);
                }
            }

            Assert.Equal(Ramp(0, at / SnapshotBytes, 3), values);
        });

    [Fact]
    public void A_connection_cut_in_mid_snapshot_is_one_gap_and_the_channels_keep_their_places()
    {
        using TcpStandIn server = new TcpStandIn().Serve(
            client => client.Send(Bytes(Ramp(0, 101, 3))[..^7]), _ => { }, client => client.Send(Bytes(Ramp(500, 50, 3))));
        using var run = new LiveRun(Source(server.Url, 150));

        Assert.Equal(1, run.End().Gaps);
        Assert.Equal([.. Ramp(0, 100, 3), .. Ramp(500, 50, 3)], run.Values);
        Assert.Equal([(100, null)], run.Gaps);
    }

    [Fact]
    public void With_listen_each_sender_in_turn_is_read()
    {
        int port = UdpStandIn.FreePort(SocketType.Stream);
        var place = new IPEndPoint(IPAddress.Loopback, port);
        using var run = new LiveRun(Source($"tcp://{place}", 20) with { Listen = true });
        Workspace.Until(
            () => System.Net.NetworkInformation.IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners().Contains(place));
        foreach (int first in (int[])[0, 10])
        {
            using var sender = new TcpClient("127.0.0.1", port);
            sender.Client.Send(Bytes(Ramp(first, 10, 3)));
        }

        Assert.Equal(1, run.End().Gaps);
        Assert.Equal(Ramp(0, 20, 3), run.Values);
    }

    [Fact]
    public void Bare_datagrams_may_grow_and_a_ragged_one_is_dropped_as_a_gap()
    {
        using var sender = new UdpStandIn();
        using var run = new LiveRun(Source(sender.Url, 320));
        sender.WhenBound().Send(Bytes(Ramp(0, 10, 3)), Bytes(Ramp(10, 300, 3)), new byte[25], new byte[7], Bytes(Ramp(310, 10, 3)));

        run.End();
        Assert.Equal(Ramp(0, 320, 3), run.Values);
        Assert.Equal([(310, null)], run.Gaps);
        Assert.Single(run.Warnings("bad-frame"));
    }

    [Fact]
    public void Bare_datagrams_that_cut_through_snapshots_are_joined_with_a_warning()
    {
        using var sender = new UdpStandIn();
        using var run = new LiveRun(Source(sender.Url, 100));
        sender.WhenBound().Send(Bytes(Ramp(0, 100, 3)).Chunk(1000));

        Assert.Equal(0, run.End().Gaps);
        Assert.Equal(Ramp(0, 100, 3), run.Values);
        Assert.Single(run.Warnings("unaligned"));
    }

    [Fact]
    public void Numbered_datagrams_find_the_snapshot_boundary_after_a_late_start_and_after_a_loss()
    {
        byte[][] datagrams = [.. Bytes(Ramp(0, 50, 3)).Chunk(100).Select((payload, n) => Numbered(n + 1, payload))];
        using var sender = new UdpStandIn();
        using var run = new LiveRun(Source(sender.Url, 36) with { Header = DatagramHeader.Sequence });
        sender.WhenBound().Send([.. datagrams[1..5], datagrams[4], datagrams[7], datagrams[5], .. datagrams[8..]]);

        // Bytes 100 to 500 hold snapshots 5 to 19 whole, and bytes 700 to 1200 hold 30 to 49.
        run.Until(report => report.SnapshotsIn == 35);
        run.Stop();
        Assert.Equal([.. Ramp(5, 15, 3), .. Ramp(30, 20, 3)], run.Values);
        Assert.Equal([(15, 10)], run.Gaps);
    }

    [Fact]
    public void Datagrams_that_this_machine_drops_are_a_gap_at_the_right_place()
    {
        if (!OperatingSystem.IsLinux()) return;
        using var sender = new UdpStandIn();
        using var run = new PipelineRun(new() { Source = Source(sender.Url) });
        run.Source.Open(default);

        // Nothing reads yet, and 144 MB is more than any socket buffer that is asked for.
        byte[] early = Bytes(Ramp(0, 2500, 3));
        sender.Send(Enumerable.Repeat(early, 2400));
        var block = new Block<float>(new(3));
        do
        {
            block.Count = 0;
            run.Source.Read(block, 2500, default);
            if (!block.GapBefore) Assert.Equal(0, block.Re(0)[0]);
            sender.Send(Bytes(Ramp(7, 1, 3)));
        }
        while (!block.GapBefore);

        Assert.Equal(16 * 7, block.Re(0)[0]);
        Assert.Contains(run.Report().Warnings, warning => warning.Message.Contains("rmem_max"));
    }

    [Theory, InlineData(DatagramHeader.None), InlineData(DatagramHeader.Sequence), InlineData(DatagramHeader.SequenceAndSize)]
    public void After_mutated_datagrams_a_restarted_sender_is_read_exactly(DatagramHeader header)
    {
        byte[] Datagram(int number, float[] values) => header switch
        {
            DatagramHeader.None => Bytes(values),
            DatagramHeader.Sequence => Numbered(number, Bytes(values)),
            _ => Numbered(number, [.. BitConverter.GetBytes(16L + (4 * values.Length)), .. Bytes(values)]),
        };
        var random = new Random(6);
        using var sender = new UdpStandIn();
        using var run = new LiveRun(Source(sender.Url) with { Header = header });
        sender.WhenBound().Send(Enumerable.Range(1, 150).Select(n => Mutator.Damage(Datagram(n, Ramp(n, 2, 3)), random, reach: 16)));
        sender.Send([], Datagram(1, Ramp(9000, 5, 3)), Datagram(2, Ramp(9005, 5, 3)), []);

        // The count stands still only once the last empty datagram has been read.
        long seen = -1;
        run.Until(report =>
            Interlocked.Exchange(ref seen, report.SnapshotsIn) == seen && seen > 10 && report.Outage?.Contains("ended") == true);
        run.Stop();
        Assert.Equal(Ramp(9000, 10, 3), run.Values[^60..]);
    }

    [TheoryWith(Needs.Python, GnuRadio.Module), InlineData(1, DatagramHeader.Sequence), InlineData(2, DatagramHeader.SequenceAndSize)]
    public void GNU_Radios_UDP_sink_is_read_bit_for_bit(int type, DatagramHeader header)
    {
        using var workspace = new Workspace();
        using var sender = new UdpStandIn();

        // With header 2, the sink of GNU Radio 3.10.5 crashes on its second batch, so all of the samples fit one batch of 4096.
        File.WriteAllBytes(workspace["in.cf32"], Bytes(Ramp(0, 1300, 3)));
        using var run = new LiveRun(Source(sender.Url, 1200) with { Header = header, TimeoutSeconds = 60 });
        sender.WhenBound();
        workspace.Python($"""
            from gnuradio import gr, blocks, network
            top = gr.top_block()
            top.connect(blocks.file_source(8, "in.cf32"), network.udp_sink(8, 1, "127.0.0.1", {sender.Target.Port}, {type}, 1472, True))
            top.run()
            """);

        Assert.Equal(0, run.End().Gaps);
        Assert.Equal(Ramp(0, 1200, 3), run.Values);
    }

    [Theory, InlineData("localhost:5000"), InlineData("tcp://127.0.0.1"), InlineData("http://127.0.0.1:80"), InlineData("udp://:5000"),
        InlineData("")]
    public void A_url_without_a_scheme_host_and_port_is_refused_with_an_example(string url) =>
        Assert.Contains(
            "tcp://127.0.0.1:5000", Assert.Throws<SettingsException>(() => new PipelineRun(new() { Source = Source(url) })).Message);

    [Fact]
    public void A_port_that_is_taken_is_refused()
    {
        using var taken = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        using var run = new LiveRun(Source($"udp://{taken.Client.LocalEndPoint}"));
        Assert.Contains("Cannot listen", Assert.Throws<SettingsException>(run.End).Message);
    }
}
