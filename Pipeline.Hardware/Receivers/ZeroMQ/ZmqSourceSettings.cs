using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Receivers.ZeroMQ;
using Pipeline.Hardware.Samples;

[assembly: Component("zmq", typeof(ZmqSourceSettings))]

namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>The socket that reads from a flowgraph.</summary>
public enum ZmqReader
{
    /// <summary>For a ZMQ PUB Sink.</summary>
    Sub,

    /// <summary>For a ZMQ PUSH Sink.</summary>
    Pull,
}

/// <summary>Samples from a ZeroMQ sink of GNU Radio, which sends each snapshot as one vector of all channels.</summary>
public sealed record ZmqSourceSettings : ReceiverSettings
{
    /// <summary>The address that the flowgraph's sink is bound to, such as "tcp://127.0.0.1:5555".</summary>
    public required string Url { get; init; }

    /// <summary>"sub" for a PUB Sink, "pull" for a PUSH Sink.</summary>
    public ZmqReader Socket { get; init; }

    /// <summary>For "sub": take only messages whose key starts with this.</summary>
    public string? Key { get; init; }

    /// <summary>
    /// Whether the sink has Pass Tags on, which lets losses be counted and the tags rx_freq and rx_rate be followed.
    /// Told from each connection's first message if left out.
    /// </summary>
    public bool? PassTags { get; init; }

    /// <summary>
    /// Whether to keep to "sampleRateHz" and "frequencyHz" whatever the tags say. GNU Radio's filters pass a radio's tags on unchanged,
    /// even where they decimate or translate.
    /// </summary>
    public bool IgnoreTags { get; init; }

    /// <summary>The type of the samples, such as "cf32" for GNU Radio's complex, or "ci16".</summary>
    public string Format { get; init; } = "cf32";

    /// <summary>Snapshots per second, until a tag states another rate.</summary>
    [Positive]
    public double? SampleRateHz { get; init; }

    /// <summary>The centre frequency, until a tag states another.</summary>
    [Positive]
    public double? FrequencyHz { get; init; }

    /// <summary>The sink's vector length. As many channels as the array has if left out, or 1 with no array.</summary>
    [Within(1, StreamFormat.MaxChannels)]
    public int? StreamChannels { get; init; }

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        if (Key is not null && Socket != ZmqReader.Sub) throw new SettingsException("source.key is for the socket \"sub\"; remove it.");
        var address = NetworkAddress.Parse(Url, "source.url", "tcp");
        var encoding = SampleFormat.Parse(Format);
        int channels = UnstatedChannels(StreamChannels, context);
        var format = new StreamFormat(channels, SampleRateHz ?? 0, FrequencyHz ?? 0) { IsReal = !encoding.IsComplex };
        return new ZmqSource(this, format, encoding, address, new(context, address.ToString(), TimeoutSeconds));
    }
}
