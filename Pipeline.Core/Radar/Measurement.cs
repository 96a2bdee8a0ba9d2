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
