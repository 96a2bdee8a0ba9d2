namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>
/// Notices one subscriber that misses what others get, which ZeroMQ does not report. All queues share a message's buffer, so one that
/// is still out after a whole queue of later messages lies in a queue that is full.
/// </summary>
/// <param name="queuedMessages">The length of each subscriber's queue.</param>
internal sealed class SlowReaderWatch(int queuedMessages)
{
    private long _sentSinceFollowed;

    /// <summary>Follows the oldest message that it knows to be out.</summary>
    public MessageReceipt Receipt { get; } = new();

    /// <summary>The snapshots that were surely missed. A queue may refuse more, since it takes up again only when half empty.</summary>
    public long MissedSnapshots { get; private set; }

    /// <summary>Call it before each message is sent.</summary>
    public void Offer(byte[] buffer)
    {
        if (!Receipt.IsReturned) return;
        Receipt.Follow(buffer);
        _sentSinceFollowed = -1;
    }

    /// <summary>Call it after each message that some subscriber had room for.</summary>
    public void NoteSent(int snapshots)
    {
        if (++_sentSinceFollowed > queuedMessages && !Receipt.IsReturned) MissedSnapshots += snapshots;
    }
}
