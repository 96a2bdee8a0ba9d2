namespace Pipeline.Core.Radar;

/// <summary>A detection as the tracker takes it: its three coordinates, and the standard deviation of each.</summary>
internal readonly record struct Measurement(double RangeMeters, double AzimuthDeg, double VelocityMetersPerSecond)
{
    public required double RangeErrorMeters { get; init; }

    public required double AzimuthErrorDeg { get; init; }

    public required double VelocityErrorMetersPerSecond { get; init; }

    /// <summary>What a target's true coordinates differ by for each time that its speed has folded round the Doppler axis.</summary>
    public required (double RangeMeters, double AzimuthDeg, double VelocityMetersPerSecond) Fold { get; init; }

    /// <summary>How many false alarms a dwell has about it, to a metre, a degree and a metre per second.</summary>
    public required double FalseAlarmDensity { get; init; }

    /// <summary>An echo that may be the sea's can carry a confirmed track on, but makes none.</summary>
    public bool MayBeSea { get; init; }

    public Measurement Unfolded(double folds) => this with
    {
        RangeMeters = RangeMeters + (folds * Fold.RangeMeters),
        AzimuthDeg = AzimuthDeg + (folds * Fold.AzimuthDeg),
        VelocityMetersPerSecond = VelocityMetersPerSecond + (folds * Fold.VelocityMetersPerSecond),
    };
}

/// <summary>All that the tracker takes from one dwell.</summary>
/// <param name="Dwell">Its number. Those passed over count as missed.</param>
/// <param name="Seconds">The time of its middle.</param>
/// <param name="Receiver">The receiver at that time.</param>
/// <param name="Measurements">Strongest first, each with a range sum beyond the receiver.</param>
internal readonly record struct DwellMeasurements(long Dwell, double Seconds, Motion Receiver, List<Measurement> Measurements);
