using Pipeline.Core.Blocks;
using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>VITA 49 packets as they arrive over UDP.</summary>
internal sealed class VitaUdpSource(
    Vita49SourceSettings settings, StreamFormat format, int leastStreams, NetworkAddress address, LinkMonitor monitor)
    : ReceiverSource(format, monitor)
{
    /// <summary>Once one stream has had this many packets, every stream that is running has shown itself.</summary>
    private const int SurveyPackets = 16;

    /// <summary>The most that is kept while waiting for context packets. Older data goes.</summary>
    private const int BacklogBytes = 32 << 20, OverheadBytes = 64;

    private readonly StreamSurvey _survey = new(settings);
    private readonly Queue<byte[]> _backlog = new();
    private UdpLink? _link;
    private StreamAligner? _aligner;
    private Func<bool>? _addWaitingPacket;
    private AlignedRun _run;
    private int _backlogBytes;
    private bool _isPeeked, _isRetuned;

    protected override bool LearnsFormat => true;

    protected override void Connect(CancellationToken cancellation) => _link ??= new(address, Monitor, cancellation);

    protected override void Disconnect() => _aligner?.Clear();

    protected override void Release() => _link?.Dispose();

    protected override void AwaitSamples(CancellationToken cancellation)
    {
        if (_isPeeked) return;
        _aligner ??= Survey(cancellation);
        AlignedRun? run;
        while ((run = _aligner.Peek()) is null)
        {
            cancellation.ThrowIfCancellationRequested();
            Monitor.Waiting("its streams do not all have samples for one time");
            if (AddWaitingPacket()) continue;
            _link!.Receive(cancellation);
            _aligner.Add(_link.Datagram);
        }

        _isPeeked = true;
        _isRetuned = run.Value.Context != _run.Context;
        _run = run.Value;
        if (_run.GapBefore) NoteGap(_run.LostSnapshots);
        Describe(_aligner.Channels, _run.Context.SampleRateHz, _run.Context.FrequencyHz);
    }

    protected override void Take<T>(Block<T> block, int maxSnapshots)
    {
        if ((IsAtBreak || _isRetuned) && _run.Time is { } time) block.Time = time;
        _aligner!.Take(block, maxSnapshots, _addWaitingPacket ??= AddWaitingPacket);
        _isPeeked = false;
    }

    private bool AddWaitingPacket()
    {
        if (_backlog.TryDequeue(out byte[]? kept)) _aligner!.Add(kept);
        else if (_link!.TryReceive()) _aligner!.Add(_link.Datagram);
        else return false;
        return true;
    }

    private StreamAligner Survey(CancellationToken cancellation)
    {
        while (true)
        {
            _link!.Receive(cancellation);
            if (!_survey.Add(_link.Datagram))
            {
                Monitor.BadFrame(VitaPacket.Malformed);
            }
            else
            {
                _backlog.Enqueue(_link.Datagram.ToArray());
                _backlogBytes += _link.Datagram.Length + OverheadBytes;
                while (_backlogBytes > BacklogBytes) _backlogBytes -= _backlog.Dequeue().Length + OverheadBytes;
            }

            string? lack = _survey.Lack ?? (_survey.Channels < leastStreams ? "it sends fewer streams than the array has channels" : null);
            if (lack is not null) Monitor.Skipping(lack);
            else if (settings.StreamIds is not null || _survey.LongestStream >= SurveyPackets || _link.IsQuiet())
                return new(_survey.Streams, settings, Monitor);
        }
    }
}
