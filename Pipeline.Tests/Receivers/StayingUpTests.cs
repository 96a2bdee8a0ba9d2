using System.Net.Sockets;
using System.Text.Json.Nodes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Receivers.Kraken;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Receivers.Raw;
using Pipeline.Hardware.Receivers.Vita49;
using Pipeline.Hardware.Recording;
using Pipeline.Tests.Receivers.Kraken;
using Pipeline.Tests.Receivers.Vita49;
using static Pipeline.Tests.Receivers.LiveRun;

namespace Pipeline.Tests.Receivers;

public sealed class StayingUpTests
{
    [Fact]
    public void A_receiver_that_starts_late_restarts_and_falls_silent_is_unhealthy_meanwhile_and_costs_one_gap_each_time()
    {
        using var proceed = new SemaphoreSlim(0);
        using var server = new TcpStandIn();
        using var run = new LiveRun(new StreamSourceSettings { Url = server.Url, TimeoutSeconds = 1 });
        Action<Socket> Give(int first, Action<Socket> then) => client =>
        {
            proceed.Wait(60_000);
            client.Send(Bytes(Ramp(first, 10, 1)));
            then(client);
        };

        run.Until(report => report.Outage?.Contains("refused") == true);
        server.Serve(Give(0, _ => proceed.Wait(60_000)), Give(10, TcpStandIn.Hold), Give(20, TcpStandIn.Hold));
        foreach ((int snapshots, string? outage) in ((int, string?)[])[(10, null), (10, "closed"), (20, "silent"), (30, null)])
        {
            proceed.Release();
            run.Until(report =>
                report.SnapshotsIn == snapshots && (outage is null ? report.Outage is null : report.Outage?.Contains(outage) == true));
        }

        Assert.Equal(2, run.Stop().Gaps);
        Assert.Equal(Ramp(0, 30, 1), run.Values);
        Assert.Equal([(10, null), (20, null)], run.Gaps);
    }

    [Fact]
    public void The_wait_between_attempts_doubles_up_to_five_seconds() =>
        Assert.Equal([100, 200, 400, 3200, 5000, 5000], ((int[])[0, 1, 2, 5, 6, int.MaxValue]).Select(LinkMonitor.DelayMs));

    [Fact]
    public void A_stop_ends_the_wait_for_a_receiver_that_is_absent_or_mute()
    {
        using TcpStandIn absent = new(), mute = new TcpStandIn().Serve(TcpStandIn.Hold);
        using var quiet = new UdpStandIn();
        SourceSettings[] sources =
        [
            new StreamSourceSettings { Url = absent.Url },
            new KrakenSourceSettings { DataPort = mute.Port, TimeoutSeconds = 86400 },
            new Vita49SourceSettings { Url = quiet.Url, TimeoutSeconds = 86400 },
            new Hardware.Receivers.ZeroMQ.ZmqSourceSettings { Url = absent.Url, TimeoutSeconds = 86400 },
        ];
        foreach (SourceSettings source in sources)
        {
            using var run = new LiveRun(source);
            Thread.Sleep(100);
            Assert.NotNull(run.Stop().Outage);
        }
    }

    [Theory, InlineData("sink"), InlineData("stage")]
    public async Task A_part_that_stalls_is_named_its_queue_is_bounded_and_every_dropped_snapshot_is_counted(string kind)
    {
        const int Bursts = 256, BurstSnapshots = 1 << 17;
        using var stall = new Stall();
        using var stop = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        using var more = new ManualResetEventSlim();
        using TcpStandIn server = new TcpStandIn().Serve(client =>
        {
            byte[] burst = new byte[8 * BurstSnapshots];
            for (int n = 0; n < Bursts; n++) client.Send(burst);
            more.Wait(stop.Token);
            client.Send(new byte[8]);
            TcpStandIn.Hold(client);
        });
        using var workspace = new Workspace();
        var log = new LogSinkSettings { Path = workspace["gaps.jsonl"], Kinds = ["gap"] };
        using var run = new PipelineRun(new()
        {
            Source = new StreamSourceSettings { Url = server.Url, TimeoutSeconds = 60 },
            Stages = kind == "stage" ? [new StallingStage { Name = "quick" }, new StallingStage { Name = "slow", Stall = stall }] : [],
            Sinks = kind == "sink" ? [new StallingSink { Name = "slow", Stall = stall }, log] : [log],
        });
        Task<RunReport> running = run.RunAsync(stop.Token);
        PartReport Queue() => kind == "sink" ? run.Report().Sinks[0] : run.Report().Stages[0];
        bool Reached(Func<bool> condition) => stop.IsCancellationRequested || condition();

        Workspace.Until(() => Reached(() => Queue().DroppedSnapshots > 0));
        long backlogBytes = kind == "sink" ? 96 << 20 : 192 << 20;
        Assert.InRange(Queue().QueuedBlocks * 8L * 8192, backlogBytes / 2, backlogBytes);
        stall.Release();
        Workspace.Until(
            () => Reached(() => Queue().Snapshots + Queue().DroppedSnapshots == Bursts * BurstSnapshots && Queue().QueuedBlocks == 0));
        more.Set();
        Workspace.Until(() => Reached(() => Queue().Snapshots + Queue().DroppedSnapshots > Bursts * BurstSnapshots));
        await stop.CancelAsync();
        RunReport report = await running;

        Assert.Equal((Bursts * BurstSnapshots) + 1, stall.Snapshots + report.LostSnapshots);
        Assert.Equal((stall.Gaps, stall.Lost), (report.Gaps, report.LostSnapshots));
        Assert.Contains(
            kind == "stage" ? "the slowest is slow." : "slow is too slow", report.Warnings.Single(w => w.Code == "dropped").Message);
        JsonNode[] gaps = [.. File.ReadLines(log.Path).Select(line => JsonNode.Parse(line)!)];
        Assert.Equal((stall.Gaps, stall.Lost), (gaps.Length, gaps.Sum(gap => (long)gap["lostSnapshots"]!)));
        Assert.All(gaps, gap => Assert.Equal(kind == "stage" ? "source" : "slow", (string?)gap["stage"]));
    }

