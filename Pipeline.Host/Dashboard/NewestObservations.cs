using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reactive.Disposables;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;

namespace Pipeline.Host.Dashboard;

/// <summary>
/// The newest observation of each kind from each stage. Stages make none unless observed, so it subscribes only on demand.
/// </summary>
internal sealed class NewestObservations : IDisposable
{
    /// <summary>A request keeps the stages observed for this long, which outlasts the usual intervals between scrapes and polls.</summary>
    private static readonly TimeSpan LeaseTime = TimeSpan.FromMinutes(2);

    private readonly Lock _gate = new();
    private readonly IObservable<Observation> _observations;
    private readonly SerialDisposable _lease = new();
    private readonly Timer _expiry;
    private volatile ConcurrentDictionary<(string Kind, string Stage), Observation> _newest = new();
    private IDisposable? _subscription;
    private long _subscribedAt;
    private int _users;

    public NewestObservations(IObservable<Observation> observations)
    {
        _observations = observations;
        _expiry = new(_ => _lease.Disposable = null);
    }

    public bool IsSubscribed => Volatile.Read(ref _users) > 0;

    /// <summary>How long the stages have been observed without a break.</summary>
    public TimeSpan SubscribedFor => Stopwatch.GetElapsedTime(Volatile.Read(ref _subscribedAt));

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
                // What an earlier subscription left is out of date by now. A run's failure is reported by its command.
                var newest = _newest = new();
                _subscribedAt = Stopwatch.GetTimestamp();
                _subscription = _observations.Subscribe(observation => newest[KeyOf(observation)] = observation, onError: _ => { });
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

    /// <summary>Keeps <see cref="All"/> up to date for a while, for a client that asks again and again.</summary>
    public void Lease()
    {
        _lease.Disposable = Use();
        _expiry.Change(LeaseTime, Timeout.InfiniteTimeSpan);
    }

    public void Dispose()
    {
        _expiry.Dispose();
        _lease.Dispose();
    }
}
