namespace Pipeline.Core.Health;

/// <summary>Bounds the cost of extra work: a stock of turns, which the stream slowly fills up again.</summary>
internal sealed class Allowance(int turns)
{
    private long _fullAt = long.MinValue;

    public bool IsFull(long now) => now >= _fullAt;

    /// <summary>Takes a turn if one is left. It comes back after <paramref name="refillSnapshots"/>.</summary>
    public bool TryTake(long now, long refillSnapshots)
    {
        long fullAt = Math.Max(now, _fullAt) + refillSnapshots;
        if (fullAt - now > turns * refillSnapshots) return false;
        _fullAt = fullAt;
        return true;
    }
}
