using System.Diagnostics;
using System.Net.Sockets;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.ZeroMQ;
using static Pipeline.Tests.Receivers.LiveRun;

namespace Pipeline.Tests.Receivers.ZeroMQ;

public sealed class ZmqTests : IDisposable
{
    private readonly Workspace _workspace = new();
    private readonly List<Process> _peers = [];
    private readonly string _url = $"tcp://127.0.0.1:{UdpStandIn.FreePort(SocketType.Stream)}";

    public void Dispose()
    {
        foreach (Process peer in _peers)
        {
            peer.Kill();
            peer.Dispose();
        }

        _workspace.Dispose();
    }

    [TheoryWith(Needs.Python, GnuRadio.Module), InlineData(false), InlineData(true)]
    public void GNU_Radio_feeds_the_command_and_reads_from_it_bit_for_bit(bool tags)
    {
        string back = $"tcp://127.0.0.1:{UdpStandIn.FreePort(SocketType.Stream)}";
        _workspace.Write("pipeline.json", $$"""
            {
              "source": { "type": "zmq", "url": "{{_url}}", "socket": "pull", "streamChannels": 5, "snapshots": 200000, "sampleRateHz": 1e6, "frequencyHz": 1e8, "timeoutSeconds": 60 },
              "sinks": [{ "type": "zmq", "url": "{{back}}", "socket": "push", "passTags": {{(tags ? "true" : "false")}}, "timeoutSeconds": 60 }]
            }
            """);
        Process command = Peer("dotnet", Workspace.Tool, "run", "--report", "report.json");
        _workspace.Python($$"""
            import time, numpy as np, pmt
            from gnuradio import gr, blocks, zeromq
            sent = np.random.default_rng(1).standard_normal(2_000_000, np.float32).view(np.complex64)
            sent.tofile("in.cf32")
            top, kept = gr.top_block(), blocks.vector_sink_c(5)
            # The file repeats, since a sink whose input ends discards what it has not yet sent.
            top.connect(blocks.file_source(40, "in.cf32", True), zeromq.push_sink(8, 5, "{{_url}}", 100, {{tags}}))
            top.connect(zeromq.pull_source(8, 5, "{{back}}", 100, {{tags}}), kept)
            top.start()
            deadline = time.time() + 30
            while kept.nitems_read(0) < 200_000 and time.time() < deadline: time.sleep(0.05)
            top.stop()
            top.wait()
            assert np.array(kept.data(), np.complex64).tobytes() == sent.tobytes(), len(kept.data())
            found = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in kept.tags()]
            assert found == ([(0, "rx_rate", 1e6), (0, "rx_freq", 1e8)] if {{tags}} else []), found
            """);

        Workspace.Finish(command).Succeeded();
        Assert.Equal(0, (int)_workspace.Json("report.json")["gaps"]!);
    }

    [FactWith(Needs.Python, GnuRadio.Module)]
    public void GNU_Radios_tags_of_every_type_are_passed_over_and_its_retunes_are_followed()
    {
        File.WriteAllBytes(_workspace["in.cf32"], Bytes(Ramp(0, 3000, 2)));
        Peer(Needs.Python, "-c", $$"""
            import sys, numpy as np, pmt
            from gnuradio import gr, blocks, zeromq
            odd = [True, None, "text", 7, 2**40, 1.5, 2j, (1, 2.0), {"a": 1, "b": "c"}, np.arange(5, dtype=np.float32), np.arange(3, dtype=np.uint8)]
            tags = [(10 + k, "other", pmt.to_pmt(value)) for k, value in enumerate(odd)] + [(30, "rx_time", pmt.from_uint64(5)), (31, "v", pmt.make_vector(2, pmt.PMT_T))]
            tags += [(at, key, pmt.to_pmt(hz)) for at, key, hz in [(0, "rx_rate", 1e6), (0, "rx_freq", 433e6), (1234, "rx_freq", 868e6), (2000, "rx_rate", 2e6)]]
            tags = [gr.tag_utils.python_to_tag((at, pmt.intern(key), value, pmt.intern("radio"))) for at, key, value in tags]
            top = gr.top_block()
            top.connect(blocks.vector_source_c(np.fromfile("in.cf32", np.complex64), False, 2, tags), zeromq.push_sink(8, 2, "{{_url}}", 100, True))
            top.start()
            sys.stdin.read()
            """);
        using var run = new LiveRun(Source(3000) with { Socket = ZmqReader.Pull });

        Assert.Equal(0, run.End().Gaps);
        Assert.Equal(Ramp(0, 3000, 2), run.Values);
        Assert.Equal((1e6, 433e6), (run.First.Format.SampleRateHz, run.First.Format.CenterFrequencyHz));
        Assert.Equal([(1234, 1e6, 868e6), (2000, 2e6, 868e6)], run.Retunes);
    }

