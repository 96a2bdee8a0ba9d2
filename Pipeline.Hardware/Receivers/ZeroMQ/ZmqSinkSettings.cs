using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Receivers.ZeroMQ;

[assembly: Component("zmq", typeof(ZmqSinkSettings))]

namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>The socket that writes to a flowgraph.</summary>
public enum ZmqWriter
{
    /// <summary>For any number of ZMQ SUB Sources. One that falls behind misses samples.</summary>
    Pub,

    /// <summary>For one ZMQ PULL Source, which is waited for.</summary>
    Push,
}

/// <summary>Sends samples to a ZeroMQ source of GNU Radio: complex floats, with each snapshot as one vector of all channels.</summary>
public sealed record ZmqSinkSettings : SinkSettings
{
    /// <summary>The address to bind, such as "tcp://127.0.0.1:5556". Only that address is bound.</summary>
    public required string Url { get; init; }

    /// <summary>"pub" for SUB Sources, "push" for a PULL Source.</summary>
    public ZmqWriter Socket { get; init; }

    /// <summary>For "pub": the key that is sent before each message.</summary>
    public string? Key { get; init; }

    /// <summary>Whether to send each message's index and the tags rx_rate and rx_freq. The reader's Pass Tags must match.</summary>
    public bool PassTags { get; init; }

    /// <summary>
    /// How long to wait for a reader that is absent or takes nothing: 2 with a live source and 30 with any other if left out.
    /// </summary>
    [Within(0.05, 86400)]
    public double? TimeoutSeconds { get; init; }

    /// <inheritdoc/>
    protected internal override Sink Create(StreamFormat input, ComponentContext context)
    {
        if (Key is not null && Socket != ZmqWriter.Pub) throw new SettingsException("\"key\" is for the socket \"pub\"; remove it.");
        return new ZmqSink(this, NetworkAddress.Parse(Url, "\"url\"", "tcp"), context);
    }
}
