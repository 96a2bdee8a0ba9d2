using System.Diagnostics;
using NATS.Client.JetStream;
using Pipeline.Core.Settings;
using Pipeline.Host.Cluster.Queue;
using Pipeline.Host.Cluster.Shards;

namespace Pipeline.Host.Cluster;

/// <summary>Takes shards from the queue until it is stopped. It outlasts any bad job, and any loss of the server.</summary>
/// <param name="fence">The folder that it may touch.</param>
/// <param name="log">Takes a line for each thing that it does.</param>
internal sealed class Worker(RootFence fence, Action<string> log)
{
    /// <summary>A shard that fails on this delivery or a later one ends its job.</summary>
    public const int MaxAttempts = 5;

    /// <summary>A shard that has gone out this often with no word back is taken to be what kills its workers.</summary>
    public const int MaxDeliveries = 8;

    private static readonly TimeSpan Heartbeat = TimeSpan.FromMilliseconds(500), RetryDelay = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan PullTime = TimeSpan.FromSeconds(2), SendPatience = TimeSpan.FromSeconds(2);

    private readonly string _name = $"{Environment.MachineName}:{Environment.ProcessId}";

    /// <param name="address">The NATS servers.</param>
    /// <param name="parallel">How many shards to work on at once.</param>
    /// <param name="lease">A new lease for all workers; null keeps the present one.</param>
    /// <param name="stop">Hands back the shards in hand, and returns.</param>
    public async Task ServeAsync(ServerAddress address, int parallel, TimeSpan? lease, CancellationToken stop)
    {
        try
        {
            await using ShardQueue queue = await ShardQueue.OpenAsync(address, lease, stop);
            Task answering = PersistAsync(() => queue.AnswerRollCallAsync(stop), stop);
            log($"Worker {_name} is ready: serving {address}, with files under {fence.Root}, {parallel} shard(s) at a time");
            await Task.WhenAll([answering, WatchAsync(queue, address, stop),
                .. Enumerable.Range(0, parallel).Select(_ => PersistAsync(() => PullAsync(queue, stop), stop))]);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
        }
    }

    private static async Task PersistAsync(Func<Task> work, CancellationToken stop)
    {
        for (; ; await Task.Delay(RetryDelay, stop))
        {
            try
            {
                await work();
            }
            catch (Exception failure) when (ServerLink.IsOutage(failure))
            {
            }
        }
    }

    /// <summary>Word that does not get through costs at most a redelivery.</summary>
    private static async Task TrySendAsync(Func<CancellationToken, Task> send)
    {
        try
        {
            using var limit = new CancellationTokenSource(SendPatience);
            await send(limit.Token);
        }
        catch (Exception failure) when (ServerLink.IsOutage(failure))
        {
        }
    }

    private async Task WatchAsync(ShardQueue queue, ServerAddress address, CancellationToken stop)
    {
        for (bool wasConnected = true; ; await Task.Delay(Heartbeat, stop))
        {
            if (queue.IsConnected == wasConnected) continue;
            wasConnected = !wasConnected;
            log(wasConnected ? $"The NATS server at {address} is back"
                : $"The NATS server at {address} is lost; trying again until it is back");
        }
    }

    /// <summary>One shard at a time, since a shard held in reserve would be kept from an idle worker.</summary>
    private async Task PullAsync(ShardQueue queue, CancellationToken stop)
    {
        INatsJSConsumer consumer = await queue.ConsumerAsync(stop);
        while (!stop.IsCancellationRequested)
        {
            if (await consumer.NextAsync<byte[]>(opts: new() { Expires = PullTime }, cancellationToken: stop) is { } message)
                await HandleAsync(queue, message, stop);
            else consumer = await queue.ConsumerAsync(stop);
        }
    }

    private async Task HandleAsync(ShardQueue queue, INatsJSMsg<byte[]> message, CancellationToken stop)
    {
        var news = new ShardNews(ShardQueue.IdOf(message.Subject), _name, ShardState.Running);
        ShardRun? shard = null;
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task<(ShardState State, string? Cause)> attempt = Task.Factory.StartNew(
            () => Attempt(message.Data, (long)(message.Metadata?.NumDelivered ?? 1), begun => shard = begun, abandon.Token),
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        // Storage can stall, so it is looked at beside this loop, which must keep the lease whatever happens.
        Task looking = Task.CompletedTask;
        Task AbandonIfUnwanted() => shard is { IsWanted: false } ? abandon.CancelAsync() : Task.CompletedTask;
        while (await Task.WhenAny(attempt, Task.Delay(Heartbeat, CancellationToken.None)) != attempt)
        {
            await TrySendAsync(async limit =>
            {
                await message.AckProgressAsync(cancellationToken: limit);
                await queue.TellAsync(news with { Snapshots = shard?.Snapshots ?? 0 }, limit);
            });
            if (looking.IsCompleted) looking = Task.Run(AbandonIfUnwanted, CancellationToken.None);
        }

        await looking;
        (ShardState state, string? cause) = await attempt;
        await TrySendAsync(async limit =>
        {
            await queue.TellAsync(news with { State = state, Cause = cause }, limit);
            if (state is ShardState.Running or ShardState.Retrying)
                await message.NakAsync(
                    new AckOpts { NakDelay = state == ShardState.Retrying ? RetryDelay : default, DoubleAck = true }, limit);
            else await message.AckAsync(new AckOpts { DoubleAck = true }, limit);
        });
    }

    /// <returns>How it ended; <see cref="ShardState.Running"/> if it is handed back unfinished.</returns>
    private (ShardState, string?) Attempt(byte[]? order, long delivery, Action<ShardRun> onBegin, CancellationToken abandon)
    {
        ShardRun? shard = null;
        try
        {
            var clock = Stopwatch.StartNew();
            shard = new(order, fence);
            onBegin(shard);
            if (shard.IsDone) return (ShardState.Done, null);
            if (delivery > MaxDeliveries)
                throw new IOException(
                    $"{delivery - 1} workers took it and none finished. Their logs, and their machines' memory, should show why.");
            log($"Starting {shard.Label}{(delivery > 1 ? $" (attempt {delivery})" : "")}");
            shard.Run(_name, abandon);
            log($"Finished {shard.Label} in {clock.Elapsed.TotalSeconds:0.00} s");
            return (ShardState.Done, null);
        }
        catch (OperationCanceledException) when (abandon.IsCancellationRequested)
        {
            log($"Left {shard?.Label} unfinished");
            return (ShardState.Running, null);
        }
        catch (SettingsException refusal) when (shard is null)
        {
            log($"Refused a shard: {refusal.Message}");
            return (ShardState.Refused, refusal.Message);
        }
        catch (Exception failure)
        {
            log($"Failed at {shard?.Label ?? "a shard"} (attempt {delivery} of {MaxAttempts}): {failure.Message}");
            return (delivery < MaxAttempts ? ShardState.Retrying : ShardState.Failed, failure.Message);
        }
    }
}
