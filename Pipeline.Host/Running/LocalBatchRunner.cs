using System.Diagnostics;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Running;

/// <summary>Runs a batch on this machine, one recording after another.</summary>
/// <param name="batch">The recordings, all of which are checked before the first runs.</param>
/// <param name="progress">Where warnings go.</param>
/// <param name="run">Runs one prepared recording.</param>
/// <param name="stop">Once set, no further recording is begun.</param>
internal sealed class LocalBatchRunner(Batch batch, ProgressDisplay progress, Action<PipelineRun> run, CancellationToken stop)
    : IBatchRunner
{
    private readonly long _expected = batch.Check((_, prepared) => prepared.Report().SnapshotsExpected ?? 0).Sum();
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly List<(BatchItem, RunReport)> _reports = [];
    private BatchItem? _inHand;
    private volatile Func<long> _snapshotsIn = () => 0;

    public IEnumerable<(BatchItem Item, RunReport Report)> Reports => _reports;

    public IEnumerable<BatchItem> Unfinished => _inHand is null ? [] : [_inHand];

    public RunReport Status() =>
        new() { SnapshotsIn = _snapshotsIn(), SnapshotsExpected = _expected, ElapsedSeconds = _clock.Elapsed.TotalSeconds };

    public void Run()
    {
        foreach (BatchItem item in batch.Items.TakeWhile(_ => !stop.IsCancellationRequested))
        {
            _inHand = item;
            long before = _snapshotsIn();
            using PipelineRun prepared = batch.Prepare(item, warning => progress.Warn(batch.Attribute(item, warning)));
            _snapshotsIn = () => before + prepared.Report().SnapshotsIn;
            try
            {
                run(prepared);
            }
            finally
            {
                _reports.Add((item, prepared.Report()));
            }

            _inHand = null;
        }
    }
}
