using System.Buffers;
using System.Diagnostics;
using System.Text.Json;
using Pipeline.Core.Beamforming.Subbands;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;

namespace Pipeline.Host.Dashboard;

/// <summary>One server-sent event, ready for the wire.</summary>
/// <param name="Tick">The tick that made it.</param>
/// <param name="Bytes">A <c>data:</c> line and a blank line.</param>
internal sealed record FeedEvent(long Tick, byte[] Bytes);

/// <summary>
/// A run's present state, as events. Nothing is queued and nothing is done unasked: a client that is ready asks what is newer than
/// its last tick, and each thing is serialised once for all clients.
/// </summary>
internal sealed class LiveFeed : IDisposable
{
    public static readonly TimeSpan Period = TimeSpan.FromSeconds(1 / 15.0);

    /// <summary>
    /// A kind that is costly to make, such as the pattern of a thousand elements, is sent less often, to keep to this share of
    /// a core.
    /// </summary>
    private const double CostShare = 0.02;

    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(1);

    /// <summary>A band pattern has up to 46,000 gains. It rests this long, besides all that its cost asks.</summary>
    private static readonly TimeSpan BandPatternRest = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly PipelineRun _run;
    private readonly SourceWatch _watch;
    private readonly StageControl _control;
    private readonly OrderedDictionary<(string Kind, string Stage), Slot> _slots = [];
    private readonly ArrayBufferWriter<byte> _buffer = new();
    private readonly CancellationTokenSource _ended = new();
    private readonly IDisposable? _standing;
    private long _tick, _tickedAt;
    private int _clients;

    public LiveFeed(PipelineRun run, SourceWatch watch)
    {
        _run = run;
        _watch = watch;
        _control = new(run);
        Newest = new(run.Observations);

        // A radar's maps can be minutes apart, and a browser that opens between two should see the last.
        if (run.Plan.Radar is not null) _standing = Newest.Use();
    }

    public NewestObservations Newest { get; }

    /// <summary>Set once the run is over.</summary>
    public CancellationToken Ended => _ended.Token;

    /// <summary>Counts a client in or out, and returns how many there are now.</summary>
    public int CountClients(int change) => Interlocked.Add(ref _clients, change);

    /// <summary>
    /// What has changed since <paramref name="tick"/>, which is 0 at first and is moved on. The status comes last.
    /// </summary>
    public List<FeedEvent> Since(ref long tick)
    {
        lock (_gate)
        {
            if (_tick == 0 || Ended.IsCancellationRequested || Stopwatch.GetElapsedTime(_tickedAt) > 0.75 * Period) Advance();
            long seen = tick;
            tick = _tick;
            return [.. _slots.Values.Select(slot => slot.Event).Where(made => made.Tick > seen)];
        }
    }

    public void End() => _ended.Cancel();

    public void Dispose()
    {
        _standing?.Dispose();
        Newest.Dispose();
    }

    private void Advance()
    {
        _tick++;
        _tickedAt = Stopwatch.GetTimestamp();
        RunReport report = _run.Report();
        Offer(("pipeline", ""), _run, json => FeedJson.WritePipeline(json, _run));
        Offer(("warnings", ""), report.Warnings.Sum(Changes), json => FeedJson.WriteWarnings(json, report.Warnings));
        foreach (string stage in _run.Topology.Stages.Select(part => part.Name))
            Offer(("stage", stage), _run.SettingsOf(stage)!, json => FeedJson.WriteStage(json, stage, _control.Settings(stage)));

        var newest = Newest.All.Where(observation => observation is not (WarningObservation or WarningOverObservation))
            .ToDictionary(NewestObservations.KeyOf);
        foreach (((string, string) key, Slot slot) in _slots.ToArray())
        {
            if (slot.Subject is Observation && !newest.ContainsKey(key)) _slots.Remove(key);
        }

        foreach (((string, string) key, Observation observation) in newest)
        {
            if (Ended.IsCancellationRequested || _slots.GetValueOrDefault(key)?.IsResting != true)
                Offer(key, observation, json => FeedJson.WriteObservation(json, observation, _run.Plan.Site));
        }

        _slots.Remove(("status", ""));
        Offer(("status", ""), report, json => FeedJson.WriteStatus(json, report, _watch, Ended.IsCancellationRequested));
    }

    private void Offer((string Kind, string Stage) key, object subject, Action<Utf8JsonWriter> write)
    {
        Slot? old = _slots.GetValueOrDefault(key);
        if (old is not null && (subject is int ? subject.Equals(old.Subject) : ReferenceEquals(subject, old.Subject))) return;
        long start = Stopwatch.GetTimestamp();
        _buffer.ResetWrittenCount();
        _buffer.Write("data: "u8);
        using (var json = new Utf8JsonWriter(_buffer)) write(json);
        _buffer.Write("\n\n"u8);

        // The lesser of two costs, since one alone may be the compiler's or another process's.
        TimeSpan cost = Stopwatch.GetElapsedTime(start);
        TimeSpan earned = Least(cost, old?.Cost ?? TimeSpan.Zero) / CostShare;
        TimeSpan rest = subject is BandPatternObservation ? BandPatternRest + earned : Least(earned, LongestRest);
        _slots[key] = new(subject, new(_tick, _buffer.WrittenSpan.ToArray()), start, cost, rest);
    }

    /// <summary>How often a warning has been raised or ended.</summary>
    private static int Changes(WarningObservation warning) => (2 * (warning.Recurrences ?? 0)) + (warning.OverAtSnapshot is null ? 1 : 2);

    private static TimeSpan Least(TimeSpan a, TimeSpan b) => a < b ? a : b;

    private sealed record Slot(object Subject, FeedEvent Event, long MadeAt, TimeSpan Cost, TimeSpan Rest)
    {
        public bool IsResting => Stopwatch.GetElapsedTime(MadeAt) < Rest;
    }
}
