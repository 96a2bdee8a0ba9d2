using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>Cuts a recording in time wherever the pieces give exactly the results of the whole.</summary>
internal sealed class ShardCutter
{
    public const int MaxShards = 100_000;

    /// <summary>Unasked, a recording is cut into about this many shards, within the two sizes below.</summary>
    private const long UsualShards = 32, LeastSnapshots = 1 << 18, MostSnapshots = 1 << 24;

    /// <summary>Nor is a shard shorter than this many lead-ins, which are work done twice.</summary>
    private const long LeadInsPerShard = 4;

    /// <summary>
    /// Stages that keep nothing from a gap or a retune. Others, such as tune and radar, carry their phase or clock across it.
    /// </summary>
    private static readonly string[] ForgetBreaks = ["decouple", "fixed", "forward", "steer-elements", "doa"];

    private readonly IReadOnlyList<(Part Part, StreamFormat Input, StreamFormat Output, StageMemory? Memory)> _stages;
    private readonly bool _hasGaps, _hasRetunes;
    private readonly long _length;

    /// <param name="run">A prepared run of a file source.</param>
    /// <param name="shardSnapshots">The most snapshots in a shard; chosen if null.</param>
    public ShardCutter(PipelineRun run, long? shardSnapshots)
    {
        var source = (FileSource)run.Source;
        _stages = run.Graph!.Layout;
        _length = run.Report().SnapshotsExpected!.Value;
        _hasGaps = source.Timeline.Captures.Any(capture => capture.GapBefore);
        _hasRetunes = source.Timeline.Captures.Any(capture => capture.FrequencyHz != source.Format.CenterFrequencyHz);
        WhyWhole = StageObstacle() ?? SinkObstacle(run) ?? (shardSnapshots is null ? SeekObstacle(source) : null);
        Spans = WhyWhole is null ? Cut(shardSnapshots ?? UsualSize()) : [new(0, 0, null, _length)];
    }

    public IReadOnlyList<ShardSpan> Spans { get; }

    /// <summary>Why the recording cannot be cut, if it cannot.</summary>
    public string? WhyWhole { get; }

    /// <summary>
    /// The first snapshot of a stream that is completed by source snapshot <paramref name="sourceIndex"/> or a later one.
    /// </summary>
    public static long FirstIndex(StreamFormat stream, long sourceIndex)
    {
        long index = Math.Max(0, (long)((sourceIndex - 1 - stream.SourceOffset) / stream.SourceStep));
        while (stream.SourceIndex(index) < sourceIndex) index++;
        return index;
    }

    private static string? SinkObstacle(PipelineRun run) => run.Plan.Sinks.Zip(run.Topology.Sinks, (sink, part) => sink switch
    {
        FileSinkSettings => null,
        LogSinkSettings log => log.Kinds?.FirstOrDefault(kind => kind is "health" or "warning") is { } kind
            ? $"{part.Name} logs the kind \"{kind}\", which depends on all that came before"
            : null,
        _ => $"{part.Name} draws one picture of the whole recording",
    }).FirstOrDefault(obstacle => obstacle is not null);

    private static string? SeekObstacle(FileSource source) =>
        source.Tracks.Any(track => track.Label.IsReadFromStart)
            ? "text, compressed archives and compressed MAT variables can only be read from their start"
            : null;

    private static string Describe(Part stage) => stage.Name == stage.Type ? stage.Type : $"{stage.Name} ({stage.Type})";

    private string? StageObstacle()
    {
        foreach ((Part part, _, _, StageMemory? memory) in _stages)
        {
            if (memory is null) return $"{Describe(part)} has unbounded memory: each result depends on all that came before";
            if ((_hasGaps || _hasRetunes) && !ForgetBreaks.Contains(part.Type))
                return $"{Describe(part)} carries its timing across gaps and retunes";
        }

        return null;
    }

    private long UsualSize()
    {
        long leadIn = _length == 0 ? 0 : _length - 1 - From(_length - 1);
        return Math.Max(Math.Max(LeadInsPerShard * leadIn, (_length / MaxShards) + 1),
            Math.Clamp((_length / UsualShards) + 1, LeastSnapshots, MostSnapshots));
    }

    private ShardSpan[] Cut(long size)
    {
        long count = _length == 0 ? 1 : ((_length - 1) / size) + 1;
        if (count > MaxShards)
            throw new SettingsException($"--shard-snapshots is {size}, which makes {count:N0} shards of one recording; "
                + $"the limit is {MaxShards:N0}. Raise it.");

        // Reading on until every stream has had one more snapshot puts all that a stage does at its end into the next shard.
        long overrun = (long)Math.Ceiling(_stages.Select(stage => stage.Output.SourceStep).DefaultIfEmpty(1).Max());
        long Boundary(long shard) => (long)((Int128)_length * shard / count);
        return [.. Enumerable.Range(0, (int)count).Select(shard => new ShardSpan(
            From: From(Boundary(shard)),
            Start: Boundary(shard),
            End: shard + 1 < count ? Boundary(shard + 1) : null,
            Until: Math.Min(_length, Boundary(shard + 1) + overrun)))];
    }

    /// <summary>Where to start reading, for every result from <paramref name="start"/> on to be exact.</summary>
    private long From(long start)
    {
        // From the last stage to the first: each needs its history before the first snapshot that it or its consumers must get right.
        Dictionary<string, long> exactFrom = [];
        foreach ((Part part, StreamFormat input, _, StageMemory? memory) in _stages.Reverse())
        {
            long first = FirstIndex(input, exactFrom.GetValueOrDefault(part.Name, start)) - memory!.Value.History;
            exactFrom[part.Input] = Math.Min(exactFrom.GetValueOrDefault(part.Input, start), Aligned(input, first, memory.Value));
        }

        // A run that starts after a retune reports one at its first snapshot, which must therefore lie in the lead-in.
        long from = Math.Max(0, Math.Min(exactFrom.GetValueOrDefault(Topology.SourceName, start), _hasRetunes ? start - 1 : start));
        for (long before = -1; before != from;)
        {
            before = from;
            foreach ((_, StreamFormat input, _, StageMemory? memory) in _stages)
                from = Math.Min(from, Aligned(input, FirstIndex(input, from), memory!.Value));
        }

        return from;
    }

    /// <summary>The source snapshot of the latest place, at or before a stream's snapshot, at which its stage may start.</summary>
    private static long Aligned(StreamFormat input, long index, StageMemory memory) =>
        index < memory.Alignment ? 0 : input.SourceIndex(index / memory.Alignment * memory.Alignment);
}
