namespace Pipeline.Core.Decoupling;

/// <summary>A stage that multiplies snapshots by a matrix, so that a pattern can be worked out through it.</summary>
internal interface IMixesChannels
{
    /// <summary>Output channels by input channels, at the centre frequency.</summary>
    Complex[,] Matrix { get; }
}
