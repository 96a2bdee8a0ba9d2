using System.Collections.Concurrent;
using System.Reactive.Disposables;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;

namespace Pipeline.Host.Dashboard;

/// <summary>
/// The newest observation of each kind from each stage. Stages make none unless observed, so it subscribes only on demand.
/// </summary>
internal sealed class NewestObservations(IObservable<Observation> observations)
{
    private readonly Lock _gate = new();
    private volatile ConcurrentDictionary<(string Kind, string Stage), Observation> _newest = new();
    private IDisposable? _subscription;
    private int _users;

    public bool IsSubscribed => Volatile.Read(ref _users) > 0;

    public IEnumerable<Observation> All => _newest.Select(entry => entry.Value);

    /// <summary>An observation replaces the one with its key. A radar's maps are of one kind, and differ by name.</summary>
    public static (string Kind, string Stage) KeyOf(Observation observation) =>
        (observation is MapObservation map ? map.Name : observation.Kind, observation.Stage);

    /// <summary>Keeps <see cref="All"/> up to date until the result is disposed.</summary>
    public IDisposable Use()
    {
        lock (_gate)
        {
            if (_users++ == 0)
            {
                // What an earlier subscription left is out of date by now.
                var newest = _newest = new();
                _subscription = observations.Subscribe(observation => newest[KeyOf(observation)] = observation);
            }
        }

        return Disposable.Create(() =>
        {
            lock (_gate)
            {
                if (--_users == 0) _subscription!.Dispose();
            }
        });
    }
}
