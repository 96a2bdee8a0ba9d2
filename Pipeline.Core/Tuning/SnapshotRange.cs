namespace Pipeline.Core.Tuning;

/// <summary>Consecutive snapshots of a stream, by index.</summary>
internal readonly record struct SnapshotRange(long First, int Count)
{
    public long End => First + Count;

    /// <summary>The outputs that these inputs complete, where output k is completed by input k·factor.</summary>
    public SnapshotRange Decimated(int factor)
    {
        long first = (First + factor - 1) / factor;
        long end = (End + factor - 1) / factor;
        return new(first, (int)(end - first));
    }
}
