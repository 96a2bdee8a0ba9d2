using Pipeline.Core.Blocks;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>Finds out which streams there are, and the first that their context packets say, which may come after their data.</summary>
internal sealed class StreamSurvey(Vita49SourceSettings settings)
{
    private readonly SortedDictionary<uint, int> _dataPackets = [];
    private readonly Dictionary<uint, VitaContext> _contexts = [];

    /// <summary>The most data packets that one stream has had.</summary>
    public int LongestStream { get; private set; }

    public int Channels => settings.StreamIds?.Count ?? _dataPackets.Count;

    /// <summary>The streams in channel order: as listed in the settings, or else by rising id.</summary>
    public IReadOnlyList<(uint Id, VitaContext Context)> Streams => [.. Ids.Select(id => (id, _contexts.GetValueOrDefault(id)))];

    /// <summary>Why the streams cannot be read yet, or null.</summary>
    public string? Lack
    {
        get
        {
            if (_dataPackets.Count == 0) return "it shows no VITA 49 data packet";
            foreach (uint id in Ids)
            {
                VitaContext context = _contexts.GetValueOrDefault(id).Under(settings);
                if (!_dataPackets.ContainsKey(id)) return "a stream of source.streamIds has no data packets";
                if (context.Format.Bits < 0) return PayloadFormat.Unreadable;
                if (context.Format.Bits == 0 || context.SampleRateHz == 0)
                    return "no context packet states a stream's format and rate (if the sender has none, set source.bits and "
                    + "source.sampleRateHz)";
            }

            return null;
        }
    }

    public string Seen => _dataPackets.Count == 0 ? "" : $" It has the stream(s) {string.Join(", ", _dataPackets.Keys.Take(32))}.";

    private IEnumerable<uint> Ids => settings.StreamIds?.Select(id => (uint)id) ?? _dataPackets.Keys;

    /// <summary>False if the datagram is no VITA 49 packet.</summary>
    public bool Add(ReadOnlySpan<byte> datagram)
    {
        if (!VitaPacket.TryParse(datagram, out VitaPacket packet)) return false;
        uint id = packet.StreamId;
        if (packet.Kind == VitaKind.Data && HasRoom(_dataPackets, id))
        {
            _dataPackets[id] = _dataPackets.GetValueOrDefault(id) + 1;
            LongestStream = Math.Max(LongestStream, _dataPackets[id]);
        }
        if (packet.Kind != VitaKind.Context || !HasRoom(_contexts, id)) return true;
        VitaContext known = _contexts.GetValueOrDefault(id);
        if ((known.SampleRateHz == 0 || known.Format.Bits <= 0) && known.With(packet.Payload) is { } more) _contexts[id] = more;
        return true;
    }

    private static bool HasRoom<TValue>(IDictionary<uint, TValue> table, uint id) =>
        table.Count < StreamFormat.MaxChannels || table.ContainsKey(id);
}
