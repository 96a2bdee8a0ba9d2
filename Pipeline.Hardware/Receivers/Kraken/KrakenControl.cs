using System.Buffers.Binary;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>Sends the tuning and gain that the settings ask for, and then leaves the control port to others.</summary>
internal sealed class KrakenControl
{
    private const int MessageBytes = 128, ArgumentsAt = 4;
    private const int LongestLineBytes = 64 << 10;

    /// <summary>Status lines come twice a second, so this many without a reply is half a minute.</summary>
    private const int MostStatusLines = 60;

    private const int RetryDelayMs = 250;

    /// <summary>The tuner's gains in tenths of a dB. Heimdall acknowledges any other, and ignores it.</summary>
    private static readonly int[] GainSteps =
        [0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445,
            480, 496];

    private readonly KrakenSourceSettings _settings;
    private readonly NetworkAddress _address;
    private readonly LinkMonitor _monitor;

    public KrakenControl(KrakenSourceSettings settings, NetworkAddress address, LinkMonitor monitor)
    {
        _settings = settings;
        _address = address;
        _monitor = monitor;
        if (settings is not { Protocol: 1, GainDb: { } gainDb } || GainSteps.Any(step => Math.Abs(step - (10 * gainDb)) < 0.01)) return;
        IEnumerable<double> nearest = GainSteps.Select(step => step / 10.0).OrderBy(step => Math.Abs(step - gainDb)).Take(2).Order();
        throw new SettingsException(
            $"source.gainDb is {gainDb}, which is not one of the tuner's steps; the nearest are {string.Join(" and ", nearest)}.");
    }

    /// <summary>Whether protocol 1's commands have been sent in this run.</summary>
    public bool HasTuned { get; private set; }

    /// <summary>Protocol 1: messages of four letters and little-endian arguments, each acknowledged.</summary>
    public void CommandHeimdall(int channels, bool isOnFrequency, CancellationToken cancellation)
    {
        bool tunes = _settings.FrequencyHz is not null && !(isOnFrequency && HasTuned);
        if (!tunes && !_settings.SetsGain) return;
        Converse(link =>
        {
            Exchange(link, Message("INIT"), cancellation);
            if (tunes)
            {
                byte[] message = Message("FREQ");
                BinaryPrimitives.WriteUInt64LittleEndian(message.AsSpan(ArgumentsAt), (ulong)Math.Round(_settings.FrequencyHz!.Value));
                Exchange(link, message, cancellation);
            }

            if (_settings.GainDb is { } gainDb)
            {
                byte[] message = Message("GAIN");
                int end = Math.Min(MessageBytes, ArgumentsAt + (sizeof(uint) * channels));
                for (int at = ArgumentsAt; at < end; at += sizeof(uint))
                    BinaryPrimitives.WriteUInt32LittleEndian(message.AsSpan(at), (uint)Math.Round(10 * gainDb));
                Exchange(link, message, cancellation);
            }

            if (_settings.AutoGain) Exchange(link, Message("AGC "), cancellation);
            link.Send(Message("EXIT"));
        }, cancellation);
        HasTuned = true;
    }

    /// <summary>Protocol 2: lines of JSON. The server matches keys as text, so there must be no spaces.</summary>
    public void CommandSuite(CancellationToken cancellation) => Converse(link =>
    {
        if (_settings.FrequencyHz is { } frequencyHz) Ask(link, "frequency", Math.Round(frequencyHz), "source.frequencyHz", cancellation);
        if (_settings.SetsGain)
            Ask(link, "gain", _settings.GainDb ?? -1, _settings.AutoGain ? "source.autoGain" : "source.gainDb", cancellation);
    }, cancellation);

    private static byte[] Message(string command) => Encoding.ASCII.GetBytes(command.PadRight(MessageBytes, '\0'));

    private static void Exchange(TcpLink link, byte[] message, CancellationToken cancellation)
    {
        link.Send(message);
        link.Fill(message, cancellation);
        if (!message.AsSpan().StartsWith("FNSD"u8)) throw new LinkLostException("the reply is not one of protocol 1");
    }

    private static byte[] ReadLine(TcpLink link, CancellationToken cancellation)
    {
        byte[] line = new byte[LongestLineBytes];
        for (int length = 0; length < line.Length; length++)
        {
            link.Fill(line.AsSpan(length, 1), cancellation);
            if (line[length] == '\n') return line[..length];
        }

        throw new LinkLostException("the reply is not one of protocol 2");
    }

    /// <summary>A reply's status and message. Null for the status lines in between, and for anything else.</summary>
    private static (string Status, string Message)? ParseReply(byte[] line)
    {
        try
        {
            using var reply = JsonDocument.Parse(line);
            if (!reply.RootElement.TryGetProperty("status", out JsonElement status)) return null;
            return (status.ToString(), reply.RootElement.TryGetProperty("message", out JsonElement message) ? message.ToString() : "");
        }
        catch (Exception cause) when (cause is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private static (string Status, string Message) ReadReply(TcpLink link, CancellationToken cancellation)
    {
        for (int lines = 0; lines < MostStatusLines; lines++)
        {
            if (ParseReply(ReadLine(link, cancellation)) is { } reply) return reply;
        }

        throw new LinkLostException("a command got no reply");
    }

    private void Ask(TcpLink link, string key, double value, string setting, CancellationToken cancellation)
    {
        byte[] command = Encoding.ASCII.GetBytes(FormattableString.Invariant($"{{\"command\":\"set_{key}\",\"{key}\":{value:0.###}}}\n"));
        while (true)
        {
            link.Send(command);
            (string status, string message) = ReadReply(link, cancellation);
            if (status == "success") return;

            // While it reopens its tuners, which takes seconds, the server answers every command with "… retry shortly".
            if (!message.Contains("retry", StringComparison.OrdinalIgnoreCase))
                throw new SettingsException($"{setting} was refused by {_monitor.Peer}: {InputFile.Excerpt(message, 200)}");
            _monitor.Skipping("it is reopening its tuners, and takes no command");
            cancellation.WaitHandle.WaitOne(RetryDelayMs);
            cancellation.ThrowIfCancellationRequested();
            _monitor.Heard();
        }
    }

    private void Converse(Action<TcpLink> talk, CancellationToken cancellation)
    {
        try
        {
            using var link = TcpLink.Connect(_address, _monitor, cancellation);
            talk(link);
        }
        catch (Exception cause) when (cause is LinkLostException or SocketException)
        {
            throw new LinkLostException($"on its control port {_address.Port}, {cause.Message}");
        }
    }
}