    [TheoryWith(Needs.Python, GnuRadio.Module), InlineData(false), InlineData(true)]
    public void A_radios_tags_behind_a_decimating_filter_are_warned_of_or_ignored(bool ignoreTags)
    {
        Peer(Needs.Python, "-c", $$"""
            import sys, pmt
            from gnuradio import gr, blocks, filter, zeromq
            tags = [(0, "rx_rate", 1e6), (0, "rx_freq", 433e6 + 0.3), (2000, "rx_freq", 868e6)]
            tags = [gr.tag_utils.python_to_tag((at, pmt.intern(key), pmt.to_pmt(hz), pmt.intern("radio"))) for at, key, hz in tags]
            top = gr.top_block()
            radio = blocks.vector_source_c([1] * 4000, True, 1, tags)
            top.connect(radio, filter.fir_filter_ccf(4, [1.0]), zeromq.push_sink(8, 1, "{{_url}}", 100, True))
            top.start()
            sys.stdin.read()
            """);
        ZmqSourceSettings source = Source(900) with { Socket = ZmqReader.Pull, StreamChannels = 1, IgnoreTags = ignoreTags };
        using var run = new LiveRun(source with { SampleRateHz = 250e3, FrequencyHz = 433e6 });

        Assert.Equal(ignoreTags ? 250e3 : 1e6, run.End().SampleRateHz);
        if (ignoreTags) Assert.Empty(run.Warnings("tag-mismatch"));
        else Assert.Matches("rx_rate says 1000000 Hz.*source.ignoreTags", Assert.Single(run.Warnings("tag-mismatch")));
    }

    [FactWith(Needs.Python, GnuRadio.Module)]
    public void GNU_Radio_subscribes_by_key_and_publishes_by_key()
    {
        string back = $"tcp://127.0.0.1:{UdpStandIn.FreePort(SocketType.Stream)}";
        File.WriteAllBytes(_workspace["in.cf32"], Bytes(Ramp(0, 1000, 2)));
        using var run = new LiveRun(
            new PipelinePlan { Source = Source(null) with { Key = "in" }, Sinks = [new ZmqSinkSettings { Url = back, Key = "out" }] });
        _workspace.Python($$"""
            import numpy as np
            from gnuradio import gr, blocks, zeromq
            import time
            top, kept = gr.top_block(), blocks.vector_sink_c(2)
            top.connect(blocks.file_source(16, "in.cf32", True), blocks.throttle(16, 1e5), zeromq.pub_sink(8, 2, "{{_url}}", 100, False, -1, "in"))
            top.connect(zeromq.sub_source(8, 2, "{{back}}", 100, False, -1, "out"), blocks.head(16, 5000), kept)
            top.start()
            deadline = time.time() + 30
            while len(kept.data()) < 10000 and time.time() < deadline: time.sleep(0.05)
            top.stop()
            top.wait()
            got, sent = np.array(kept.data(), np.complex64), np.fromfile("in.cf32", np.complex64)
            assert np.array_equal(got, np.tile(np.roll(sent, -int(got[0].real) // 8), 5))
            """);
    }

