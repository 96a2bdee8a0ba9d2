using Pipeline.Core.Arrays;

namespace Pipeline.Core.Calibration;

/// <summary>One observation of a known source, up to a complex factor of its own.</summary>
/// <param name="Direction">Its bearing from the array; null for a source that is wired to every channel alike.</param>
/// <param name="Measured">One value per channel.</param>
/// <param name="RangeMeters">Its distance, for a model that needs it.</param>
internal sealed record Pilot(Direction? Direction, Complex[] Measured, double? RangeMeters = null);
