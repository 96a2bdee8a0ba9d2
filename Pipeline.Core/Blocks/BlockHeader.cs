namespace Pipeline.Core.Blocks;

/// <summary>All that a <see cref="Block{T}"/> says besides its samples. Branches that share samples each have their own.</summary>
internal record struct BlockHeader
{
    public StreamFormat Format { get; set; }

    public int Count { get; set; }

    public long FirstIndex { get; set; }

    public bool GapBefore { get; set; }

    public long LostSnapshots { get; set; }

    /// <summary>The last time that the source stated. Times count from it, so they do not depend on where blocks were cut.</summary>
    public TimeAnchor? Anchor { get; set; }

    /// <summary>When the source handed the block on, as a <see cref="System.Diagnostics.Stopwatch"/> timestamp.</summary>
    public long ArrivalTimestamp { get; set; }

    /// <summary>Source snapshots that this branch has missed so far, which its own indices do not count and the source's do.</summary>
    public long SkippedSourceSnapshots { get; set; }

    /// <summary>The source snapshot whose arrival completes snapshot <paramref name="index"/> of this stream.</summary>
    public readonly long SourceIndexOf(long index) => Format.SourceIndex(index) + SkippedSourceSnapshots;

    public readonly DateTime? TimeOfSourceSnapshot(long sourceIndex) => Anchor?.At(sourceIndex, Format.SampleRateHz * Format.SourceStep);
}
