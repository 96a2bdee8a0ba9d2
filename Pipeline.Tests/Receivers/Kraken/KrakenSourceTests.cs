using System.Net.Sockets;
using System.Text;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Kraken;
using static Pipeline.Tests.Receivers.Kraken.KrakenWire;

namespace Pipeline.Tests.Receivers.Kraken;

public sealed class KrakenSourceTests
{
    private static KrakenSourceSettings Source(int protocol, TcpStandIn data, int? frames = null, TcpStandIn? control = null) =>
        new() { Protocol = protocol, DataPort = data.Port, ControlPort = control?.Port, Snapshots = frames * Snapshots };

    private static byte[] Frame(int protocol, int number) => protocol == 1 ? Heimdall(number) : Suite(number);

    [Fact]
    public void Protocol_1_yields_exactly_the_whole_data_frames_with_every_gap_counted()
    {
        const long Retuned = 868_000_000;
        using TcpStandIn control = new TcpStandIn().Serve(), data = new TcpStandIn().Serve(
            Session(1,
                Heimdall(0, type: 3), Heimdall(1, type: 1), Heimdall(2), Heimdall(3),
                Heimdall(4, type: 3, snapshots: 64), Heimdall(5, type: 1), Heimdall(6, type: 3), Heimdall(7),
                Heimdall(11),
                Heimdall(12, type: 1), Heimdall(13, inSync: false, frequencyHz: Retuned), Heimdall(14, frequencyHz: Retuned),
                Heimdall(15, frequencyHz: Retuned)[..5000]),
            Session(1, Heimdall(0, type: 3), Heimdall(1, frequencyHz: Retuned)));
        using var run = new LiveRun(Source(1, data, frames: 6, control));

        Assert.Equal(4, run.End().Gaps);
        Assert.Equal(Expected(1, 2, 3, 7, 11, 14, 1), run.Values);
        Assert.Equal([(600, null), (900, 900), (1200, null), (1500, null)], run.Gaps);
        Assert.Equal([(1200, 2.4e6, Retuned)], run.Retunes);
        Assert.Equal(StampMs - 0.125, (run.First.Time!.Value - DateTime.UnixEpoch).TotalMilliseconds, 0.01);
        Assert.False(control.HasCaller);
    }

    [Fact]
    public void Protocol_2_yields_exactly_the_whole_data_frames_with_every_gap_counted()
    {
        using TcpStandIn control = new TcpStandIn().Serve(), data = new TcpStandIn().Serve(
            Session(2,
                Suite(0, state: 1), Suite(1), Suite(2, state: 0x104), Suite(3, noise: 1), Suite(4, state: 0x204), Suite(5),
                Suite(6, spreadHz: 2e6f), Suite(7, channels: 4), Suite(8),
                Suite(9, retuning: 1), Suite(10, state: 5, frequencyHz: 868e6f), Suite(11, frequencyHz: 868e6f),
                    Suite(12, frequencyHz: 868e6f)[..900]),
            Session(2, Suite(13, frequencyHz: 868e6f)));
        using var run = new LiveRun(Source(2, data, frames: 6, control));

        Assert.Equal(4, run.End().Gaps);
        Assert.Equal(Expected(2, 1, 2, 5, 8, 11, 13), run.Values);
        Assert.Equal([600, 900, 1200, 1500], run.Gaps.Select(gap => gap.At));
        Assert.Equal([(1200, 2.4e6, 868e6)], run.Retunes);
        Assert.False(control.HasCaller);
    }

    [Fact]
    public void Settling_frames_are_left_out_after_a_calibration_and_after_an_unflagged_retune()
    {
        using TcpStandIn data = new TcpStandIn().Serve(
            Session(2, [Suite(0), Suite(1, noise: 1), Suite(2), Suite(3), Suite(4),
                .. Enumerable.Range(5, 3).Select(n => Suite(n, frequencyHz: 868e6f))]));
        using var run = new LiveRun(Source(2, data, frames: 3) with { SettleFrames = 2 });

        Assert.Equal(2, run.End().Gaps);
        Assert.Equal(Expected(2, 0, 4, 7), run.Values);
    }

    [Theory]
    [InlineData(1, 0, "magic"), InlineData(1, 28, "size"), InlineData(1, 64, "size"), InlineData(2, 0, "magic"),
        InlineData(2, 4, "size"), InlineData(2, 8, "size")]
    public void A_broken_header_is_dropped_with_a_message_and_the_same_connection_resynchronises(int protocol, int at, string word)
    {
        using TcpStandIn data = new TcpStandIn().Serve(
            Session(protocol, Frame(protocol, 0), Patched(Frame(protocol, 1), at, 0x7F, 0xFF, 0xFF, 0x7F), Frame(protocol, 2),
                Frame(protocol, 3)));
        using var run = new LiveRun(Source(protocol, data, frames: 3));

        Assert.Equal(1, run.End().Gaps);
        Assert.Equal(Expected(protocol, 0, 2, 3), run.Values);
        Assert.Contains(word, Assert.Single(run.Warnings("bad-frame")));
    }

