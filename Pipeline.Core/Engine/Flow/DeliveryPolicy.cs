namespace Pipeline.Core.Engine.Flow;

/// <summary>What an edge does when its consumer is too slow: the sender waits, or whole blocks are dropped.</summary>
/// <param name="Drops">Whether a full edge drops blocks.</param>
/// <param name="Capacity">The blocks that it queues.</param>
internal readonly record struct DeliveryPolicy(bool Drops, int Capacity)
{
    /// <summary>Enough to ride out a thread's time slice, and few enough for a run with a slow sink to stop promptly.</summary>
    public const int WaitingBlocks = 16;

    /// <summary>Room for four of a KrakenSDR's frames of 40 MiB, which arrive whole and can come in a burst.</summary>
    private const long StageBacklogBytes = 192 << 20;

    private const long SinkBacklogBytes = 96 << 20;
    private const int MostDroppingBlocks = 65536;

    public static DeliveryPolicy Wait => new(Drops: false, WaitingBlocks);

    public static DeliveryPolicy DropBeforeStage(long blockBytes) => Drop(StageBacklogBytes / blockBytes);

    public static DeliveryPolicy DropBeforeSink(long blockBytes) => Drop(SinkBacklogBytes / blockBytes);

    private static DeliveryPolicy Drop(long blocks) => new(Drops: true, (int)Math.Clamp(blocks, WaitingBlocks, MostDroppingBlocks));
}
