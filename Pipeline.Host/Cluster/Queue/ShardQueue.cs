using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;
using Pipeline.Host.Cluster.Shards;

namespace Pipeline.Host.Cluster.Queue;

/// <summary>One JetStream work queue of shards, with one consumer that all workers share, and plain subjects for news.</summary>
/// <remarks>
/// Shard <c>ID</c> waits on <c>arraypipe.shards.ID</c>, and news of it goes to <c>arraypipe.news.ID</c>. An id starts with its
/// job's.
/// </remarks>
internal sealed class ShardQueue : IAsyncDisposable
{
    /// <summary>How long a silent worker keeps its shard, and so how soon another takes over.</summary>
    public static readonly TimeSpan DefaultLease = TimeSpan.FromSeconds(10);

    private const string StreamName = "ARRAYPIPE", ConsumerName = "workers";
    private const string Shards = "arraypipe.shards.", News = "arraypipe.news.", RollCall = "arraypipe.workers";

    private readonly NatsConnection _connection;
    private readonly NatsJSContext _jetStream;
    private readonly TimeSpan? _lease;

    private ShardQueue(NatsConnection connection, TimeSpan? lease)
    {
        _connection = connection;
        _jetStream = new(connection);
        _lease = lease;
    }

    public bool IsConnected => _connection.ConnectionState == NatsConnectionState.Open;

    public int MaxMessageBytes => _connection.ServerInfo?.MaxPayload ?? int.MaxValue;

    /// <param name="address">The servers.</param>
    /// <param name="lease">A new lease for all workers; null keeps the present one.</param>
    /// <param name="stop">Ends the attempt.</param>
    public static async Task<ShardQueue> OpenAsync(ServerAddress address, TimeSpan? lease, CancellationToken stop)
    {
        var queue = new ShardQueue(await ServerLink.OpenAsync(address, stop), lease);
        try
        {
            for (int tries = 1; ; tries++)
            {
                try
                {
                    await queue.ConsumerAsync(stop);
                    return queue;
                }
                catch (Exception failure) when (failure is NatsException or NatsJSException && tries < ServerLink.LeastTries)
                {
                    // The server may be slow, or another worker may be making the queue at this moment.
                }
            }
        }
        catch (Exception failure) when (failure is NatsException or NatsJSException)
        {
            bool hasJetStream = queue._connection.ServerInfo?.JetStreamAvailable != false;
            await queue.DisposeAsync();
            throw new IOException(hasJetStream
                ? $"The NATS server at {address} gave no work queue ({failure.Message}). "
                    + "The account needs JetStream, and the subjects arraypipe.> and $JS.>."
                : $"The NATS server at {address} runs without JetStream; start it as: nats-server -js");
        }
    }

    /// <summary>
    /// The workers' consumer. It and its stream are made if they are missing, as after a server has lost its store.
    /// </summary>
    public async Task<INatsJSConsumer> ConsumerAsync(CancellationToken stop)
    {
        try
        {
            INatsJSConsumer present = await _jetStream.GetConsumerAsync(StreamName, ConsumerName, stop);
            if (_lease is null || present.Info.Config.AckWait == _lease) return present;
        }
        catch (NatsJSApiException missing) when (missing.Error.Code == 404)
        {
            const int NameInUse = 10058;
            try
            {
                await _jetStream.CreateStreamAsync(
                    new(StreamName, [Shards + ">"]) { Retention = StreamConfigRetention.Workqueue }, stop);
            }
            catch (NatsJSApiException other) when (other.Error.ErrCode == NameInUse)
            {
                // An operator has made the stream, with replicas or limits of their own.
            }
        }

        return await _jetStream.CreateOrUpdateConsumerAsync(
            StreamName, new(ConsumerName) { AckWait = _lease ?? DefaultLease, MaxAckPending = -1 }, stop);
    }

    public async Task AddAsync(string id, byte[] order, CancellationToken stop) =>
        (await _jetStream.PublishAsync(Shards + id, order, cancellationToken: stop)).EnsureSuccess();

    /// <summary>The ids of a job's shards that are waiting or being worked on.</summary>
    public async Task<HashSet<string>> QueuedAsync(string job, CancellationToken stop)
    {
        await ConsumerAsync(stop);
        INatsJSStream stream = await _jetStream.GetStreamAsync(StreamName, new() { SubjectsFilter = $"{Shards}{job}.>" }, stop);
        return [.. (stream.Info.State.Subjects?.Keys ?? []).Select(IdOf)];
    }

    public async Task WithdrawAsync(string job, CancellationToken stop) =>
        await _jetStream.PurgeStreamAsync(StreamName, new() { Filter = $"{Shards}{job}.>" }, stop);

    /// <summary>The id of the shard that came on a subject.</summary>
    public static string IdOf(string subject) => subject[Shards.Length..];

    /// <summary>News may be lost. What counts is what lies on the shared storage, and what the queue still holds.</summary>
    public ValueTask TellAsync(ShardNews news, CancellationToken stop) =>
        _connection.PublishAsync(News + news.Id, ShardJson.Write(news), cancellationToken: stop);

    public ValueTask<INatsSub<byte[]>> ListenAsync(string job, CancellationToken stop) =>
        _connection.SubscribeCoreAsync<byte[]>($"{News}{job}.>", cancellationToken: stop);

    /// <summary>Answers <see cref="HasWorkerAsync"/> until cancelled.</summary>
    public async Task AnswerRollCallAsync(CancellationToken stop)
    {
        await foreach (NatsMsg<byte[]> call in _connection.SubscribeAsync<byte[]>(RollCall, ConsumerName, cancellationToken: stop))
        {
            if (call.ReplyTo is not null) await call.ReplyAsync(cancellationToken: stop);
        }
    }

    public async Task<bool> HasWorkerAsync(CancellationToken stop)
    {
        try
        {
            await _connection.RequestAsync<byte[], byte[]>(RollCall, [], cancellationToken: stop);
            return true;
        }
        catch (Exception silence) when (silence is NatsNoRespondersException or NatsNoReplyException)
        {
            return false;
        }
    }

    public ValueTask DisposeAsync() => _connection.DisposeAsync();
}
