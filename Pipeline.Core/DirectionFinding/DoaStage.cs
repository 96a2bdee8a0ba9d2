using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Sums the covariance over windows counted from the start of the stream, and reports each window's bearings.</summary>
/// <remarks>When nobody observes, a window is only put aside, and the last one is searched for the closing summary.</remarks>
internal sealed class DoaStage<T>(
    BearingFinder finder, double frequencyHz, long window, StreamFormat format, ComponentContext context) : Stage<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double _frequencyHz = frequencyHz;
    private readonly Complex[] _lastSum = new Complex[format.Channels * format.Channels];
    private Covariance<T> _covariance = new(format.Channels);
    private BearingsObservation? _last;
    private long _held, _lastSnapshots, _end;

    public override StreamFormat Output => format;

    public override StageMemory? Memory => new StageMemory(History: window - 1, Alignment: 1);

    public override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            var figures = new Dictionary<string, double>();
            if (_last is not { Bearings: var bearings }) return figures;
            figures["bearings"] = bearings.Count;
            for (int k = 0; k < bearings.Count; k++)
            {
                string number = bearings.Count == 1 ? "" : $"{k + 1}";
                figures[$"azimuth{number}Deg"] = bearings[k].AzimuthDeg;
                if (bearings[k].MirrorAzimuthDeg is { } mirror) figures[$"mirror{number}Deg"] = mirror;
                if (finder.ReportsElevation) figures[$"elevation{number}Deg"] = bearings[k].ElevationDeg;
            }

            return figures;
        }
    }

    public override Block<T> Process(Block<T> input)
    {
        for (int start = 0, count; start < input.Count; start += count)
        {
            long index = input.FirstIndex + start;
            count = (int)Math.Min(input.Count - start, window - (index % window));
            _covariance.Add(input.Planes, start, count);
            (_held, _end) = (_held + count, index + count);
            if (_end % window != 0) continue;

            // A retune or a late start can leave too little of a window to be worth an estimate.
            if (2 * _held >= window && PutAside()) context.Publish(Search(), _end - 1);
            _covariance.Clear();
            _held = 0;
        }

        return input;
    }

    public override Block<T>? Finish()
    {
        if (_end < window && _held > 0 && PutAside()) context.PublishAtEnd(Search());
        if (_last is null && _lastSnapshots > 0) Search();
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        // Snapshots of another frequency belong to other steering vectors.
        if (previous is not DoaStage<T> old || old._frequencyHz != _frequencyHz || old._lastSum.Length != _lastSum.Length) return;
        (_covariance, _held, _end, _last, _lastSnapshots) = (old._covariance, old._held, old._end, old._last, old._lastSnapshots);
        old._lastSum.CopyTo(_lastSum, 0);
    }

    /// <summary>Keeps the window's sum, and tells whether anyone wants its bearings now.</summary>
    private bool PutAside()
    {
        _covariance.Finish().CopyTo(_lastSum);
        (_lastSnapshots, _last) = (_held, null);
        return context.IsObserved;
    }

    private BearingsObservation Search() => _last = finder.Find(_lastSum, _lastSnapshots);
}
