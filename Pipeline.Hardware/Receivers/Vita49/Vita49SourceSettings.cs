using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Receivers.Vita49;

[assembly: Component("vita49", typeof(Vita49SourceSettings))]

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>VITA 49.2 or DIFI packets, live over UDP or from a packet capture. Each antenna is one stream, aligned by timestamp.</summary>
public sealed record Vita49SourceSettings : ReceiverSettings
{
    /// <summary>Where to listen, such as "udp://127.0.0.1:4991". Only that address is bound.</summary>
    public string? Url { get; init; }

    /// <summary>In place of "url": a capture in pcap or pcapng format.</summary>
    [FilePath]
    public string? Path { get; init; }

    /// <summary>For a capture: take only datagrams sent to this port.</summary>
    [Within(1, 65535)]
    public int? Port { get; init; }

    /// <summary>The stream id of each channel. If left out, the streams that are there at the start, by rising id.</summary>
    [Within(0, uint.MaxValue)]
    public IReadOnlyList<long>? StreamIds { get; init; }

    /// <summary>The size of a signed I or Q, in place of what context packets state.</summary>
    [Within(4, 16)]
    public int? Bits { get; init; }

    /// <summary>Snapshots per second, in place of what context packets state.</summary>
    [Within(1)]
    public double? SampleRateHz { get; init; }

    /// <summary>The centre frequency, in place of what context packets state.</summary>
    [Positive]
    public double? FrequencyHz { get; init; }

    /// <summary>Whether 16- and 32-bit samples are little-endian, against the standard, as gr-difi sends them.</summary>
    public bool LittleEndian { get; init; }

    /// <summary>How many samples a timestamp may be off without that counting as a gap.</summary>
    [Within(0, 1e6)]
    public double JitterSamples { get; init; } = 2;

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        if ((Url is null) == (Path is null))
            throw new SettingsException(
                "A vita49 source needs either source.url, such as \"udp://127.0.0.1:4991\", or source.path for a capture, and not both.");
        if (StreamIds is { } ids && (ids.Count is 0 or > StreamFormat.MaxChannels || ids.Distinct().Count() < ids.Count))
            throw new SettingsException($"source.streamIds must list from 1 to {StreamFormat.MaxChannels} streams, each once.");
        if (Path is not null) return new VitaCaptureSource(this, Path, context);
        if (Port is not null) throw new SettingsException("source.port is for a capture; give the port in source.url.");

        var address = NetworkAddress.Parse(Url!, "source.url", "udp");
        int channels = StreamIds?.Count ?? GuessChannels(context, usual: 1);
        var format = new StreamFormat(channels, SampleRateHz ?? 0, FrequencyHz ?? 0);
        return new VitaUdpSource(this, format, channels, address, new(context, address.ToString(), TimeoutSeconds));
    }
}
