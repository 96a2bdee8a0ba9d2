using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Where a source's or a stage's blocks leave it, for any number of edges. They share one copy of the samples at most.</summary>
internal sealed class OutputPort<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<Edge<T>> _edges = [];

    public BlockPool<T> Pool { get; } = new();

    /// <summary>Null for a part that nobody can look in on.</summary>
    public Tap? Tap { get; set; }

    /// <summary>An edge that holds messages for which it has no room yet, or null.</summary>
    public Edge<T>? BackedUpEdge => _edges.Find(static edge => edge.IsBackedUp);

    public void Connect(Edge<T> edge) => _edges.Add(edge);

    /// <summary>Gives a message to each consumer, or to its edge. It never waits.</summary>
    public void Send(in Message<T> message)
    {
        if (message.Samples is { } samples) Tap?.Offer(samples, message.Header);
        Message<T> sent = message;
        foreach (Edge<T> edge in _edges)
        {
            if (edge.CanBypass(sent))
            {
                edge.Bypass(sent);
                continue;
            }

            if (sent is { Samples: not null, Pooled: null }) sent = IntoPool(sent);
            edge.Send(sent);
        }

        if (sent.Pooled != message.Pooled) sent.Pooled!.Release();
    }

    /// <param name="fault">Why the stream is cut short, if it is.</param>
    public void Complete(PipelineException? fault) => _edges.ForEach(edge => edge.Complete(fault));

    /// <summary>The same message, with samples that outlast the call.</summary>
    private Message<T> IntoPool(in Message<T> message)
    {
        BlockHeader header = message.Header;
        PooledBlock<T> pooled = Pool.Rent(header.Format);
        message.Samples!.MoveSamplesTo(pooled.Block, header.Count);
        return new(message.SourceEnd, pooled.Block, header, pooled);
    }
}
