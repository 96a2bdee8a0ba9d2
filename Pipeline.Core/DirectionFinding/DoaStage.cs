using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Finds bearings in windows that are counted from the start of the stream, reports each, and sums up the run.</summary>
internal sealed class DoaStage<T>(
    DoaSettings settings, IBearingWindow<T> window, AntennaArray array, StreamFormat format, ComponentContext context) : Stage<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly long _length = settings.Snapshots;
    private readonly double _frequencyHz = array.FrequencyHz;
    private readonly IBearingWindow<T> _window = window;
    private BearingTally _tally = new();
    private BearingWarnings _warnings = new();
    private long _held;
    private long _end;

    public override StreamFormat Output => format;

    /// <summary>Whether the last, partial window is reported depends on the one before it.</summary>
    public override StageMemory? Memory => new StageMemory(History: (2 * _length) - 1 + _window.LeadInSnapshots);

    public override IReadOnlyDictionary<string, double> Summary =>
        _tally.IsEmpty ? [] : HeardSource.ToFigures(_tally.Sources(), settings.Elevation);

    public override Block<T> Process(Block<T> input)
    {
        for (int start = 0, count; start < input.Count; start += count)
        {
            long index = input.FirstIndex + start;
            count = (int)Math.Min(input.Count - start, _length - (index % _length));
            _window.Add(input, start, count);
            _held += count;
            _end = index + count;
            if (_end % _length != 0) continue;

            // A retune or a late start can leave too little of a window to be worth an estimate.
            if (2 * _held >= _length)
            {
                BearingEstimate estimate = _window.Estimate(_held);
                Note(estimate);
                if (context.IsObserved) Publish(estimate);
            }

            _window.Clear();
            _held = 0;
        }

        return input;
    }

    public override Block<T>? Finish()
    {
        // A partial window gives a worse estimate than a whole one, so it has the last word only if it has something new to say.
        BearingEstimate? estimate = _held > 0 ? _window.Estimate(_held) : null;
        if (estimate is not null && (_end < _length || _tally.IsNews(estimate.Bearings)))
        {
            Note(estimate);
            context.PublishAtEnd(estimate.ToObservation());
        }

        if (_end > 0 && _end < 2 * _window.LeadInSnapshots)
        {
            context.Warn("too-short", $"{context.Name} got {_end} snapshots, but {settings.Subbands} subbands need at least "
                + $"{2 * _window.LeadInSnapshots} to find a bearing. Lower subbands, or give it a longer stream.");
        }

        _warnings.Finish(context);
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not DoaStage<T> old) return;
        _tally = old._tally;
        _warnings = old._warnings;

        // Snapshots of another frequency belong to other steering vectors.
        if (old._frequencyHz != _frequencyHz || old.Output.Channels != format.Channels || !_window.TryTakeOver(old._window)) return;
        _held = old._held;
        _end = old._end;
    }

    /// <summary>Each window has its bearings, and one in each interval between observations has its spectrum too.</summary>
    private void Publish(BearingEstimate estimate)
    {
        context.Publish(estimate.ToObservation(), _end - 1);
        if (format.ObservationDue(_end - _length) >= _end || format.Channels > BearingSpectrumObservation.MostElements) return;
        context.Publish(new BearingSpectrumObservation(array, settings.Method, _window.Slices(_held), estimate.Bearings), _end - 1);
    }

    private void Note(BearingEstimate estimate)
    {
        _tally.Add(estimate.Bearings);
        _warnings.Note(estimate, _window.Finder, context, _end - 1);
    }
}