    [FactWith(Needs.Python, GnuRadio.PyZmq)]
    public void A_lost_message_a_ragged_one_an_absurd_one_and_a_restart_are_one_gap_each()
    {
        Peer(Needs.Python, "-c", $$"""
            import struct, sys, zmq
            context = zmq.Context()
            def message(first: int) -> bytes:
                return struct.pack("<HBQQ40f", 0x5FF0, 1, first, 0, *[16 * n + v for n in range(first, first + 10) for v in range(4)])
            def joined(socket: zmq.Socket) -> None:
                while socket.recv()[0] != 1: pass
            socket = context.socket(zmq.XPUB)
            socket.setsockopt(zmq.XPUB_VERBOSE, 1)
            socket.bind("{{_url}}")
            joined(socket)
            for data in message(0), message(10), message(50), message(60)[:-3], message(70), bytes(65 << 20): socket.send(data)
            joined(socket)
            socket.send(message(80))
            context.destroy(linger=-1)
            socket = zmq.Context().socket(zmq.XPUB)
            socket.bind("{{_url}}")
            joined(socket)
            socket.send(message(0))
            sys.stdin.read()
            """);
        using var run = new LiveRun(Source(60));

        run.End();
        Assert.Equal(((int[])[0, 10, 50, 70, 80, 0]).SelectMany(first => Ramp(first, 10, 2)), run.Values);
        Assert.Equal([(20, 30), (30, 10), (40, null), (50, null)], run.Gaps);
        Assert.Single(run.Warnings("bad-frame"));
        Assert.Contains("64 MiB", Assert.Single(run.Warnings("link-lost")));
    }

    [TheoryWith(Needs.Python, GnuRadio.PyZmq), InlineData(ZmqWriter.Pub, "SUB"), InlineData(ZmqWriter.Push, "PULL")]
    public void A_reader_that_stalls_is_named_and_what_it_misses_is_counted(ZmqWriter socket, string reader)
    {
        Process peer = Peer(Needs.Python, "-c", $$"""
            import sys, zmq
            socket = zmq.Context().socket(zmq.{{reader}})
            socket.setsockopt(zmq.RCVHWM, 1)
            if socket.type == zmq.SUB: socket.subscribe(b"")
            socket.connect("{{_url}}")
            total = len(socket.recv())
            print(flush=True)
            sys.stdin.readline()
            while socket.poll(2000): total += len(socket.recv())
            print(total // 8, flush=True)
            """);
        List<string> warnings = [];
        var context = ComponentContext.Standalone("to-flowgraph", new(), warning => warnings.Add(warning.Message), sourceIsLive: true);
        var sink = (ZmqSink)new ZmqSinkSettings
        {
            Url = _url,
            Socket = socket,
            TimeoutSeconds = socket == ZmqWriter.Pub
            ? 30
            : 1
        }.Create(new(1), context);
        var block = new Core.Blocks.Block<float>(new(1) { BlockCapacity = 4096 }) { Count = 1 };
        sink.Open<float>();
        Task<string?> joined = peer.StandardOutput.ReadLineAsync();
        long probes = 0;
        for (; !joined.IsCompleted; probes++, Thread.Sleep(20)) sink.Write(block);
        (long gaps, long dropped) = (sink.Gaps, sink.DroppedSnapshots);

        block.Count = 4096;
        for (int n = 0; n < 2000; n++) sink.Write(block);
        peer.StandardInput.WriteLine();
        long received = long.Parse(peer.StandardOutput.ReadLine()!, provider: null);
        sink.Close();

        Assert.InRange(received + sink.DroppedSnapshots - dropped - (2000 * 4096), 1, probes);
        Assert.InRange(received / 4096, 128, 800);
        Assert.True(sink.Gaps > gaps);
        Assert.Contains(warnings, warning => warning.Contains("reader of to-flowgraph"));
    }

