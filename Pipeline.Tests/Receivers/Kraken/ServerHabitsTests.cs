using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Kraken;
using static Pipeline.Tests.Receivers.Kraken.KrakenWire;

namespace Pipeline.Tests.Receivers.Kraken;

/// <summary>What the two servers do beyond their wire formats, as read from their sources.</summary>
public sealed class ServerHabitsTests
{
    private const int OverdriveOffset = 104, IqSyncOffset = 240;

    [TheoryWith(Needs.Python), InlineData("header"), InlineData("end")]
    public async Task A_stop_takes_the_open_frame_and_says_q_so_that_Heimdall_lives(string pausesBefore)
    {
        using var work = new Workspace();
        File.WriteAllBytes(work["frame"], Heimdall(0, snapshots: 200_000, sample: (_, _) => 0));
        string script = Path.Combine(Needs.Repository, "Pipeline.Tests", "Receivers", "Kraken", "heimdall_server.py");
        using Process server = work.Start(Needs.Python, script, "frame", pausesBefore);
        try
        {
            int port = int.Parse((await server.StandardOutput.ReadLineAsync())!, provider: null);
            using (var run = new LiveRun(new KrakenSourceSettings { DataPort = port, TimeoutSeconds = 60 }))
            {
                Assert.Equal("paused", await server.StandardOutput.ReadLineAsync());
                run.Stop();
                await server.StandardInput.WriteLineAsync();
            }

            Assert.Equal("q\n", Workspace.Finish(server).Succeeded().Output);
        }
        finally
        {
            server.Kill();
        }
    }

    [Fact]
    public void The_frames_that_waited_for_a_client_give_neither_samples_nor_time_nor_loss()
    {
        using TcpStandIn data = new TcpStandIn().Serve(Session(1, Heimdall(7)), Session(1, Heimdall(900)));
        using var run = new LiveRun(Source(1, data, frames: 2));

        Assert.Equal(0, run.End().LostSnapshots);
        Assert.Equal(Expected(1, 7, 900), run.Values);
        Assert.Equal(StampMs, (run.First.Time!.Value - DateTime.UnixEpoch).TotalMilliseconds, 1.0);
    }

    [Theory, InlineData("0 2 2 0 2 2 0 1", false), InlineData("0 2 3 2 0 0 0 0", true)]
    public void Overdrive_counts_as_clipping_only_in_several_frames_in_a_row(string flags, bool isClipped)
    {
        IEnumerable<byte[]> frames = flags.Split(' ').Select((bits, n) => Patched(Heimdall(n + 3), OverdriveOffset, (byte)(bits[0] - '0')));
        IEnumerable<byte[]> calibration = Enumerable.Range(0, 3).Select(n => Patched(Heimdall(n, type: 3), OverdriveOffset, 0x1F));
        using TcpStandIn data = new TcpStandIn().Serve(Session(1, [.. calibration, .. frames]));
        using var run = new LiveRun(Source(1, data, frames: 8) with { Channels = [0, 4, 3, 2, 1] });

        run.End();

        IEnumerable<string> named = run.Warnings("clipped-channel").Where(message => message.Contains("overdrive"));
        Assert.Equal(isClipped ? ["Channel 4 (the receiver's 1)"] : [], named.Select(message => message.Split(" is ")[0]));
        Assert.Equal(isClipped ? [6 * Snapshots] : [], run.Run.Report().Warnings
            .Where(warning => warning.Message.Contains("overdrive")).Select(warning => warning.OverAtSnapshot));
    }

    [Fact]
    public void Frames_that_never_get_IQ_sync_are_explained_and_can_be_taken()
    {
        static IEnumerable<byte[]> Frames()
        {
            for (int n = 0; ; n++, Thread.Sleep(10)) yield return Patched(Heimdall(n), IqSyncOffset, 0);
        }

        using TcpStandIn first = new TcpStandIn().Serve(Session(1, Frames())), second = new TcpStandIn().Serve(Session(1, Frames()));
        using var waiting = new LiveRun(Source(1, first, frames: 1) with { TimeoutSeconds = 2 });
        using var taking = new LiveRun(Source(1, second, frames: 1) with { IgnoreIqSync = true });

        waiting.Until(report => report.Warnings.Any(warning => warning.Message.Contains("en_iq_cal")));
        Assert.Contains("source.ignoreIqSync", waiting.Stop().Outage);
        taking.End();
        Assert.Equal(Expected(1, 0), taking.Values);
    }

    [Fact]
    public void The_wideband_model_is_tuned_once_its_server_has_reopened_its_tuners_and_a_change_of_ring_is_told()
    {
        int commands = 0;
        using TcpStandIn control = new TcpStandIn().Serve(client =>
        {
            using var reader = new StreamReader(new NetworkStream(client));
            while (reader.ReadLine() is not null)
            {
                string reply = ++commands < 3
                    ? """{"status":"error","message":"Element-count reconfiguration in progress - retry shortly"}"""
                    : """{"status":"success","frequency":5800000000}""";
                client.Send(Encoding.ASCII.GetBytes(reply + "\n"));
            }
        });
        using TcpStandIn data = new TcpStandIn().Serve(
            Session(2, Suite(0), Suite(1, frequencyHz: 5.8e9f), Suite(2, frequencyHz: 3e9f), Suite(3, frequencyHz: 2.4e9f)));
        using var run = new LiveRun(Source(2, data, frames: 3) with { ControlPort = control.Port, FrequencyHz = 5.8e9 });

        run.End();

        Assert.Equal(3, commands);
        Assert.Equal(Expected(2, 1, 2, 3), run.Values);
        Assert.Contains("from 3000 to 2400 MHz", Assert.Single(run.Warnings("ring-changed")));
    }

    [Fact]
    public void Protocol_1_keeps_the_tuners_limit()
    {
        var plan = new PipelinePlan { Source = new KrakenSourceSettings { FrequencyHz = 1767e6 } };
        Assert.Contains("1766 MHz", Assert.Throws<SettingsException>(() => new PipelineRun(plan)).Message);
    }

    private static KrakenSourceSettings Source(int protocol, TcpStandIn data, int frames) =>
        new() { Protocol = protocol, DataPort = data.Port, Snapshots = frames * Snapshots };
}
