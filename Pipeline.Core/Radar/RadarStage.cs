using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Radar;

/// <summary>
/// Keeps the waveform's time, and reports on each dwell as its last sample arrives. It computes in double precision.
/// </summary>
internal sealed class RadarStage<T> : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A dwell that has lost more than this to gaps is reported empty.</summary>
    private const double MostLost = 0.25;

    private readonly RadarSettings _settings;
    private readonly DwellGrid _grid;
    private readonly ComponentContext _context;
    private readonly DwellAnalysis _analysis;
    private DwellCollector _collector;
    private Tracker _tracker = new();
    private long _dwells;
    private long _detections;
    private long _targetDetections;
    private long _lastIndex;

    /// <summary>How many samples are still to come before the waveform starts.</summary>
    private long _lead;

    private bool _hasStarted;
    private bool _isFromStart;

    /// <summary>The dwell in which the stage started late, which is not its to report; and the last that lost its timing.</summary>
    private long _partialDwell = -1, _spoiltDwell = -1;

    public RadarStage(RadarSettings settings, DwellGrid grid, DwellAnalysis analysis, StreamFormat input, ComponentContext context)
    {
        _settings = settings;
        _grid = grid;
        Output = input;
        _context = context;
        _collector = new(grid);
        _analysis = analysis;
    }

    public override StreamFormat Output { get; }

    /// <summary>Tracks reach back further, and are made again over a cut stream from <see cref="TracksObservation.Measured"/>.</summary>
    public override StageMemory? Memory =>
        IsAligned ? new(Alignment: DwellSamples) : new(History: DwellSamples + 1);

    public override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            Dictionary<string, double> figures = new()
            {
                ["dwells"] = _dwells,
                ["detections"] = _detections,
                ["targetDetections"] = _targetDetections,
            };
            if (_settings.Receiver is not null) figures["tracks"] = _tracker.Confirmed;
            return figures;
        }
    }

    private bool IsAligned => _grid.Clock is { IsWhole: true, LeadSamples: 0 };

    private long DwellSamples => _grid.Clock.Start(_grid.Sweeps);

    public override Block<T> Process(Block<T> input)
    {
        if (!_hasStarted) Start(input.FirstIndex);
        if (input.GapBefore) Bridge(input.LostSnapshots, input.FirstIndex);
        for (int done = (int)PassLead(input.Count); done < input.Count;)
        {
            int count = (int)Math.Min(input.Count - done, _collector.Remaining);
            _collector.Add<T>(input.Re(0).Slice(done, count), input.Im(0).Slice(done, count));
            done += count;
            _lastIndex = input.FirstIndex + done - 1;
            if (_collector.Remaining == 0) Report(_lastIndex);
        }

        return input;
    }

    public override Block<T>? Finish()
    {
        // A delay, or sweeps rounded to whole samples, leave the last dwell a little short, where the windows give no weight.
        if (!IsAligned && _collector.Remaining <= Math.Max(_grid.Sweeps, _grid.Clock.Longest / 4))
            Lose(_collector.Remaining, _lastIndex);
        if (_dwells == 0 && (_isFromStart || !_hasStarted))
        {
            _context.Warn("radar-no-dwell",
                $"The stream ended after {_collector.Position} samples, and a dwell takes {DwellSamples}, so nothing was "
                + "searched. Use a longer stream, or fewer radar.sweeps.");
        }

        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not RadarStage<T> { _hasStarted: true } old) return;
        _hasStarted = true;
        _isFromStart = old._isFromStart;
        _dwells = old._dwells;
        _detections = old._detections;
        _targetDetections = old._targetDetections;
        _tracker = old._tracker;
        _lastIndex = old._lastIndex;
        _partialDwell = old._partialDwell;
        _spoiltDwell = old._spoiltDwell;
        if (old.Output == Output && old._settings.DelaySeconds == _settings.DelaySeconds)
        {
            _collector = old._collector;
            _lead = old._lead;
            return;
        }

        // The stream's clock runs on through a retune or a new delay, but the sweeps so far are of no use.
        long passed = old._collector.Position + old._grid.Clock.LeadSamples - old._lead;
        MoveTo((long)Math.Round(passed * (Output.SampleRateHz / old.Output.SampleRateHz)));
    }

    private void Start(long index)
    {
        _hasStarted = true;
        _isFromStart = index == 0;
        MoveTo(index);
        if (_collector.Position != _grid.Clock.Start(_collector.Dwell * _grid.Sweeps)) _partialDwell = _collector.Dwell;
    }

    private void MoveTo(long streamSample)
    {
        _lead = _grid.Clock.LeadSamples;
        _collector.Restart(streamSample - PassLead(streamSample));
    }

    /// <summary>How many of the next samples come before the waveform starts.</summary>
    private long PassLead(long count)
    {
        long passed = Math.Min(_lead, count);
        _lead -= passed;
        return passed;
    }

    /// <summary>Carries the waveform's time across a gap of so many samples; 0 if its length is unknown.</summary>
    private void Bridge(long lost, long index)
    {
        if (lost > 0)
        {
            _context.Warn("radar-gap",
                "Samples were lost. The waveform's timing is kept, but a dwell with a gap shows only its strongest echoes.");
            Lose(lost - PassLead(lost), index);
        }
        else if (_collector.Position > 0)
        {
            _context.Warn("radar-timing",
                "The stream has a gap of unknown length, so the sweep's timing is lost, and ranges and bearings after it "
                + "cannot be trusted. Start the stream again at the start of the waveform.");
            _spoiltDwell = _collector.Dwell;
        }
    }

    /// <summary>Dwells that lie wholly in the gap are passed over.</summary>
    private void Lose(long count, long index)
    {
        long inThisDwell = Math.Min(count, _collector.Remaining);
        _collector.Skip(inThisDwell);
        if (_collector.Remaining > 0) return;
        Report(index);
        _collector.Restart(_collector.Position + count - inThisDwell);
    }

    private void Report(long index)
    {
        if (_collector.Dwell != _partialDwell)
        {
            double seconds = (_collector.Dwell + 0.5) * _grid.DwellSeconds;
            Motion? receiver = _settings.Receiver?.MotionAt(seconds);
            bool isSound = _collector.Dwell != _spoiltDwell && _collector.LostFraction <= MostLost;
            _dwells++;
            if (isSound) Search(receiver);
            else _analysis.Clear();
            DwellMeasurements? measured = receiver is { } known ? new(_collector.Dwell, seconds, known, _analysis.Measurements) : null;
            if (measured is not null) _tracker.Add(measured.Value);
            if (_context.IsObserved) Publish(index, measured, hasMaps: isSound);
        }

        _collector.Restart(_collector.Position);
    }

    private void Search(Motion? receiver)
    {
        _analysis.Search(_collector, receiver);
        _detections += _analysis.EchoCount;
        _targetDetections += _analysis.TargetCount;
        if (_analysis.Detector.IsFull)
        {
            _context.Warn("radar-full",
                $"A dwell has over {Detector.MaxEchoes} echoes, and only the strongest are reported. "
                + "Check the radar section and the sample rate.");
        }
    }

    private void Publish(long index, DwellMeasurements? measured, bool hasMaps)
    {
        Detection[] detections = _analysis.Detections();
        DetectionsObservation found = new(_collector.Dwell, detections)
        {
            ReceiverXMeters = measured?.Receiver.Place.X,
            ReceiverYMeters = measured?.Receiver.Place.Y,
        };
        _context.Publish(found, index);
        if (measured is { } dwell)
        {
            DwellMeasurements copy = dwell with { Measurements = [.. dwell.Measurements] };
            _context.Publish(new TracksObservation(dwell.Dwell, _tracker.Tracks()) { Measured = copy }, index);
        }

        if (!hasMaps) return;
        _context.Publish(_analysis.RangeDoppler(detections), index);
        _context.Publish(_analysis.RangeBearing(detections), index);
    }
}
