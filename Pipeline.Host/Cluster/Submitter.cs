using System.Diagnostics;
using NATS.Client.Core;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Host.Cluster.Queue;
using Pipeline.Host.Cluster.Shards;
using Pipeline.Host.Running;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Cluster;

/// <summary>
/// Runs a batch on a cluster: queues the shards that have no result yet, and writes each recording's outputs once it has them
/// all.
/// </summary>
internal sealed class Submitter : IBatchRunner
{
    /// <summary>The most shards of one job in the queue at a time.</summary>
    private const int Window = 2000;

    /// <summary>How many are sent to the queue before its acknowledgements are awaited.</summary>
    private const int OrdersAtOnce = 100;

    private static readonly TimeSpan ReviewInterval = TimeSpan.FromSeconds(1), Grace = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan FirstWorkerPatience = TimeSpan.FromSeconds(10), OutagePatience = TimeSpan.FromMinutes(5);

    private readonly Batch _batch;
    private readonly Submission _submission;
    private readonly ProgressDisplay _progress;
    private readonly CancellationToken _stop;
    private readonly ShardedRecording[] _recordings;
    private readonly Stopwatch _clock = Stopwatch.StartNew(), _sinceHealthy = new();
    private readonly int _shards;
    private volatile ClusterJob? _job;
    private volatile string? _outage;
    private bool _hasSeenWorker;

    /// <summary>The writing of outputs, one recording after another, beside the loop that keeps the workers fed.</summary>
    private Task _merging = Task.CompletedTask;
    private int _merged;

    /// <summary>Checks and cuts every recording. Nothing is written, and no server is contacted.</summary>
    public Submitter(Batch batch, Submission submission, ProgressDisplay progress, CancellationToken stop)
    {
        _batch = batch;
        _submission = submission;
        _progress = progress;
        _stop = stop;
        _recordings = batch.Check((item, run) => new ShardedRecording(item, run, submission.ShardSnapshots, submission.WorkParent));
        _shards = _recordings.Sum(recording => recording.Spans.Count);
    }

    public IEnumerable<(BatchItem Item, RunReport Report)> Reports =>
        _recordings.Where(recording => recording.Result is not null)
            .Select(recording => (recording.Item, recording.Result!.Restore()));

    public IEnumerable<BatchItem> Unfinished =>
        _recordings.Where(recording => recording.Result is null).Select(recording => recording.Item);

    public ClusterReport Cluster =>
        new(_shards, _job?.ResumedShards ?? 0,
            _recordings.SelectMany(recording => recording.Result?.Workers ?? []).Distinct().Count());

    public RunReport Status() => new()
    {
        SnapshotsIn = _job?.Snapshots ?? 0,
        SnapshotsExpected = _recordings.Sum(recording => recording.Spans[^1].Until),
        ElapsedSeconds = _clock.Elapsed.TotalSeconds,
        Outage = _outage ?? (_job is not { } job ? "connecting"
            : job.IsDone ? "writing the outputs"
            : $"{job.DoneShards} of {_shards} shards, "
                + $"{Quantity.Si((job.Snapshots - job.ResumedSnapshots) / _clock.Elapsed.TotalSeconds, "S/s", digits: 3)}"),
    };

    public void Run()
    {
        try
        {
            RunAsync().GetAwaiter().GetResult();
        }
        catch (OperationCanceledException) when (_stop.IsCancellationRequested)
        {
            _progress.Note("Stopped before any shard was queued.");
        }
    }

    private async Task RunAsync()
    {
        await using ShardQueue queue = await ShardQueue.OpenAsync(_submission.Address, lease: null, _stop);
        using var job = new ClusterJob(_recordings);
        _job = job;
        Announce(job);
        try
        {
            await FollowAsync(queue, job);

            // After a stop, some news has gone unheard.
            foreach (JobShard shard in job.Unfinished) job.Collect(shard);
            MergeFinished(job);
        }
        finally
        {
            await WithdrawAsync(queue, job);
            await _merging.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (job.DoneShards == 0 && !job.Unfinished.Any(job.Collect)) RemoveFolders();
        }

        await _merging;
        if (job.IsDone) RemoveFolders();
        else Interrupt(job);
    }

