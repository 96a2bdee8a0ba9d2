using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Carries gaps across a stage that changes the sample rate: each is marked on the first output that follows it.</summary>
internal sealed class GapCarrier
{
    private bool _isPending;
    private bool _isLossKnown;

    /// <summary>Lost output snapshots not yet reported. The fraction stays, so that many small losses add up rightly.</summary>
    private double _lost;

    public void NoteInput(in BlockHeader input, StreamFormat output)
    {
        if (!input.GapBefore) return;
        _isPending = true;
        _isLossKnown |= input.LostSnapshots > 0;
        _lost += input.LostSnapshots * input.Format.SourceStep / output.SourceStep;
    }

    public void MarkOutput(ref BlockHeader output)
    {
        if (!_isPending) return;
        output.GapBefore = true;

        // 0 would mean that the loss is unknown.
        output.LostSnapshots = _isLossKnown ? Math.Max(1, (long)Math.Round(_lost)) : 0;
        _lost -= output.LostSnapshots;
        _isPending = false;
        _isLossKnown = false;
    }
}
