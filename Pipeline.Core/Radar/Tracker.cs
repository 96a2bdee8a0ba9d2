namespace Pipeline.Core.Radar;

/// <summary>Joins the detections of one dwell after another into tracks.</summary>
/// <remarks>Detections go to targets likeliest pair first, and to confirmed targets before others. Each that is left starts one.</remarks>
internal sealed class Tracker
{
    /// <summary>Past this many, confirmed or not, no new target is taken up.</summary>
    public const int MaxTargets = 1024;

    public const int DetectionsToConfirm = 4;

    /// <summary>How many dwells in a row a target may be missed in, once confirmed and before.</summary>
    public const int MostMissed = 8, MostMissedUnconfirmed = 3;

    /// <summary>Odds of ten million to one. Only weak detections among many false alarms need more than four to reach them.</summary>
    private const double EvidenceToConfirm = 16;

    private readonly List<FollowedTarget> _targets = [];
    private readonly List<(bool IsUnconfirmed, double Cost, int Target, int Measurement)> _pairs = [];
    private readonly HashSet<int> _taken = [];
    private long _dwell;
    private double _seconds;

    /// <summary>How many tracks there have been.</summary>
    public long Confirmed { get; private set; }

    /// <summary>The confirmed tracks as of the last dwell, oldest first.</summary>
    public Track[] Tracks() =>
        [.. _targets.Where(target => target.Id is not null).Select(target => target.Describe(_dwell)).OrderBy(track => track.Id)];

    public void Add(DwellMeasurements measured)
    {
        (long dwell, double seconds, Motion receiver, List<Measurement> measurements) = measured;

        // A longer delaySeconds sets the waveform's clock back, and nothing can be predicted into the past.
        if (seconds <= _seconds) _targets.Clear();
        DropLost(dwell - 1);
        foreach (FollowedTarget target in _targets) target.Predict(seconds - _seconds);
        _dwell = dwell;
        _seconds = seconds;

        Assign(receiver, measurements);
        DropLost(dwell);
        for (int i = 0; i < measurements.Count && _targets.Count < MaxTargets; i++)
        {
            if (!_taken.Contains(i) && !measurements[i].MayBeSea) _targets.Add(new(measurements[i], receiver, dwell));
        }
    }

    private void Assign(Motion receiver, List<Measurement> measurements)
    {
        _pairs.Clear();
        for (int t = 0; t < _targets.Count; t++)
        {
            bool isUnconfirmed = _targets[t].Id is null;
            for (int m = 0; m < measurements.Count; m++)
            {
                if (isUnconfirmed && measurements[m].MayBeSea) continue;
                double cost = _targets[t].CostOf(measurements[m], receiver);
                if (double.IsFinite(cost)) _pairs.Add((isUnconfirmed, cost, t, m));
            }
        }

        _pairs.Sort();
        _taken.Clear();
        foreach ((_, _, int t, int m) in _pairs)
        {
            FollowedTarget target = _targets[t];
            if (target.LastSeenDwell == _dwell || !_taken.Add(m)) continue;
            target.Take(measurements[m], receiver, _dwell);
            if (target is { Id: null, Detections: >= DetectionsToConfirm, Evidence: > EvidenceToConfirm }) target.Id = ++Confirmed;
        }
    }

    private void DropLost(long dwell)
    {
        for (int t = _targets.Count - 1; t >= 0; t--)
        {
            int mostMissed = _targets[t].Id is null ? MostMissedUnconfirmed : MostMissed;
            if (dwell - _targets[t].LastSeenDwell > mostMissed) _targets.RemoveAt(t);
        }
    }
}
