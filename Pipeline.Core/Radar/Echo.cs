using Pipeline.Core.Kernels;

namespace Pipeline.Core.Radar;

/// <summary>A point echo in a dwell: channel l of the cube holds Amplitude·a_l·W(beat − Beat)·W(doppler − Doppler).</summary>
/// <param name="Beat">In cells.</param>
/// <param name="Doppler">In cells.</param>
internal readonly record struct Echo(double Beat, double Doppler)
{
    /// <summary>Fitting an echo uses up an amplitude, a phase and a bearing: so many of the channels' complex values.</summary>
    public const double ValuesUsed = 1.5;

    public double RangeMeters { get; init; }

    public double AzimuthDeg { get; init; }

    public Complex Amplitude { get; init; }

    /// <summary>The power of noise and clutter around it, in one channel or in a beam of unit norm.</summary>
    public double Background { get; init; }

    /// <summary>
    /// Whether its channels depart from any plane wave's, as on an uncalibrated array, and the difference has been removed.
    /// </summary>
    public bool IsDistorted { get; init; }

    public double BeamPower(int channels) => channels * Amplitude.Power();

    public double CellsTo(Echo other, DwellGrid grid) => double.Hypot(Beat - other.Beat, grid.Fold(Doppler - other.Doppler));
}
