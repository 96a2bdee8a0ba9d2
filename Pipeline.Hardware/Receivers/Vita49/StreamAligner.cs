using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>The next run of snapshots that every stream covers.</summary>
/// <param name="Snapshots">Its length.</param>
/// <param name="Context">Its rate and frequency.</param>
/// <param name="GapBefore">Whether it does not follow on from the last.</param>
/// <param name="LostSnapshots">How many are missing, if that is known.</param>
/// <param name="Time">The time of its first snapshot, if the stamps are in UTC.</param>
internal readonly record struct AlignedRun(int Snapshots, VitaContext Context, bool GapBefore, long? LostSnapshots, DateTime? Time);

/// <summary>Turns one VITA 49 stream per antenna into snapshots, by timestamp. Only times that all streams cover come out.</summary>
internal sealed class StreamAligner
{
    private const int BudgetBytes = 128 << 20;

    /// <summary>A longer jump is a clock being set, and says nothing about how much was lost.</summary>
    private const double LongestCountedSeconds = 3600;

    private readonly Dictionary<uint, VitaStream> _byId;
    private readonly VitaStream[] _streams;
    private readonly Vita49SourceSettings _settings;
    private readonly LinkMonitor _monitor;

    /// <summary>Where the first stream stood after the last snapshot that was handed on.</summary>
    private (VitaTime Time, int Used, int PacketSamples, VitaContext Context)? _end;

    /// <summary>Whether the streams cut their packets at the same samples; null until they have first been aligned.</summary>
    private bool? _shareBoundaries;
    private bool _hasDropped, _hasWarnedOfStranger;

    public StreamAligner(IReadOnlyList<(uint Id, VitaContext Context)> streams, Vita49SourceSettings settings, LinkMonitor monitor)
    {
        _settings = settings;
        _monitor = monitor;
        int shareBytes = BudgetBytes / streams.Count;
        _streams = [.. streams.Select(stream => new VitaStream(stream.Id, stream.Context, shareBytes, settings, monitor))];
        _byId = streams.Select(stream => stream.Id).Zip(_streams).ToDictionary();
    }

    public int Channels => _streams.Length;

    /// <summary>Whether samples are waiting for those of another stream.</summary>
    public bool HoldsSamples => _streams.Any(stream => stream.Head is not null);

    public void Add(ReadOnlySpan<byte> datagram)
    {
        if (!VitaPacket.TryParse(datagram, out VitaPacket packet)) _monitor.BadFrame(VitaPacket.Malformed);
        else if (!_byId.TryGetValue(packet.StreamId, out VitaStream? stream)) NoteStranger(packet);
        else if (packet.Kind == VitaKind.Context) stream.Describe(packet);
        else if (packet.Kind == VitaKind.Data) AddData(stream, packet);
    }

    /// <summary>Drops what only some streams cover, and describes what comes next. Null if more packets are needed.</summary>
    public AlignedRun? Peek()
    {
        do
        {
            foreach (VitaStream stream in _streams)
            {
                if (stream.Head is null) return null;
            }
        }
        while (DropUnmatched());

        HeldPacket first = _streams[0].Head!;
        int snapshots = int.MaxValue;
        bool reportsLoss = false;
        bool atBoundary = true;
        foreach (VitaStream stream in _streams)
        {
            HeldPacket head = stream.Head!;
            snapshots = Math.Min(snapshots, head.Remaining);
            reportsLoss |= head.ReportsLoss;
            atBoundary &= head.Used == 0;
        }

        _shareBoundaries ??= atBoundary;
        (bool gap, long? lost) = Gap(first, reportsLoss);
        return new(snapshots, first.Context, gap, lost, first.Time.Utc(first.Used, first.Context.SampleRateHz));
    }

