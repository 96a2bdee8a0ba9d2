namespace Pipeline.Core.Blocks;

/// <summary>The time of one source snapshot, from which the times of others are counted.</summary>
/// <param name="SourceIndex">The snapshot.</param>
/// <param name="Utc">Its time.</param>
public readonly record struct TimeAnchor(long SourceIndex, DateTime Utc)
{
    /// <summary>The time of another, or null if it cannot be told or lies outside the calendar.</summary>
    internal DateTime? At(long sourceIndex, double sourceRateHz)
    {
        if (sourceIndex == SourceIndex) return Utc;
        double ticks = Math.Round((sourceIndex - SourceIndex) / sourceRateHz * TimeSpan.TicksPerSecond);
        return ticks > -Utc.Ticks && ticks < DateTime.MaxValue.Ticks - Utc.Ticks ? Utc.AddTicks((long)ticks) : null;
    }
}
