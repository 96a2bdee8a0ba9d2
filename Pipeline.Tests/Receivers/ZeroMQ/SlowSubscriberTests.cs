using System.Diagnostics;
using System.Net.Sockets;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Receivers.ZeroMQ;

namespace Pipeline.Tests.Receivers.ZeroMQ;

public sealed class SlowSubscriberTests
{
    private const int BlockSnapshots = 4096, Bursts = 20, BlocksInABurst = 50;

    [TheoryWith(Needs.Python, GnuRadio.PyZmq), InlineData(false), InlineData(true)]
    public async Task One_of_two_subscribers_is_reported_only_if_it_stalls(bool stalls)
    {
        using var work = new Workspace();
        string url = $"tcp://127.0.0.1:{UdpStandIn.FreePort(SocketType.Stream)}";
        using Process peer = work.Start(Needs.Python, "-c", $$"""
            import zmq
            quick, other = sockets = [zmq.Context().socket(zmq.SUB) for _ in range(2)]
            for socket in sockets:
                socket.setsockopt(zmq.RCVHWM, 1)
                socket.setsockopt(zmq.RCVTIMEO, 60000)
                socket.subscribe(b"")
                socket.connect("{{url}}")
            def block(socket):
                while len(socket.recv()) == 8: pass
            for socket in sockets: socket.recv()
            print(flush=True)
            for burst in range({{Bursts}}):
                for _ in range({{BlocksInABurst}}):
                    block(quick)
                    if not {{stalls}}: block(other)
                print(flush=True)
            late = 0
            while {{stalls}} and other.poll(1500): late += len(other.recv()) > 8
            print(late, flush=True)
            """);
        List<string> warnings = [];
        var context = ComponentContext.Standalone("out", new(), warning => warnings.Add(warning.Message));
        Sink sink = new ZmqSinkSettings { Url = url }.Create(new(1), context);
        var block = new Block<float>(new(1) { BlockCapacity = BlockSnapshots }) { Count = 1 };
        sink.Open<float>();
        for (Task joined = peer.StandardOutput.ReadLineAsync(); !joined.IsCompleted; await Task.Delay(50)) sink.Write(block);

        block.Count = BlockSnapshots;
        for (int burst = 0; burst < Bursts; burst++)
        {
            for (int n = 0; n < BlocksInABurst; n++) sink.Write(block);
            await peer.StandardOutput.ReadLineAsync();
        }

        int lateBlocks = int.Parse(Workspace.Finish(peer).Succeeded().Output, provider: null);
        sink.Close();

        if (!stalls)
        {
            Assert.Empty(warnings);
            return;
        }

        // The count is a lower bound. It falls short by up to half a queue, and by what was out when the watch chose its message.
        Assert.Contains("missing samples that others get", warnings[0]);
        long stated = long.Parse(warnings[1].Split("at least ")[1].Split(' ')[0], provider: null) / BlockSnapshots;
        int missed = (Bursts * BlocksInABurst) - lateBlocks;
        Assert.InRange(stated, missed - 128 - BlocksInABurst, missed);
    }
}
