using System.Text.Json;
using System.Text.Json.Serialization;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;
using Pipeline.Host.Running;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>
/// Keeps what a shard's radar stages found within its own stretch: their counts, since a stage's totals include the lead-in, and their
/// measurements, from which <see cref="TrackJoiner"/> makes the whole recording's tracks.
/// </summary>
internal sealed class RadarShard(string shardFolder, ShardSpan span) : Sink
{
    private const string FileName = "radar-measurements.jsonl";

    private static readonly JsonSerializerOptions Options = new()
    {
        IncludeFields = true,
        IgnoreReadOnlyProperties = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private readonly Dictionary<(string Stage, string Figure), long> _counts = [];
    private StreamWriter? _file;

    public override bool TakesSamples => false;

    public override bool TakesObservations => true;

    /// <summary>One stage's dwells in a finished shard, in order.</summary>
    public static IEnumerable<DwellMeasurements> Read(string shardFolder, string stage) =>
        from line in File.ReadLines(Path.Combine(shardFolder, FileName))
        let entry = JsonSerializer.Deserialize<Entry>(line, Options)!
        where entry.Stage == stage
        select entry.Dwell;

    /// <summary>A radar stage's figures for the stretch. Tracks count 0 until the shards are joined.</summary>
    public Dictionary<string, double> FiguresOf(PartReport stage) =>
        stage.Figures.Keys.ToDictionary(figure => figure, figure => (double)_counts.GetValueOrDefault((stage.Name, figure)));

    public override void Open<T>() => _file = File.CreateText(Path.Combine(shardFolder, FileName));

    public override void Observe(Observation observation)
    {
        if (!span.Keeps(observation.Snapshot)) return;
        if (observation is TracksObservation { Measured: { } measured })
            _file!.WriteLine(JsonSerializer.Serialize(new Entry(observation.Stage, measured), Options));
        if (observation is not DetectionsObservation dwell) return;
        Count(dwell.Stage, MergedReport.Dwells, 1);
        Count(dwell.Stage, MergedReport.Detections, dwell.Detections.Count);
        Count(dwell.Stage, MergedReport.TargetDetections, dwell.Detections.Count(detection => detection.Origin == EchoOrigin.Target));
    }

    public override void Close() => _file?.Dispose();

    private void Count(string stage, string figure, int more) =>
        _counts[(stage, figure)] = _counts.GetValueOrDefault((stage, figure)) + more;

    private sealed record Entry(string Stage, DwellMeasurements Dwell);
}
