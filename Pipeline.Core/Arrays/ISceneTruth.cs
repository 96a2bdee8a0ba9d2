namespace Pipeline.Core.Arrays;

/// <summary>A stream's tag: what a simulator sent, so that a beam can state its own error.</summary>
internal interface ISceneTruth
{
    /// <summary>False if every wave meets the array as it is at the centre frequency, wherever in the band the wave lies.</summary>
    bool FollowsFrequency { get; }

    /// <summary>
    /// The signal, at the origin, of the emitter that a beam towards <paramref name="look"/> is after; null if none is near.
    /// </summary>
    Complex? Wanted(Direction look, long index);

    /// <summary>
    /// The mean power of noise and interference that the best possible filter leaves over a range of snapshots, when it passes the
    /// wanted signal unchanged. That is the one near <paramref name="look"/> at the range's end. Null if that cannot be told.
    /// </summary>
    double? LeastResidue(Direction look, long firstIndex, long endIndex);
}
