using Pipeline.Core.Beamforming;
using Pipeline.Core.Combining;
using Pipeline.Core.Engine;
using Pipeline.Core.Health;
using Pipeline.Core.Observations;
using Prometheus;

namespace Pipeline.Host.Dashboard;

/// <summary>
/// A run's figures for Prometheus. They are read from the run at each scrape, so the sample path counts nothing twice.
/// </summary>
internal sealed class RunMetrics(PipelineRun run, SourceWatch watch, NewestObservations newest)
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    /// <summary>Three periods of the stages' observations, so that the first scrape has their figures too.</summary>
    private static readonly TimeSpan FirstWait = 3 * LiveFeed.Period;

    public async Task<byte[]> ScrapeAsync()
    {
        newest.Lease();
        if (newest.SubscribedFor < FirstWait) await Task.Delay(FirstWait);

        // A registry per scrape: a series that no longer applies, such as a channel's old fault, is simply absent.
        CollectorRegistry registry = Metrics.NewCustomRegistry();
        var series = new Series(Metrics.WithCustomRegistry(registry));
        Describe(series, run.Report());
        foreach (Observation observation in newest.All) Describe(series, observation);
        using var text = new MemoryStream();
        await registry.CollectAndExportAsTextAsync(text);
        return text.ToArray();
    }

    private static void Describe(Series series, Observation observation)
    {
        (string, string) stage = ("stage", observation.Stage);
        void Levels(double inputDb, double outputDb)
        {
            series.Gauge("beam_input_db", "Power per element into the beam.", inputDb, stage);
            series.Gauge("beam_output_db", "Power out of the beam.", outputDb, stage);
            series.Gauge("beam_suppression_db", "How far the output lies below the input.", inputDb - outputDb, stage);
        }

        if (observation is CombinerObservation combiner) Levels(combiner.InputDb, combiner.OutputDb);
        if (observation is WeightsObservation beam)
        {
            series.Gauge("beam_azimuth_degrees", "The look direction.", beam.AzimuthDeg, stage);
            Levels(beam.InputDb, beam.OutputDb);
            if (beam.SinrDb is { } sinrDb) series.Gauge("beam_sinr_db", "The estimated SINR of the output.", sinrDb, stage);
        }

        foreach ((int index, ChannelStatus status) in ((observation as HealthObservation)?.Channels ?? []).Index())
        {
            (string, string) channel = ("channel", $"{index}");
            series.Gauge("channel_level_db", "Mean power; an amplitude of 1 is 0 dB.", status.LevelDb, channel);
            series.Gauge("channel_ok", "1 unless a fault has been found.", status.State == ChannelState.Ok ? 1 : 0, channel);
        }
    }

    private void Describe(Series series, RunReport report)
    {
        series.Gauge("source_up", "1 while samples come, as /healthz has it.", watch.Outage(report) is null ? 1 : 0);
        series.Gauge("sample_rate_hertz", "The source's sample rate; 0 if unknown.", report.SampleRateHz);
        series.Counter("snapshots_total", "Snapshots that the source has delivered.", report.SnapshotsIn);
        series.Counter("gaps_total", "Breaks in the stream.", report.Gaps);
        series.Counter("lost_snapshots_total", "Snapshots known to be lost in gaps.", report.LostSnapshots);
        series.Counter("non_finite_snapshots_total", "Snapshots that held a NaN or an infinity.", report.NonFiniteSnapshots);
        series.Gauge("managed_memory_bytes", "The .NET heap.", GC.GetTotalMemory(forceFullCollection: false));
        series.Gauge("resident_memory_bytes", "The process's working set.", Environment.WorkingSet);
        series.Counter("cpu_seconds_total", "The process's user and system time.", Environment.CpuUsage.TotalTime.TotalSeconds);
        foreach (IGrouping<string, WarningObservation> code in report.Warnings.GroupBy(warning => warning.Code))
            series.Counter("warnings_total", "Warnings raised.", code.Count(), ("code", code.Key));
        foreach (PartReport part in report.Stages.Concat(report.Sinks))
        {
            (string, string)[] labels = [("stage", part.Name), ("type", part.Type)];
            series.Counter("stage_snapshots_total", "Snapshots that a stage or sink has taken.", part.Snapshots, labels);
            series.Counter("stage_dropped_snapshots_total", "Snapshots dropped before it.", part.DroppedSnapshots, labels);
            series.Counter("stage_busy_seconds_total", "Time spent in it.", part.BusySeconds, labels);
            series.Gauge("stage_queued_blocks", "Blocks waiting for it.", part.QueuedBlocks, labels);
            series.Gauge("stage_latency_seconds", "Its latest block's time since leaving the source.", part.LatencySeconds, labels);
        }
    }

    private sealed class Series(IMetricFactory factory)
    {
        private const string Prefix = "arraypipe_";

        public void Gauge(string name, string help, double value, params (string Name, string Value)[] labels) =>
            factory.CreateGauge(Prefix + name, help, NamesOf(labels)).WithLabels(ValuesOf(labels)).Set(value);

        public void Counter(string name, string help, double value, params (string Name, string Value)[] labels) =>
            factory.CreateCounter(Prefix + name, help, NamesOf(labels)).WithLabels(ValuesOf(labels)).IncTo(value);

        private static string[] NamesOf((string Name, string Value)[] labels) => [.. labels.Select(label => label.Name)];

        private static string[] ValuesOf((string Name, string Value)[] labels) => [.. labels.Select(label => label.Value)];
    }
}
