using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Surveying;

/// <summary>Runs a <see cref="Survey"/> in a pipeline. A signal may come back at any time, so a cluster cannot cut through it.</summary>
internal sealed class SurveyStage<T> : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SurveySettings _settings;
    private readonly SurveyGrid _grid;
    private readonly SignalBearings? _bearings;
    private readonly ComponentContext _context;
    private Survey _survey;
    private SurveyFeed<T> _feed;
    private int _signals;

    /// <summary>When the feed was last restarted, from the stream's start. Snapshots that are known to be lost count.</summary>
    private double _restartSeconds;

    /// <summary>How many snapshots have come since then.</summary>
    private long _snapshots;

    public SurveyStage(SurveySettings settings, SurveyGrid grid, SignalBearings? bearings, ComponentContext context)
    {
        _settings = settings;
        _grid = grid;
        _bearings = bearings;
        _context = context;
        _survey = new(settings.Findings);
        _feed = new(grid, mayCoarsen: settings.ResolutionHz is null, settings.Width);
    }

    public override StreamFormat Output => _grid.Format;

    public override IReadOnlyDictionary<string, double> Summary => new Dictionary<string, double> { ["signals"] = _signals };

    private double NowSeconds => _restartSeconds + (_snapshots / _grid.RateHz);

    public override Block<T> Process(Block<T> input)
    {
        if (input.GapBefore) Restart(NowSeconds + (input.LostSnapshots / _grid.RateHz));
        _snapshots += input.Count;
        for (int start = 0; start < input.Count;)
        {
            start += _feed.Take(input.Planes, start, input.Count - start);
            if (_feed.Due() is not { } window) continue;
            Examine(window);
            if (_context.IsObserved)
                _context.Publish(new SignalsObservation(_survey.OnAir(), IsFinal: false), input.FirstIndex + start - 1);
        }

        return input;
    }

    public override Block<T>? Finish()
    {
        ExamineRest();
        if (!_survey.HasExamined)
        {
            _context.Warn("too-short", $"{_context.Name} had too few snapshots in a row to tell a signal from noise. "
                + "Give it a longer recording, or a larger resolutionHz.");
        }

        if (_survey.IsArrayMismatched)
        {
            _context.Warn("array-mismatch", $"The strongest signals fit no direction, so the bearings of {_context.Name} are doubtful. "
                + "Check the array's size and frequency and the order of its channels, or calibrate it. A doa stage tells more.");
        }

        Signal[] signals = _survey.Conclude();
        _signals = signals.Length;
        if (_context.IsObserved) _context.PublishAtEnd(new SignalsObservation(signals, IsFinal: true));
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not SurveyStage<T> old) return;
        _survey = old._survey;
        if (old._grid == _grid)
        {
            _feed = old._feed;
            _restartSeconds = old._restartSeconds;
            _snapshots = old._snapshots;
            return;
        }

        old.ExamineRest();
        Restart(old.NowSeconds);
    }

    private void Restart(double seconds)
    {
        _restartSeconds = seconds;
        _snapshots = 0;
        _feed.Restart(seconds);
    }

    private void ExamineRest()
    {
        if (_feed.Rest() is { } window) Examine(window);
    }

    private void Examine(ISurveyWindow window)
    {
        _survey.Examine(window, _feed.Grid, _bearings, _settings.ThresholdDb);
        if (!_survey.HasOverflowed) return;
        _context.Warn("many-signals", $"{_context.Name} has found over {SignalList.MostSignals} signals, and forgets the faintest. "
            + "Raise thresholdDb, or keep them all with a log sink.");
    }
}