    private void Announce(ClusterJob job)
    {
        foreach (IGrouping<string?, ShardedRecording> whole in _recordings.Where(recording => recording.WhyWhole is not null)
            .GroupBy(recording => recording.WhyWhole))
        {
            string which = whole.Count() == _recordings.Length ? "The work is"
                : $"{whole.Count()} recording(s), such as {whole.First().Item.Name}, are";
            _progress.Note($"{which} spread by whole recordings, not cut in time, since {whole.Key}.");
        }

        _progress.Note($"{_recordings.Length} recording(s) in {_shards} shard(s), for the workers of {_submission.Address}"
            + (job.ResumedShards > 0 ? $"; resuming, with {job.ResumedShards} already done" : ""));
    }

    private async Task FollowAsync(ShardQueue queue, ClusterJob job)
    {
        await using INatsSub<byte[]> news = await queue.ListenAsync(job.Id, CancellationToken.None);
        _sinceHealthy.Restart();
        MergeFinished(job);
        while (!job.IsDone && !_stop.IsCancellationRequested && !_merging.IsFaulted)
        {
            await ReviewAsync(queue, job);
            using var pause = CancellationTokenSource.CreateLinkedTokenSource(_stop);
            pause.CancelAfter(ReviewInterval);
            try
            {
                for (MergeFinished(job); !job.IsDone; MergeFinished(job))
                {
                    if (ShardJson.Read<ShardNews>((await news.Msgs.ReadAsync(pause.Token)).Data) is { Id: not null } item)
                        HandleNews(job, item);
                }
            }
            catch (OperationCanceledException) when (pause.IsCancellationRequested)
            {
                // It is time for the next review, or to stop.
            }
        }
    }

    /// <summary>
    /// Queues each shard that has neither a result nor a message. This one step starts a job, resumes it, and mends any loss.
    /// </summary>
    private async Task ReviewAsync(ShardQueue queue, ClusterJob job)
    {
        string? outage = null;
        string lost = $"The NATS server at {_submission.Address} does not answer";
        try
        {
            using var limit = CancellationTokenSource.CreateLinkedTokenSource(_stop);
            limit.CancelAfter(TimeSpan.FromSeconds(10));
            if (!queue.IsConnected) outage = lost;
            else if (!await FillAsync(queue, job, limit.Token)) outage = $"No worker is connected to {_submission.Address}";
        }
        catch (Exception failure) when (ServerLink.IsOutage(failure))
        {
            outage = failure is OperationCanceledException ? lost : $"{lost} as it should ({failure.Message})";
        }

        if (!_stop.IsCancellationRequested && !job.IsDone) NoteOutage(outage);
    }

    /// <returns>Whether any worker is there.</returns>
    private static async Task<bool> FillAsync(ShardQueue queue, ClusterJob job, CancellationToken limit)
    {
        HashSet<string> queued = await queue.QueuedAsync(job.Id, limit);
        JobShard[] absent = [.. job.Unfinished.Take(Window).Where(shard => !queued.Contains(shard.Id) && !job.Collect(shard))];
        foreach (JobShard[] some in absent.Chunk(OrdersAtOnce)) await Task.WhenAll(some.Select(shard => QueueAsync(queue, shard, limit)));

        return await queue.HasWorkerAsync(limit);
    }

    private static Task QueueAsync(ShardQueue queue, JobShard shard, CancellationToken limit)
    {
        byte[] order = shard.Recording.Order(shard.Index);
        if (order.Length <= queue.MaxMessageBytes) return queue.AddAsync(shard.Id, order, limit);
        throw new SettingsException($"The settings take {order.Length:N0} bytes, and the NATS server allows {queue.MaxMessageBytes:N0} "
            + "in a message; raise its max_payload.");
    }

