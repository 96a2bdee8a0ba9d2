using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Counts the blocks dropped at one place, and marks the blocks that follow them.</summary>
internal sealed class DropCount
{
    /// <summary>Lost since the last block that was delivered: dropped here, or lost upstream just before a block that was.</summary>
    private long _missed;

    /// <summary>All snapshots dropped here.</summary>
    public long Snapshots { get; private set; }

    /// <summary>Runs of dropped blocks.</summary>
    public long Gaps { get; private set; }

    /// <summary>The snapshots dropped here since the last block that was delivered.</summary>
    public long SnapshotsInOpenGap { get; private set; }

    /// <summary>The same, with those lost upstream among them.</summary>
    public long MissedInOpenGap => _missed;

    public void Drop(in BlockHeader block)
    {
        if (SnapshotsInOpenGap == 0) Gaps++;
        SnapshotsInOpenGap += block.Count;
        Snapshots += block.Count;
        _missed += block.LostSnapshots + block.Count;
    }

    /// <summary>A block's header as its receiver must see it. Indices count what is delivered, so they have no holes.</summary>
    public BlockHeader Mark(in BlockHeader block) => block with
    {
        FirstIndex = block.FirstIndex - Snapshots,
        GapBefore = block.GapBefore || SnapshotsInOpenGap > 0,
        LostSnapshots = block.LostSnapshots + _missed,
    };

    /// <summary>A block has been delivered.</summary>
    public void CloseGap()
    {
        SnapshotsInOpenGap = 0;
        _missed = 0;
    }
}
