using Pipeline.Core.Blocks;

namespace Pipeline.Core.Tuning;

/// <summary>Carries gaps across a change of sample rate: each is marked on the first output that follows it.</summary>
internal struct GapCarrier
{
    private bool _isPending, _isCounted;

    /// <summary>Lost output snapshots not yet reported. The fraction stays, so that many small losses add up rightly.</summary>
    private double _lost;

    /// <summary>Marks <paramref name="output"/>, and returns it unless it is empty.</summary>
    public Block<T>? Carry<T>(Block<T> input, Block<T> output) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (input.GapBefore)
        {
            (_isPending, _isCounted) = (true, _isCounted || input.LostSnapshots > 0);
            _lost += input.LostSnapshots * input.Format.SourceStep / output.Format.SourceStep;
        }

        if (output.Count == 0) return null;

        // 0 would mean that the loss is unknown.
        (output.GapBefore, output.LostSnapshots) = (_isPending, _isCounted ? Math.Max(1, (long)Math.Round(_lost)) : 0);
        (_isPending, _isCounted, _lost) = (false, false, _lost - output.LostSnapshots);
        return output;
    }
}
