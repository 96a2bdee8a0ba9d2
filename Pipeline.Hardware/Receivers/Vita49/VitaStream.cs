using Pipeline.Hardware.Receivers.Links;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>The samples of one data packet, waiting for those of the other streams. Instances are reused.</summary>
internal sealed class HeldPacket
{
    public byte[] Bytes { get; set; } = [];

    public SampleFormat Encoding { get; set; } = null!;

    public VitaContext Context { get; set; }

    public VitaTime Time { get; set; }

    public int Samples { get; set; }

    /// <summary>How many of them have been handed on or dropped.</summary>
    public int Used { get; set; }

    public bool ReportsLoss { get; set; }

    public int Remaining => Samples - Used;
}

/// <summary>One antenna's packets, in order of time.</summary>
internal sealed class VitaStream(uint id, VitaContext context, int budgetBytes, Vita49SourceSettings settings, LinkMonitor monitor)
{
    /// <summary>
    /// A packet up to this many packets old is late or repeated. An older one means that the sender's clock has been set back.
    /// </summary>
    private const int ReorderPackets = 16;

    /// <summary>Roughly what holding a packet costs beside its samples.</summary>
    private const int OverheadBytes = 128;

    private readonly Queue<HeldPacket> _queue = new();
    private readonly Stack<HeldPacket> _spare = new();
    private VitaContext _context = context;
    private (VitaTime Time, int Samples, int Count, double RateHz)? _last;
    private int _heldBytes;
    private bool _hasOverflowed;

    public HeldPacket? Head => _queue.TryPeek(out HeldPacket? head) ? head : null;

    public void Describe(VitaPacket packet)
    {
        if (_context.With(packet.Payload) is { } next) _context = next;
        else monitor.BadFrame("a context packet is cut short, or states an impossible sample rate");
    }

    public void Add(VitaPacket packet)
    {
        VitaContext context = _context.Under(settings);
        if (context.Format.Bits <= 0)
        {
            monitor.BadFrame(PayloadFormat.Unreadable);
            return;
        }

        int samples = context.Format.Samples(packet.Payload.Length, packet.PadBits);
        VitaTime time = packet.Time.Kind == FractionKind.None ? CountedTime(packet.Count) : packet.Time;
        if (samples == 0 || IsLate(time)) return;
        _last = (time, samples, packet.Count, context.SampleRateHz);

        HeldPacket held = _spare.TryPop(out HeldPacket? spare) ? spare : new();
        held.Encoding = context.Format.Stored(settings.LittleEndian);
        held.Context = context;
        held.Time = time;
        held.Samples = samples;
        held.Used = 0;
        held.ReportsLoss = packet.ReportsLoss;
        int bytes = samples * held.Encoding.BytesPerSample;
        if (held.Bytes.Length < bytes || held.Bytes.Length > 2 * bytes + 16384) held.Bytes = new byte[bytes];
        context.Format.Store(packet.Payload, held.Bytes.AsSpan(0, bytes));
        _queue.Enqueue(held);
        _heldBytes += held.Bytes.Length + OverheadBytes;
        while (_heldBytes > budgetBytes && _queue.Count > 1) Overflow();
    }

    /// <summary>Moves past samples of the first packet.</summary>
    public void Consume(int samples)
    {
        HeldPacket head = _queue.Peek();
        head.Used += samples;
        head.ReportsLoss = false;
        if (head.Remaining > 0) return;
        _heldBytes -= head.Bytes.Length + OverheadBytes;
        _spare.Push(_queue.Dequeue());
    }

    /// <summary>Drops what is held, and forgets the time, which may start anywhere next.</summary>
    public void Clear()
    {
        while (Head is { } head) Consume(head.Remaining);
        _last = null;
    }

    /// <summary>Without timestamps, the packet counter is all that shows a loss.</summary>
    private VitaTime CountedTime(int count)
    {
        if (_last is not { } last) return default;
        int packetsMissed = (count - last.Count - 1) & VitaPacket.CountMask;
        ulong samples = last.Time.Fraction + (ulong)(last.Samples * (1 + packetsMissed));
        return new(Seconds: 0, samples, FractionKind.None, IsUnixTime: false);
    }

    private bool IsLate(VitaTime time)
    {
        if (_last is not { } last) return false;
        double after = time.SamplesAfter(last.Time, last.RateHz);
        if (after > 0) return false;
        if (after >= -ReorderPackets * (double)last.Samples)
        {
            monitor.BadFrame("a packet came late or twice, or its timestamp did not advance");
            return true;
        }

        Clear();
        return false;
    }

    private void Overflow()
    {
        if (!_hasOverflowed)
            monitor.Warn("unaligned", $"Samples of stream {id} were dropped, since another stream has none for their time.");
        _hasOverflowed = true;
        Consume(Head!.Remaining);
    }
}
