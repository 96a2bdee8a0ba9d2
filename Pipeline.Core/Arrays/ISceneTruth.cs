namespace Pipeline.Core.Arrays;

/// <summary>A stream's tag: what a simulator sent, so that a beam can state its own error.</summary>
internal interface ISceneTruth
{
    /// <summary>
    /// The signal, at the origin, of the emitter that a beam towards <paramref name="look"/> is after; null if none is near.
    /// </summary>
    Complex? Wanted(Direction look, long index);
}