    [Theory, InlineData(1), InlineData(2)]
    public void Mutated_headers_never_throw_nor_claim_more_than_the_limit(int protocol)
    {
        var random = new Random(protocol);
        byte[] sound = Frame(protocol, 0)[..1024];
        int refused = 0;
        for (int trial = 0; trial < 20_000; trial++)
        {
            byte[] header = [.. Mutator.Damage(sound, random, reach: protocol == 1 ? 104 : 72), .. new byte[1024]];
            KrakenFrame frame = protocol == 1
                ? KrakenFrame.FromHeimdall(header)
                : KrakenFrame.FromSuite(header).WithTuners(header.AsSpan(32));
            if (frame.Fault is not null) refused++;
            Assert.InRange(8L * frame.Channels * frame.Snapshots, 0, 256 << 20);
            if (frame is { Fault: null, Unfit: null }) Assert.True(frame.Snapshots > 0 && double.IsFinite(frame.FrequencyHz));
        }

        Assert.InRange(refused, 1000, 19_000);
    }

    [Fact]
    public void A_stream_of_mutated_frames_is_survived_and_the_next_connection_is_read_exactly()
    {
        var random = new Random(3);
        using var release = new ManualResetEventSlim();
        using TcpStandIn data = new TcpStandIn().Serve(
            Session(2, [Suite(0),
                .. Enumerable.Range(1, 400).Select(n => n % 2 == 0 ? Suite(n) : Mutator.Damage(Suite(n), random, reach: 8))]),
            client =>
            {
                client.Send([.. Suite(7, frequencyHz: 1e9f), .. Suite(8, frequencyHz: 1e9f)]);
                release.Set();
                TcpStandIn.Hold(client);
            });
        using var run = new LiveRun(Source(2, data) with { TimeoutSeconds = 0.5 });

        run.Until(report => release.IsSet && report.Outage?.Contains("silent") == true);
        Assert.True(run.Stop().Gaps > 50);
        Assert.Equal(Expected(2, 7, 8), run.Values[^(2 * Snapshots * 2 * Channels)..]);
    }

    [Fact]
    public void Protocol_1_is_tuned_when_asked_and_frames_on_the_old_frequency_are_left_out()
    {
        List<byte[]> messages = [];
        void Acknowledge(Socket client)
        {
            for (byte[] message; client.Receive(message = new byte[256]) == 128; client.Send([.. "FNSD"u8, .. new byte[124]]))
            {
                if (message.AsSpan().StartsWith("EXIT"u8)) return;
                messages.Add(message);
            }
        }

        using TcpStandIn control = new TcpStandIn().Serve(Acknowledge);
        using TcpStandIn data = new TcpStandIn().Serve(Session(1, Heimdall(0), Heimdall(1), Heimdall(2, frequencyHz: 868_300_000)));
        using var run = new LiveRun(Source(1, data, frames: 1, control) with { FrequencyHz = 868.3e6, GainDb = 29.7 });

        Assert.Equal(0, run.End().Gaps);
        Assert.Equal(Expected(1, 2), run.Values);
        Assert.Equal(["INIT", "FREQ", "GAIN"], messages.Select(message => Encoding.ASCII.GetString(message, 0, 4)));
        Assert.Equal(868_300_000, BitConverter.ToInt64(messages[1], 4));
        Assert.Equal([297, 297, 297, 297, 297, 0], Enumerable.Range(1, 6).Select(k => BitConverter.ToInt32(messages[2], 4 * k)));
    }

    [Theory, InlineData("success"), InlineData("error")]
    public void Protocol_2_is_tuned_when_asked_and_its_refusal_is_passed_on(string status)
    {
        List<string> lines = [];
        using TcpStandIn control = new TcpStandIn().Serve(client =>
        {
            using var reader = new StreamReader(new NetworkStream(client));
            while (reader.ReadLine() is { } line)
            {
                lines.Add(line);
                client.Send(Encoding.ASCII.GetBytes(
                    $"{{\"num_channels\":5}}\n[1]\n{{broken\n{{\"status\":\"{status}\",\"message\":\"scanner is running\"}}\n"));
            }
        });
        using TcpStandIn data = new TcpStandIn().Serve(Session(2, Suite(0), Suite(1, frequencyHz: 433_920_010)));
        using var run = new LiveRun(Source(2, data, frames: 1, control) with { FrequencyHz = 433_920_010, AutoGain = true });

        if (status == "error")
        {
            Assert.Contains("scanner is running", Assert.Throws<SettingsException>(run.End).Message);
            return;
        }

        run.End();
        Assert.Equal(Expected(2, 1), run.Values);
        Assert.Equal(["""{"command":"set_frequency","frequency":433920010}""", """{"command":"set_gain","gain":-1}"""], lines);
    }

    [Fact]
    public void Checking_the_settings_contacts_nothing_and_names_the_nearest_gain_steps()
    {
        using TcpStandIn data = new TcpStandIn().Serve(), control = new TcpStandIn().Serve();
        new PipelineRun(new() { Source = Source(1, data, control: control) with { FrequencyHz = 100e6 } }).Dispose();
        Assert.False(data.HasCaller || control.HasCaller);
        Assert.Contains("28 and 29.7",
            Assert.Throws<SettingsException>(() => new PipelineRun(new() { Source = Source(1, data) with { GainDb = 30 } })).Message);
    }
}
