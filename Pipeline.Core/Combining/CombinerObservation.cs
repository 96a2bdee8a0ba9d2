using Pipeline.Core.Observations;

namespace Pipeline.Core.Combining;

/// <summary>The state of <c>cancel</c> or <c>diversity</c>: up to 15 times a second of stream time, and at the end.</summary>
/// <param name="Weights">w, one per channel, with y = wᵀx. With sub-bands, those for the middle of the band.</param>
/// <param name="InputDb">The power of the kept channel since the last such observation; for diversity, the mean of all.</param>
/// <param name="OutputDb">The output's power over that time.</param>
public sealed record CombinerObservation(IReadOnlyList<Complex> Weights, double InputDb, double OutputDb) : Observation
{
    /// <summary>The same as for a beam, whose line in a log also has a direction.</summary>
    public override string Kind => "weights";

    /// <summary>How far the output lies below the input.</summary>
    public double SuppressionDb => InputDb - OutputDb;
}
