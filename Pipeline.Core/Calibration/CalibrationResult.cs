using MathNet.Numerics.LinearAlgebra;

namespace Pipeline.Core.Calibration;

/// <summary>What pilots showed of an array.</summary>
internal sealed record CalibrationResult
{
    /// <summary>
    /// G. Its common factor cannot be known, and is chosen so that the diagonal has a mean magnitude of 1 and G[0,0] is positive.
    /// </summary>
    public required Matrix<Complex> Matrix { get; init; }

    /// <summary>Whether only the diagonal was estimated.</summary>
    public required bool IsGainsOnly { get; init; }

    /// <summary>
    /// The share of the pilots' power that G leaves unexplained. Null for a lone observation, which any G of its own fits.
    /// </summary>
    public required double? ResidualDb { get; init; }

    /// <summary>The same with G = I.</summary>
    public required double UncalibratedDb { get; init; }

    /// <summary>The residual of each pilot.</summary>
    public required IReadOnlyList<double> PilotResidualsDb { get; init; }

    /// <summary>The steps of the last descent.</summary>
    public int Rounds { get; init; }

    /// <summary>Null if only gains were estimated.</summary>
    public Coverage? Coverage { get; init; }

    public IReadOnlyList<(string Code, string Message)> Warnings { get; init; } = [];
}