    /// <summary>
    /// Fills a block with the run that <see cref="Peek"/> has described, and with those that follow it with no gap or retune.
    /// </summary>
    /// <param name="block">An empty block.</param>
    /// <param name="maxSnapshots">The most to put in it.</param>
    /// <param name="addWaitingPacket">Adds a packet if one can be had at once.</param>
    public void Take<T>(Block<T> block, int maxSnapshots, Func<bool> addWaitingPacket) where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Bounds the time that samples in hand can be held up by packets that give none.
        const int MostIdlePackets = 256;
        AlignedRun? run = Peek();
        VitaContext context = run!.Value.Context;
        do
        {
            Append(block, Math.Min(run.Value.Snapshots, maxSnapshots - block.Count));
            if (block.Count == maxSnapshots) return;
            for (int idle = 0; (run = Peek()) is null && idle < MostIdlePackets && addWaitingPacket(); idle++) continue;
        }
        while (run is { GapBefore: false } next && next.Context == context);
    }

    /// <summary>Starts afresh, after a silence.</summary>
    public void Clear()
    {
        foreach (VitaStream stream in _streams) stream.Clear();
        _end = null;
        _shareBoundaries = null;
    }

    private void AddData(VitaStream stream, VitaPacket packet)
    {
        if (Channels == 1 || packet.Time.Kind != FractionKind.None) stream.Add(packet);
        else _monitor.BadFrame("streams cannot be aligned without fractional timestamps");
    }

    private void Append<T>(Block<T> block, int snapshots) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int start = block.Count;
        block.Count += snapshots;
        HeldPacket first = _streams[0].Head!;
        _end = (first.Time, first.Used + snapshots, first.Samples, first.Context);
        _hasDropped = false;
        for (int channel = 0; channel < Channels; channel++)
        {
            HeldPacket head = _streams[channel].Head!;
            int size = head.Encoding.BytesPerSample;
            SampleDecoder.DecodeChannel(head.Encoding, head.Bytes.AsSpan(head.Used * size, snapshots * size), block, channel, start);
            _streams[channel].Consume(snapshots);
        }
    }

    /// <summary>
    /// Drops samples from the stream that is furthest behind, unless all stand at one time and agree on rate and frequency.
    /// </summary>
    private bool DropUnmatched()
    {
        HeldPacket first = _streams[0].Head!;
        VitaStream earliest = _streams[0];
        double least = 0;
        double most = 0;
        bool agree = true;
        bool sameOffset = true;
        foreach (VitaStream stream in _streams)
        {
            HeldPacket head = stream.Head!;
            double rateHz = first.Context.SampleRateHz;
            double ahead = head.Time.SamplesAfter(first.Time, rateHz) + (head.Used * (rateHz / head.Context.SampleRateHz)) - first.Used;
            if (ahead < least) earliest = stream;
            least = Math.Min(least, ahead);
            most = Math.Max(most, ahead);
            sameOffset &= head.Used == first.Used;
            agree &= head.Context.SampleRateHz == rateHz && head.Context.FrequencyHz == first.Context.FrequencyHz;
        }

        // Streams that cut their packets alike stay in step through jitter. Others are brought together to the nearest sample.
        bool inStep = _shareBoundaries == true && sameOffset;
        if (agree && most - least <= Math.Max(0.5, inStep ? _settings.JitterSamples : 0)) return false;
        if (!agree) _monitor.Skipping("its streams differ in sample rate or frequency");
        int remaining = earliest.Head!.Remaining;
        bool wholePacket = !agree || (inStep && most - least >= remaining - _settings.JitterSamples);
        earliest.Consume(wholePacket ? remaining : (int)Math.Clamp(Math.Round(most - least), 1, remaining));
        _hasDropped = true;
        return true;
    }

    private (bool Gap, long? Lost) Gap(HeldPacket first, bool reportsLoss)
    {
        if (_end is not { } end) return (false, null);
        double rateHz = end.Context.SampleRateHz;
        double slack = Math.Max(0.5, _settings.JitterSamples);
        double missing = first.Time.SamplesAfter(end.Time, rateHz) + first.Used - end.Used;
        if (Math.Abs(missing) <= slack) return (reportsLoss || _hasDropped, null);
        if (missing < 0 || missing > LongestCountedSeconds * rateHz || first.Context.SampleRateHz != rateHz) return (true, null);

        // Losses are mostly whole packets, which takes the jitter out of the count.
        double packets = Math.Round(missing / end.PacketSamples) * end.PacketSamples;
        return (true, (long)Math.Round(Math.Abs(missing - packets) <= slack ? packets : missing));
    }

    private void NoteStranger(VitaPacket packet)
    {
        if (packet.Kind != VitaKind.Data || _settings.StreamIds is not null || _hasWarnedOfStranger) return;
        _hasWarnedOfStranger = true;
        _monitor.Warn(
            "stream-ignored", $"Stream {packet.StreamId} began after the others, and is left out. List the streams in source.streamIds.");
    }
}
