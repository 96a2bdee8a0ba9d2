using Pipeline.Core.Arrays;

namespace Pipeline.Core.Radar;

/// <summary>How well an echo is measured, which is far better than a cell.</summary>
/// <remarks>
/// Noise turns the matched filter by 1/√(2·SNR) radians RMS. Each coordinate's error is that over the rate at which the coordinate
/// turns the filter: across the sweep for range, the dwell for speed, and the array for bearing.
/// </remarks>
internal sealed class EchoAccuracy(DwellGrid grid, BearingScan scan, double falseAlarmsPerDwell)
{
    /// <summary>50 dB: past this SNR, the errors of the echo's model outweigh the noise.</summary>
    private const double BestSnr = 1e5;

    /// <summary>However alike two echoes are, they swell each other's errors at most tenfold.</summary>
    private const double LeastUnlikeness = 0.1;

    /// <summary>Along a line of elements the bearing hardly turns the filter, and the formula would give no bound.</summary>
    private const double WorstAzimuthErrorDeg = 20;

    /// <summary>Interference makes false alarms that the setting, which is for noise, does not count.</summary>
    private const double LeastFalseAlarmsPerDwell = 1;

    private readonly double _falseAlarmDensity =
        Math.Max(LeastFalseAlarmsPerDwell, falseAlarmsPerDwell) / (grid.MaxRangeMeters * scan.SpanDeg * grid.Velocity(grid.Sweeps));

    /// <param name="echo">What was measured.</param>
    /// <param name="likeness">Its greatest correlation with another echo. Echoes that are alike swell each other's errors.</param>
    public Measurement Of(Echo echo, double likeness)
    {
        double snr = echo.BeamPower(grid.Channels) / echo.Background;
        double radians = Math.Sqrt(((1 / snr) + (1 / BestSnr)) / 2) / Math.Max(LeastUnlikeness, 1 - likeness);
        double cells = radians / NuttallWindow.RadiansPerCell;
        double cellMeters = grid.Transmitter.CellMeters;
        (double radiansPerDeg, double degPerMeter) = BearingRates(echo.AzimuthDeg);
        return new(echo.RangeMeters, echo.AzimuthDeg, grid.Velocity(echo.Doppler))
        {
            RangeErrorMeters = cells * cellMeters,
            AzimuthErrorDeg = Math.Min(WorstAzimuthErrorDeg, double.Hypot(radians / radiansPerDeg, degPerMeter * cells * cellMeters)),
            VelocityErrorMetersPerSecond = grid.Velocity(cells),
            FalseAlarmDensity = _falseAlarmDensity,

            // One more cycle a sweep of Doppler is one cell less of range, at the same beat.
            Fold = (-cellMeters, -cellMeters * degPerMeter, grid.Velocity(grid.Sweeps)),
        };
    }

    /// <summary>The RMS phase by which a degree turns the channels; and the bearing that a metre passes for, through Δf_l·R/c.</summary>
    private (double RadiansPerDeg, double DegPerMeter) BearingRates(double azimuthDeg)
    {
        const double LeastVariance = 1e-6;
        Transmitter transmitter = grid.Transmitter;
        Point across = new Direction(azimuthDeg).Phi;
        double wavenumber = transmitter.Wavenumber;
        double variance = LeastVariance;
        double covariance = 0;
        for (int l = 0; l < transmitter.Count; l++)
        {
            double perDeg = double.DegreesToRadians(wavenumber * (transmitter.PositionsMeters[l] - transmitter.CentreMeters).Dot(across));
            double perMeter = Math.Tau * transmitter.OffsetsHz[l] / transmitter.Speed;
            variance += perDeg * perDeg / transmitter.Count;
            covariance += perDeg * perMeter / transmitter.Count;
        }

        return (Math.Sqrt(variance), covariance / variance);
    }
}
