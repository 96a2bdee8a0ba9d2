using System.Net;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>Reads GNU Radio's messages: whole snapshots, perhaps after a header with their index and tags.</summary>
internal sealed class ZmqSource(
    ZmqSourceSettings settings, StreamFormat format, SampleFormat encoding, NetworkAddress address, LinkMonitor monitor)
    : ReceiverSource(format, monitor)
{
    /// <summary>An index that jumps further than this has been reset, and says nothing about how much was lost.</summary>
    private const ulong LongestCountedJump = 1L << 40;

    /// <summary>A radio reports what it has rounded a rate or a frequency to, which may differ by this share.</summary>
    private const double TunerRounding = 1e-6;

    private readonly int _snapshotBytes = format.Channels * encoding.BytesPerSample;
    private readonly List<TuningTag> _tags = [];
    private ZmqLink? _link;
    private bool? _hasTags;
    private bool _hasSeenRate, _hasSeenFrequency;
    private ulong? _nextIndex;
    private ulong _index;
    private int _offset, _remaining, _untilTag, _attempts;

    public override bool NeedsDouble => encoding.NeedsDouble;

    /// <summary>What the settings leave out, the first message's tags may state.</summary>
    protected override bool LearnsFormat =>
        settings.PassTags != false && !settings.IgnoreTags && (settings.SampleRateHz is null || settings.FrequencyHz is null);

    protected override void Connect(CancellationToken cancellation)
    {
        IPEndPoint[] places = address.Resolve(cancellation);
        _link = new(settings, places[_attempts % places.Length], Monitor);
        _hasTags = settings.PassTags;
        _attempts = (_attempts + 1) % places.Length;
    }

    protected override void Disconnect()
    {
        _link?.Dispose();
        _link = null;
        _nextIndex = null;
        _remaining = 0;
    }

    protected override void AwaitSamples(CancellationToken cancellation)
    {
        while (_remaining == 0)
        {
            string? fault = _link!.Receive(cancellation) ? Accept(_link.Message) : "a message has more frames than a key and its samples";
            _attempts = 0;
            if (fault is null) continue;
            Monitor.BadFrame(fault);

            // With tags, the next index tells exactly what is missing.
            if (_nextIndex is null) NoteGap();
        }

        FollowTags();
    }

    protected override void Take<T>(Block<T> block, int maxSnapshots)
    {
        block.Count = Math.Min(maxSnapshots, _untilTag);
        SampleDecoder.Decode(encoding, _link!.Message.Slice(_offset, block.Count * _snapshotBytes), block);
        _offset += block.Count * _snapshotBytes;
        _remaining -= block.Count;
        _index += (ulong)block.Count;
    }

    /// <summary>Makes a message the one in hand, or says why not.</summary>
    private string? Accept(ReadOnlySpan<byte> message)
    {
        if (message.IsEmpty) return null;
        _index = 0;
        _offset = 0;
        bool hasTags = _hasTags != false && TagHeader.TryRead(message, _tags, out _index, out _offset);
        if (!hasTags || settings.IgnoreTags) _tags.Clear();
        if (_hasTags == true && !hasTags) return "a message does not start with a sound header of tags (source.passTags)";
        (int snapshots, int rest) = Math.DivRem(message.Length - _offset, _snapshotBytes);
        if (rest != 0) return "a message does not hold whole snapshots (the sender's vector length must be the number of channels)";

        _hasTags = hasTags;
        _remaining = snapshots;
        if (!hasTags) return null;
        foreach (TuningTag tag in _tags) CompareWithSetting(tag, ref tag.IsRate ? ref _hasSeenRate : ref _hasSeenFrequency);
        if (_index - _nextIndex is { } missing and > 0) NoteGap(missing <= LongestCountedJump ? (long)missing : null);
        _nextIndex = _index + (ulong)snapshots;
        return null;
    }

    /// <summary>Only the first tag of each kind can contradict a setting. A later one is a retune.</summary>
    private void CompareWithSetting(TuningTag tag, ref bool hasSeenItsKind)
    {
        if (hasSeenItsKind) return;
        hasSeenItsKind = true;
        if ((tag.IsRate ? settings.SampleRateHz : settings.FrequencyHz) is not { } settingHz) return;
        if (Math.Abs(tag.Hertz - settingHz) <= TunerRounding * settingHz) return;
        string name = tag.IsRate ? "rx_rate" : "rx_freq";
        string key = tag.IsRate ? "sampleRateHz" : "frequencyHz";
        Monitor.Warn(
            "tag-mismatch",
            $"The tag {name} says {tag.Hertz} Hz, and is followed, although source.{key} is {settingHz}. A decimating or translating "
                + "filter passes the radio's tags on unchanged; if the flowgraph has one, set source.ignoreTags.",
            name);
    }

    /// <summary>Applies the tags that hold at the next snapshot, and finds how far it is to the one after.</summary>
    private void FollowTags()
    {
        TuningTag rate = new(Index: 0, IsRate: true, Format.SampleRateHz);
        TuningTag frequency = new(Index: 0, IsRate: false, Format.CenterFrequencyHz);
        _untilTag = _remaining;
        foreach (TuningTag tag in _tags)
        {
            if (tag.Index > _index) _untilTag = (int)Math.Min((ulong)_untilTag, tag.Index - _index);
            else if (tag.IsRate && tag.Index >= rate.Index) rate = tag;
            else if (!tag.IsRate && tag.Index >= frequency.Index) frequency = tag;
        }

        Describe(Format.Channels, rate.Hertz, frequency.Hertz);
    }
}