    [Fact]
    public void Steering_and_logs_follow_a_retune_and_the_noise_source_never_reaches_the_beam()
    {
        // A wave from 40° on the vendor's clockwise ring of radius 0.2 m.
        static byte[] Wave(int number, long frequencyHz) => KrakenWire.Heimdall(number, frequencyHz: frequencyHz, sample: (_, value) =>
        {
            double phase = Math.Tau * frequencyHz / 299_792_458 * 0.2 * double.CosPi((40 + (72 * (value / 2))) / 180.0);
            return (float)(value % 2 == 0 ? Math.Cos(phase) : Math.Sin(phase));
        });
        using var workspace = new Workspace();
        using TcpStandIn server = new TcpStandIn().Serve(
            KrakenWire.Session(1, Wave(0, 433_000_000), KrakenWire.Heimdall(1, type: 3), Wave(2, 700_000_000)));
        var beam = new MemorySink();
        using var run = new LiveRun(new PipelinePlan
        {
            Array = new() { Type = ArrayType.Circular, Elements = 5, RadiusMeters = 0.2 },
            Source = new KrakenSourceSettings { DataPort = server.Port, Channels = [0, 4, 3, 2, 1], Snapshots = 600 },
            Stages = [new FixedSettings { AzimuthDeg = 40 }],
            Sinks = [beam, new LogSinkSettings { Path = workspace["log.jsonl"] }],
        });

        run.End();
        Assert.Equal(600, beam.Samples.Count(sample => (sample - Complex.One).Magnitude < 1e-5));
        JsonNode[] weights = [.. workspace.JsonLines("log.jsonl").Where(line => (string?)line["kind"] == "weights")];
        Assert.Equal((433e6, 700e6), ((double)weights[0]["frequencyHz"]!, (double)weights[^1]["frequencyHz"]!));
    }

    [Theory, InlineData("tcp"), InlineData("udp"), InlineData("kraken1"), InlineData("kraken2"), InlineData("vita49")]
    public void Reading_allocates_nothing_once_running(string kind)
    {
        using var sender = new UdpStandIn();
        byte[] raw = Bytes(Ramp(0, 300, 1));
        using TcpStandIn server = new TcpStandIn().Serve(kind == "kraken1"
            ? KrakenWire.Session(1, Enumerable.Range(0, 100).Select(n => KrakenWire.Heimdall(n)))
            : KrakenWire.Session(2, Enumerable.Range(0, 100).Select(n => kind == "tcp" ? raw : KrakenWire.Suite(n))));
        using var run = new PipelineRun(new()
        {
            Source = kind switch
            {
                "tcp" or "udp" => new StreamSourceSettings { Url = kind == "tcp" ? server.Url : sender.Url },
                "vita49" => new Vita49SourceSettings { Url = sender.Url, StreamIds = [0], Bits = 12, SampleRateHz = 1e6 },
                _ => new KrakenSourceSettings { Protocol = kind[^1] - '0', DataPort = server.Port },
            },
        });
        void Feed(int n) =>
            sender.Send(kind switch { "udp" => [raw], "vita49" => [VitaWire.Data(0, 300 * n, 300, bits: 12)], _ => (byte[][])[] });
        var opening = new Thread(() => run.Source.Open(default));
        opening.Start();
        if (kind is "udp" or "vita49") sender.WhenBound();
        Feed(0);
        opening.Join();

        var block = new Block<float>(run.Source.Format);
        long allocated = 0;
        for (int n = 1; n < 100; n++)
        {
            Feed(n);
            block.Count = 0;
            long before = GC.GetAllocatedBytesForCurrentThread();
            run.Source.Read(block, 300, default);
            if (n > 20) allocated += GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.Equal(0, allocated);
    }
}
