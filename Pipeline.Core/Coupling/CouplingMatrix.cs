using Pipeline.Core.Settings;

namespace Pipeline.Core.Coupling;

/// <summary>A given matrix C, with x = C·x_ideal: measured, calibrated or computed elsewhere.</summary>
/// <param name="values">One row and one column per channel.</param>
public sealed class CouplingMatrix(Complex[,] values) : IFileBacked
{
    /// <summary>The file that it came from, if any.</summary>
    public string? Path { get; init; }

    internal Complex[,] Values { get; } = values;

    /// <summary>What it was made for, if that is known.</summary>
    internal MatrixOrigin? Origin { get; init; }

    /// <summary>Its gains across the band, if they were measured and found to vary.</summary>
    internal GainSweep? Sweep { get; init; }
}
