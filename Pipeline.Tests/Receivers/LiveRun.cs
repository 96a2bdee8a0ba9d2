using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;

namespace Pipeline.Tests.Receivers;

/// <summary>A run in this process, with a sink that keeps what the source gave.</summary>
internal sealed class LiveRun : IDisposable
{
    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(1));
    private readonly Keeper _keeper = new();
    private readonly Task<RunReport> _running;

    public LiveRun(SourceSettings source) : this(new PipelinePlan { Source = source })
    {
    }

    public LiveRun(PipelinePlan plan)
    {
        Run = new(plan with { Sinks = [.. plan.Sinks, new KeeperSettings { Keeper = _keeper, Input = "source" }] });
        _running = Run.RunAsync(_stop.Token);
    }

    public PipelineRun Run { get; }

    /// <summary>I0 Q0 I1 Q1 … of every snapshot.</summary>
    public float[] Values => [.. _keeper.Values];

    public (long At, long? Lost)[] Gaps => [.. Observed<GapObservation>().Select(gap => (gap.Snapshot, gap.LostSnapshots))];

    public (long At, double RateHz, double? FrequencyHz)[] Retunes =>
        [.. Observed<RetuneObservation>().Select(retune => (retune.Snapshot, retune.SampleRateHz, retune.FrequencyHz))];

    public (StreamFormat Format, DateTime? Time) First => _keeper.First!.Value;

    /// <summary>Values that tell their own place: value v of snapshot n is 16·n + v.</summary>
    public static float[] Ramp(int first, int snapshots, int channels) =>
        [.. Enumerable.Range(first, snapshots).SelectMany(n => Enumerable.Range(16 * n, 2 * channels)).Select(value => (float)value)];

    public static byte[] Bytes(float[] values) => System.Runtime.InteropServices.MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    public IEnumerable<TKind> Observed<TKind>() => _keeper.Observations.OfType<TKind>();

    public string[] Warnings(string code) =>
        [.. Run.Report().Warnings.Where(warning => warning.Code == code).Select(warning => warning.Message)];

    public void Until(Func<RunReport, bool> condition)
    {
        Workspace.Until(() => _running.IsCompleted || condition(Run.Report()));
        if (_running.IsCompleted)
            Assert.True(condition(End()), $"The run ended first, after {Run.Report().SnapshotsIn} snapshots: {Run.Report().Outage}");
    }

    /// <summary>Waits for the run to end by itself.</summary>
    public RunReport End()
    {
        RunReport report = _running.GetAwaiter().GetResult();
        Assert.False(_stop.IsCancellationRequested, $"It never ended, after {report.SnapshotsIn} snapshots: {report.Outage}");
        return report;
    }

    public RunReport Stop()
    {
        _stop.Cancel();
        return _running.GetAwaiter().GetResult();
    }

    public void Dispose()
    {
        _stop.Cancel();
        Task.WaitAny(_running);
        Run.Dispose();
        _stop.Dispose();
    }

    private sealed record KeeperSettings : SinkSettings
    {
        internal required Keeper Keeper { get; init; }

        protected internal override Sink Create(StreamFormat input, ComponentContext context) => Keeper;
    }

    private sealed class Keeper : Sink
    {
        public List<float> Values { get; } = [];

        public List<Observation> Observations { get; } = [];

        public (StreamFormat, DateTime?)? First { get; private set; }

        public override bool TakesObservations => true;

        public override void Write<T>(Block<T> block)
        {
            First ??= (block.Format, block.Time);
            var values = new T[2 * block.Channels * block.Count];
            block.GetInterleaved(values);
            Values.AddRange(values.Select(float.CreateTruncating));
        }

        public override void Observe(Observation observation) => Observations.Add(observation);
    }
}
