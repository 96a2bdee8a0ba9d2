using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Hardware.RadarSimulation;

[assembly: Component("radar-simulator", typeof(RadarSimulatorSettings))]

namespace Pipeline.Hardware.RadarSimulation;

/// <summary>
/// What one receiver hears of the radar that "array" and "radar" describe: the direct path, targets, sea clutter and noise.
/// Powers are those of one ideal transmitter's signal while its gate is open; 0 dB is a power of 1.
/// Endless without "snapshots" or "dwells".
/// </summary>
public sealed record RadarSimulatorSettings : SourceSettings
{
    /// <summary>
    /// Samples per second. If left out, a multiple of radar.gateHz with room for the sweep: 65536 for the default waveform.
    /// </summary>
    [Within(1, 1e10)]
    public double? SampleRateHz { get; init; }

    /// <summary>Stop after this many dwells.</summary>
    [Within(1, 1e6)]
    public int? Dwells { get; init; }

    /// <summary>White noise at the receiver. No noise if left out.</summary>
    [Within(-400, 300)]
    public double? NoisePowerDb { get; init; }

    /// <summary>The receiver, on shore or on a ship. At rest at the array's origin if left out.</summary>
    public Platform? Receiver { get; init; }

    /// <summary>The power of the direct path from the transmitters to the receiver. No direct path if left out.</summary>
    [Within(-400, 300)]
    public double? DirectPathDb { get; init; }

    /// <summary>Point targets, each on the map or at a range sum and bearing.</summary>
    public IReadOnlyList<TargetSettings> Targets { get; init; } = [];

    /// <summary>First-order sea clutter. None if left out.</summary>
    public ClutterSettings? Clutter { get; init; }

    /// <summary>
    /// A .npy or text file of the transmitters' coupling: entry [k, l] is what element k radiates of channel l. Without it, from
    /// array.touchstone or array.element.
    /// </summary>
    public CouplingMatrix? CouplingMatrix { get; init; }

    /// <summary>The standard deviation of the transmit channels' gains about 1.</summary>
    [Within(0, 1)]
    public double GainError { get; init; }

    /// <summary>The standard deviation of the transmit channels' phases.</summary>
    [Within(0, 180)]
    public double PhaseErrorDeg { get; init; }

    /// <summary>Picks the channel errors. Keep it to record the same array again, with another "seed".</summary>
    public long ErrorSeed { get; init; } = 1;

    /// <summary>The matrix G that "arraypipe calibrate" wrote. The waveforms are predistorted with its inverse.</summary>
    public CouplingMatrix? Calibration { get; init; }

    /// <summary>Holds the stream to its sample rate, as a receiver would.</summary>
    public bool RealTime { get; init; }

    /// <summary>With --serve, it does not stop after "dwells", but goes on from there in real time.</summary>
    public bool RunsOnWhenServed { get; init; }

    /// <summary>The same seed gives the same noise and clutter.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>The dwells that come at full speed before real time sets in.</summary>
    internal int HeadStartDwells { get; private init; }

    /// <summary>These settings, for a run that is served.</summary>
    internal RadarSimulatorSettings Served() =>
        RunsOnWhenServed ? this with { Dwells = null, RealTime = true, HeadStartDwells = RealTime ? 0 : Dwells ?? 0 } : this;

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        var transmitter = Transmitter.Of(context.Plan);
        var simulator = new RadarSimulator(this, transmitter);
        if (CouplingMatrix is null)
        {
            foreach ((string code, string message) in ImpedanceCheck.Warnings(transmitter.Array)) context.Warn(code, message);
        }

        if (Calibration?.Origin?.WhyStale(context.Plan.Array, 0, isTransmit: true) is { } reason)
        {
            context.Warn("stale-calibration",
                $"source.calibration {Calibration.Path} is stale: {reason}. Make it again for this array and frequency.");
        }

        return simulator;
    }
}

/// <summary>A point target: give positionMeters, or else rangeMeters and azimuthDeg.</summary>
public sealed record TargetSettings
{
    /// <summary>The echo's power at the receiver.</summary>
    [Within(-400, 300)]
    public double PowerDb { get; init; }

    /// <summary>[x, y] on the map at the first sample, in the array's axes.</summary>
    [Within(-1e8, 1e8)]
    public IReadOnlyList<double>? PositionMeters { get; init; }

    /// <summary>With positionMeters: the speed over the ground.</summary>
    [Within(0, 1e4)]
    public double? SpeedMetersPerSecond { get; init; }

    /// <summary>With positionMeters: the direction of travel, counter-clockwise from +x.</summary>
    [Within(-360, 360)]
    public double? CourseDeg { get; init; }

    /// <summary>The range sum at the first sample: from the array to the target, and on to the receiver.</summary>
    [Within(0, 1e9)]
    public double? RangeMeters { get; init; }

    /// <summary>With rangeMeters: the bearing from the transmit array.</summary>
    [Within(-360, 360)]
    public double? AzimuthDeg { get; init; }

    /// <summary>With rangeMeters: the rate at which the range sum shrinks.</summary>
    [Within(-2e4, 2e4)]
    public double? VelocityMetersPerSecond { get; init; }
}

/// <summary>Bragg scatter from the sea waves that run towards the radar and away from it, at every range.</summary>
public sealed record ClutterSettings
{
    /// <summary>The mean power of the nearest range cell, with both Bragg lines and all bearings.</summary>
    [Within(-400, 300)]
    public double PowerDb { get; init; }

    /// <summary>How fast it fades with the range sum.</summary>
    [Within(0, 100)]
    public double FadeDbPerKm { get; init; } = 0.05;

    /// <summary>The bearing at which the sea begins, seen from the transmit array.</summary>
    [Within(-360, 360)]
    public double FromDeg { get; init; }

    /// <summary>The bearing at which it ends; greater than fromDeg.</summary>
    [Within(-360, 720)]
    public double ToDeg { get; init; } = 180;
}