    /// <summary>Tells of an outage once it has lasted a moment, and ends the job once it has lasted too long.</summary>
    private void NoteOutage(string? outage)
    {
        if (outage is null)
        {
            if (_outage is not null) _progress.Note("A worker answers; going on.");
            _outage = null;
            _hasSeenWorker = true;
            _sinceHealthy.Restart();
            return;
        }

        TimeSpan patience = _submission.Patience ?? (_hasSeenWorker ? OutagePatience : FirstWorkerPatience);
        string fix = outage.StartsWith("No worker", StringComparison.Ordinal)
            ? $"Start one with: arraypipe worker --cluster {_submission.Address} --root DIR"
            : "Start it again with: nats-server -js";
        if (_sinceHealthy.Elapsed >= patience)
            throw new IOException($"{outage}, after {patience.TotalSeconds} s of waiting. Any finished shards are kept. {fix}");
        if (_sinceHealthy.Elapsed < Grace || outage == _outage) return;
        _outage = outage;
        _progress.Note($"{outage}; waiting up to {patience.TotalSeconds} s. {fix}");
    }

    private void HandleNews(ClusterJob job, ShardNews news)
    {
        if (job.Find(news.Id) is not { IsDone: false } shard || (news.State != ShardState.Running && job.Collect(shard))) return;
        _hasSeenWorker = true;
        string which = $"shard {shard.Index + 1} of {Quantity.Path(shard.Recording.Item.Input)}";
        switch (news.State)
        {
            case ShardState.Running:
                job.Advance(shard, news.Snapshots);
                break;
            case ShardState.Retrying:
                job.Advance(shard, 0);
                _progress.Note($"Worker {news.Worker} failed at {which}, which will be tried again: {news.Cause}");
                break;
            case ShardState.Failed:
                throw new IOException($"The job has ended, since {which} keeps failing. Worker {news.Worker} says: {news.Cause}");
            case ShardState.Refused:
                throw new SettingsException($"Worker {news.Worker} refuses the job: {news.Cause}");
        }
    }

    private void MergeFinished(ClusterJob job)
    {
        for (; _merged < _recordings.Length && job.HasAllShardsOf(_recordings[_merged]); _merged++)
        {
            ShardedRecording recording = _recordings[_merged];
            _merging = _merging.ContinueWith(
                earlier =>
                {
                    earlier.GetAwaiter().GetResult();
                    Merge(recording, recording.Spans.Count);
                },
                CancellationToken.None, TaskContinuationOptions.LongRunning, TaskScheduler.Default);
        }
    }

    private void Merge(ShardedRecording recording, int shards)
    {
        if (recording.Result is null) recording.Merge(shards);
        foreach (WarningObservation warning in recording.Result!.Restore().Warnings)
            _progress.Warn(_batch.Attribute(recording.Item, warning));
    }

    /// <summary>
    /// As on one machine, the outputs are left whole and end where the run stopped: here, at the first shard that is missing.
    /// </summary>
    private void Interrupt(ClusterJob job)
    {
        JobShard next = job.Unfinished.First();
        if (next.Index > 0) Merge(next.Recording, next.Index);
        _progress.Note($"Stopped with {job.DoneShards} of {_shards} shards done, so the outputs are incomplete. "
            + "Run the same command again to go on from here.");
    }

    /// <summary>Shards that a lost server still holds do no harm: workers skip those that are done or no longer wanted.</summary>
    private static async Task WithdrawAsync(ShardQueue queue, ClusterJob job)
    {
        if (job.IsDone || !queue.IsConnected) return;
        try
        {
            using var limit = new CancellationTokenSource(Grace);
            await queue.WithdrawAsync(job.Id, limit.Token);
        }
        catch (Exception failure) when (ServerLink.IsOutage(failure))
        {
        }
    }

    private void RemoveFolders()
    {
        foreach (ShardedRecording recording in _recordings) WorkFolder.Remove(recording.Folder.Path);
    }
}
