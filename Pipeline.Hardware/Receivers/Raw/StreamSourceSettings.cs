using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Receivers.Raw;
using Pipeline.Hardware.Samples;

[assembly: Component("stream", typeof(StreamSourceSettings))]

namespace Pipeline.Hardware.Receivers.Raw;

/// <summary>What comes before the samples in each UDP datagram. These are the choices of GNU Radio's UDP sink.</summary>
public enum DatagramHeader
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>A 64-bit number that counts from 1.</summary>
    Sequence,

    /// <summary>That number and the datagram's size, in 16 bytes.</summary>
    SequenceAndSize,
}

/// <summary>Raw samples, interleaved snapshot by snapshot, from standard input, TCP or UDP.</summary>
public sealed record StreamSourceSettings : ReceiverSettings
{
    /// <summary>
    /// "-" for standard input, "tcp://host:port" to connect to a sender, or "udp://address:port" to listen on that address.
    /// </summary>
    public required string Url { get; init; }

    /// <summary>The type of the samples, such as "cf32", "ci16", "ci16_be", "cu8" or "rf32".</summary>
    public string Format { get; init; } = "cf32";

    /// <summary>Snapshots per second.</summary>
    [Positive]
    public double? SampleRateHz { get; init; }

    /// <summary>The centre frequency.</summary>
    [Positive]
    public double? FrequencyHz { get; init; }

    /// <summary>How many channels the stream interleaves. As many as the array has if left out, or 1 with no array.</summary>
    [Within(1, StreamFormat.MaxChannels)]
    public int? StreamChannels { get; init; }

    /// <summary>For TCP: whether to wait at "url" for the sender to connect, rather than connect to it.</summary>
    public bool Listen { get; init; }

    /// <summary>For UDP: what precedes the samples in each datagram. With a sequence number, losses on the network are counted.</summary>
    public DatagramHeader Header { get; init; }

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        var encoding = SampleFormat.Parse(Format);
        int channels = UnstatedChannels(StreamChannels, context);
        var format = new StreamFormat(channels, SampleRateHz ?? 0, FrequencyHz ?? 0) { IsReal = !encoding.IsComplex };
        NetworkAddress? address = Url == "-" ? null : NetworkAddress.Parse(Url, "source.url", "tcp", "udp");
        if (Header != DatagramHeader.None && address?.Scheme != "udp")
            throw new SettingsException($"source.header is for UDP, but source.url is \"{Url}\"; remove it.");
        if (Listen && address is null) throw new SettingsException("source.listen is for TCP, but source.url is \"-\"; remove it.");
        if (address is null) return new PipeSource(format, encoding, context);

        var monitor = new LinkMonitor(context, address.ToString(), TimeoutSeconds);
        return address.Scheme == "udp"
            ? new UdpStreamSource(format, encoding, address, Header, monitor)
            : new TcpStreamSource(format, encoding, address, Listen, monitor);
    }
}