    [TheoryWith(Needs.Python, GnuRadio.PyZmq), InlineData(ZmqWriter.Pub, "SUB", 100_000), InlineData(ZmqWriter.Push, "PULL", 2_000_000)]
    public void A_recording_waits_for_its_reader_and_arrives_to_the_last_sample(ZmqWriter socket, string reader, int snapshots)
    {
        byte[] sent = Bytes(Ramp(0, snapshots / 10, 1));
        File.WriteAllBytes(_workspace["in.cf32"], sent);
        using var run = new LiveRun(new PipelinePlan
        {
            Source = new Hardware.Files.FileSourceSettings { Path = _workspace["in.cf32"], Repeat = 10 },
            Precision = Precision.Double,
            Sinks = [new ZmqSinkSettings { Url = _url, Socket = socket }],
        });
        _workspace.Python($$"""
            import time, zmq
            socket = zmq.Context().socket(zmq.{{reader}})
            socket.setsockopt(zmq.RCVHWM, 1)
            if socket.type == zmq.SUB: socket.subscribe(b"")
            socket.connect("{{_url}}")
            got = bytearray()
            while len(got) < {{8 * snapshots}} and socket.poll(10000):
                got += socket.recv()
                time.sleep(0.01)
            assert got == 10 * open("in.cf32", "rb").read(), len(got)
            """);
        Assert.DoesNotContain(run.End().Warnings, warning => warning.Stage != "source");
    }

    [Fact]
    public void A_recording_that_nobody_pulls_fails_and_a_taken_port_is_refused()
    {
        File.WriteAllBytes(_workspace["in.cf32"], Bytes(Ramp(0, 10, 1)));
        PipelinePlan Plan(string url) => new()
        {
            Source = new Hardware.Files.FileSourceSettings { Path = _workspace["in.cf32"] },
            Sinks = [new ZmqSinkSettings { Url = url, Socket = ZmqWriter.Push, TimeoutSeconds = 0.05 }],
        };
        using TcpStandIn taken = new TcpStandIn().Serve();
        using LiveRun unread = new(Plan(_url)), refused = new(Plan(taken.Url));

        Assert.Contains("Nothing took samples", Assert.Throws<PipelineException>(unread.End).Message);
        Assert.Contains("Cannot listen", Assert.Throws<SettingsException>(refused.End).Message);
    }

    [Fact]
    public void Mutated_tag_headers_never_throw_nor_point_outside_the_message()
    {
        var random = new Random(5);
        byte[] header = new byte[128];
        int length = TagHeader.Write(header, 77, [new(77, true, 1e6), new(80, false, 1e8)]);

        // A third tag whose value is a tuple of a uniform vector and a pair.
        byte[] nested = [.. new byte[8], 2, 0, 1, 65, 12, 0, 0, 0, 2, 10, 8, 0, 0, 0, 1, 1, 0, 1, 2, 3, 4, 7, 0, 6, 1];
        byte[] sound = [.. header[..11], 3, .. header[12..length], .. nested, .. new byte[16]];
        List<TuningTag> tags = [];
        Assert.True(TagHeader.TryRead(sound, tags, out _, out int start) && start == sound.Length - 16);
        for (int trial = 0; trial < 50_000; trial++)
        {
            byte[] message = Mutator.Damage(sound, random);
            if (!TagHeader.TryRead(message, tags, out _, out start)) continue;
            Assert.InRange(start, TagHeader.FixedBytes, message.Length);
            Assert.All(tags, tag => Assert.True(tag.Hertz > 0 && double.IsFinite(tag.Hertz)));
        }

        Assert.False(TagHeader.TryRead([.. sound[..27], .. Enumerable.Repeat<byte>(7, 1 << 20)], tags, out _, out _));
    }

    private ZmqSourceSettings Source(long? snapshots) =>
        new() { Url = _url, StreamChannels = 2, Snapshots = snapshots, TimeoutSeconds = 60 };

    private Process Peer(string program, params string[] arguments)
    {
        _peers.Add(_workspace.Start(program, arguments));
        return _peers[^1];
    }
}
