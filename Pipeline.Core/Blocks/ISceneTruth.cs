using Pipeline.Core.Arrays;

namespace Pipeline.Core.Blocks;

/// <summary>What a simulated scene holds, so that a beam can state its own error.</summary>
internal interface ISceneTruth
{
    /// <summary>
    /// The signal, at the origin, of the emitter that a beam towards <paramref name="look"/> is after; null if none is near.
    /// </summary>
    Complex? Wanted(Direction look, long index);
}
