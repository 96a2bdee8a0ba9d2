using HdrHistogram;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Host.Latency;

/// <summary>Latency percentiles from when a snapshot was due until one part had finished with it.</summary>
internal sealed record PartLatency(
    string Name, double P50Microseconds, double P99Microseconds, double P999Microseconds, double MaxMicroseconds)
{
    [System.Text.Json.Serialization.JsonIgnore]
    public HistogramBase Nanoseconds { get; private init; } = null!;

    public static PartLatency Of(string name, HistogramBase nanoseconds)
    {
        double At(double percentile) => nanoseconds.GetValueAtPercentile(percentile) / 1000.0;
        return new(name, At(50), At(99), At(99.9), nanoseconds.GetMaxValue() / 1000.0) { Nanoseconds = nanoseconds };
    }
}

/// <summary>What a paced run measured, after its warm-up.</summary>
internal sealed record LatencyResult(
    double SampleRateHz, long Snapshots, IReadOnlyList<PartLatency> Stages, PartLatency EndToEnd,
    double WarmUpMaxMicroseconds, int GarbageCollections, long AllocatedBytes)
{
    public double? SustainedSampleRateHz { get; init; }
}

/// <summary>Runs a plan's stages on paced input. Its sinks are left out, so nothing is written, and no receiver is contacted.</summary>
internal sealed class LatencyTrial
{
    public const double WarmUpSeconds = 1;

    /// <summary>A rate is sustained if no snapshot of a trial is later than this.</summary>
    private const double SustainedWithinMicroseconds = 50_000;

    private const int ExcerptValues = 1 << 17;
    private readonly PipelinePlan _plan;
    private readonly Block<double> _excerpt;

    public LatencyTrial(PipelinePlan plan)
    {
        if (plan.Stages.Count == 0) throw new SettingsException("There are no stages to measure; add some to the settings.");
        using var check = new PipelineRun(plan with { Sinks = [] });
        StreamFormat format = SourceRules.Apply(check.Source, plan, check.Precision) with { Tags = default };
        _excerpt = new(format with { BlockCapacity = ExcerptValues / format.Channels });
        _plan = plan with { Sinks = [], Precision = check.Precision };
        if (check.Source is { Delivery: Delivery.Replay, IsPaced: false }) FillFromSource(plan);
        if (_excerpt.Count == 0) FillWithNoise();
    }

    /// <summary>The source's own rate, or 0 if it states none.</summary>
    public double SourceRateHz => _excerpt.Format.SampleRateHz;

    /// <summary>Null if it was stopped within the warm-up.</summary>
    public LatencyResult? TryMeasure(double rateHz, double seconds, double warmUpSeconds, CancellationToken stop)
    {
        long first = (long)(warmUpSeconds * rateHz);
        long snapshots = Math.Max(1, (long)(seconds * rateHz));
        var timetable = new Timetable(rateHz);
        List<Part> stages = new Topology(_plan).Stages;
        Dictionary<string, LatencyRecorder> recorders =
            stages.ToDictionary(stage => stage.Name, _ => new LatencyRecorder(timetable, first));
        (int Collections, long Bytes)? before = null, after = null;
        using var run = new PipelineRun(_plan with { Source = new PacedSource(_excerpt, timetable) { Snapshots = first + snapshots } })
        {
            Probe = (part, end, timestamp) =>
            {
                recorders[part].Record(end, timestamp);
                if (end > first) before ??= Garbage();
                if (end == first + snapshots) after = Garbage();
            },
        };

        // Set-up garbage is collected now, so that a collection during the run is the run's own doing.
        GC.Collect();
        RunReport report = run.Run(stop);
        after ??= Garbage();
        PartLatency[] parts = [.. stages.Where(stage => recorders[stage.Name].Nanoseconds.TotalCount > 0)
            .Select(stage => PartLatency.Of(stage.Name, recorders[stage.Name].Nanoseconds))];
        if (parts.Length == 0) return null;
        return new(
            rateHz, report.SnapshotsIn - first, parts, parts.MaxBy(part => part.P50Microseconds)! with { Name = "end to end" },
            recorders.Values.Max(recorder => recorder.WorstInWarmUpNanoseconds) / 1000.0,
            after.Value.Collections - before!.Value.Collections, after.Value.Bytes - before.Value.Bytes);
    }

    /// <summary>Finds the unpaced throughput, then steps down from it until a paced second keeps up. Null if none does.</summary>
    public double? SustainedRateHz(CancellationToken stop)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(stop);
        using var run = new PipelineRun(_plan with { Source = new PacedSource(_excerpt, new(double.PositiveInfinity)) });
        limit.CancelAfter(TimeSpan.FromSeconds(0.7));
        RunReport flatOut = run.Run(limit.Token);
        foreach (double share in (double[])[0.9, 0.7, 0.5, 0.25])
        {
            double rateHz = share * flatOut.SnapshotsIn / flatOut.ElapsedSeconds;
            if (rateHz < 1 || stop.IsCancellationRequested) break;
            if (TryMeasure(rateHz, 1, 0, CancellationToken.None)?.EndToEnd.MaxMicroseconds < SustainedWithinMicroseconds) return rateHz;
        }

        return null;
    }

    private static (int, long) Garbage() => (GC.CollectionCount(0), GC.GetTotalAllocatedBytes(precise: true));

    private void FillFromSource(PipelinePlan plan)
    {
        var sink = new MemorySink();
        SourceSettings source = plan.Source! with { Snapshots = Math.Min(_excerpt.Capacity, plan.Source!.Snapshots ?? long.MaxValue) };
        using var run = new PipelineRun(plan with { Source = source, Stages = [], Sinks = [sink] });
        run.Run(CancellationToken.None);
        if (sink.Samples.Count > 0) Fill(i => sink.Samples[i % sink.Samples.Count]);
    }

    private void FillWithNoise() => Fill(i => new IndexedRandom(seed: 1, stream: 0).Gaussian(i));

    private void Fill(Func<int, Complex> valueAt)
    {
        _excerpt.Count = _excerpt.Capacity;
        for (int i = 0; i < _excerpt.Count * _excerpt.Channels; i++) _excerpt[i / _excerpt.Channels, i % _excerpt.Channels] = valueAt(i);
    }
}
