namespace Pipeline.Core.Health;

/// <summary>Bounds the cost of extra work. Each piece of work takes a token, and the stream slowly brings them back.</summary>
internal sealed class TokenBucket(int capacity)
{
    private long _fullAt = long.MinValue;

    public bool IsFull(long now) => now >= _fullAt;

    /// <summary>Takes a token if one is left. It comes back after <paramref name="refillSnapshots"/>.</summary>
    public bool TryTake(long now, long refillSnapshots)
    {
        long fullAt = Math.Max(now, _fullAt) + refillSnapshots;
        if (fullAt - now > capacity * refillSnapshots) return false;
        _fullAt = fullAt;
        return true;
    }
}
