using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a SigMF recording, with a capture at each gap, retune and jump of the clock.</summary>
internal sealed class SigMFWriter : SampleWriter
{
    /// <summary>The metadata is held in memory and rewritten whole, so at this size the recording goes on in a new file.</summary>
    public const int MaxCaptureBytes = 8_000_000;

    /// <summary>So many restated times are kept exactly, before <see cref="KeepsTime"/> thins them out.</summary>
    public const int ExactTimes = 256;

    private readonly string _metaPath;
    private readonly SigMFDocument _metadata;
    private readonly double _sampleRateHz;
    private SigMFCapture _last;
    private TimeAnchor? _anchor;
    private int _restatedTimes;
    private bool _maySaveEarly;

    /// <summary>Where the first capture starts that the metadata on disk lacks.</summary>
    private long? _unsavedFrom = 0;

    public SigMFWriter(RecordStream stream, SampleLayout layout, string metaPath, StreamFormat format, ComponentContext context)
        : base(stream, layout)
    {
        _metaPath = metaPath;
        _sampleRateHz = format.SampleRateHz;
        _metadata = new(layout, format, context);
        _last = new(SampleStart: 0, GlobalIndex: 0, format.CenterFrequencyHz, Time: null, HasUnsizedGap: false);
        _metadata.Add(_last);
    }

    public override bool IsFull => _metadata.CaptureBytes >= MaxCaptureBytes;

    public override void Write<T>(Block<T> block, int start, int count, long globalIndex)
    {
        bool isFirst = Snapshots == 0;
        bool hasGap = start == 0 && block.GapBefore;
        bool isBreak = isFirst || hasGap || block.Format.CenterFrequencyHz != _last.FrequencyHz;
        if (isBreak || block.Anchor != _anchor)
        {
            _anchor = block.Anchor;
            DateTime? time = block.TimeOf(block.FirstIndex + start);
            bool isUnsized = hasGap && (isFirst || block.LostSnapshots == 0);
            if (isBreak || KeepsTime(time)) Add(new(Snapshots, globalIndex, block.Format.CenterFrequencyHz, time, isUnsized));
        }

        // The first snapshot after a break goes alone, so that the break can be saved before any more reach the file.
        int alone = isBreak && _maySaveEarly ? 1 : 0;
        if (alone > 0)
        {
            base.Write(block, start, alone, globalIndex);
            Flush();
            _maySaveEarly = isFirst;
        }

        base.Write(block, start + alone, count - alone, globalIndex + alone);
    }

    protected override void Describe()
    {
        _maySaveEarly = true;
        if (_unsavedFrom is not { } unsavedFrom) return;
        try
        {
            OutputFile.Replace(_metaPath, _metadata.WriteTo);
        }
        catch (IOException) when (Stream.Stored > unsavedFrom * SnapshotBytes)
        {
            // The old metadata stands, and would pass off these samples as unbroken and at the old frequency.
            Stream.SetLength(unsavedFrom * SnapshotBytes);
            throw;
        }
        finally
        {
            _unsavedFrom = null;
        }
    }

    private void Add(SigMFCapture capture)
    {
        if (capture.SampleStart == 0)
        {
            if (capture == _last) return;
            _metadata.Clear();
        }

        _last = capture;
        _metadata.Add(capture);
        _unsavedFrom ??= capture.SampleStart;
    }

    /// <summary>
    /// Whether a restated time is worth a capture: at first any that differs; later a jump of 1 s, or 1 ms once a minute.
    /// </summary>
    private bool KeepsTime(DateTime? time)
    {
        if (time is not { } stated) return false;
        if (_last.Time is not { } since) return true;
        double elapsedSeconds = _sampleRateHz > 0 ? (Snapshots - _last.SampleStart) / _sampleRateHz : 0;
        double errorSeconds = Math.Abs((stated - since).TotalSeconds - elapsedSeconds);
        const double RoundingSeconds = 1.5 / TimeSpan.TicksPerSecond;
        const double JumpSeconds = 1, DriftSeconds = 1e-3, DriftEverySeconds = 60;
        double allowedSeconds = _restatedTimes < ExactTimes ? RoundingSeconds
            : elapsedSeconds >= DriftEverySeconds ? DriftSeconds
            : JumpSeconds;
        bool keeps = errorSeconds > allowedSeconds;
        if (keeps) _restatedTimes++;
        return keeps;
    }
}
