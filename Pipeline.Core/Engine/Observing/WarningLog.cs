using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Observing;

/// <summary>A run's warnings, one for each part, code and subject, and whether each is over.</summary>
/// <remarks>They are handed on at once, not in the order of their snapshots: one may be all that a silent stream has to say.</remarks>
/// <param name="hub">Takes each warning as it is raised, raised again or ended.</param>
/// <param name="onWarning">Called the first time that each is raised.</param>
internal sealed class WarningLog(ObservationHub hub, Action<WarningObservation>? onWarning)
{
    private const int MaxWarnings = 1000;

    private readonly Lock _gate = new();
    private readonly OrderedDictionary<(string Part, string Code, string? Subject), WarningObservation> _warnings = [];

    public IReadOnlyList<WarningObservation> All
    {
        get
        {
            lock (_gate) return [.. _warnings.Values];
        }
    }

    public void Raise(WarningObservation warning)
    {
        var key = (warning.Stage, warning.Code, warning.Subject);
        bool isFirst;
        lock (_gate)
        {
            isFirst = !_warnings.TryGetValue(key, out WarningObservation? earlier);
            bool isNews = isFirst ? _warnings.Count < MaxWarnings : earlier!.OverAtSnapshot is not null;
            if (!isNews) return;
            _warnings[key] = isFirst ? warning : earlier! with { OverAtSnapshot = null, Recurrences = (earlier!.Recurrences ?? 0) + 1 };
            hub.Broadcast(warning);
        }

        if (isFirst) onWarning?.Invoke(warning);
    }

    public void End(WarningOverObservation over)
    {
        var key = (over.Stage, over.Code, over.Subject);
        lock (_gate)
        {
            if (_warnings.GetValueOrDefault(key) is not { OverAtSnapshot: null } standing) return;
            _warnings[key] = standing with { OverAtSnapshot = over.Snapshot };
            hub.Broadcast(over);
        }
    }

    /// <summary>Attaches a queue to the hub, and gives it the warnings so far, each once.</summary>
    public void AttachWithHistory(ObservationQueue queue)
    {
        lock (_gate)
        {
            foreach (WarningObservation warning in _warnings.Values) queue.Add(warning);
            hub.Attach(queue);
        }
    }
}
