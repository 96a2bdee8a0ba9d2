using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;

[assembly: Component("simulator", typeof(SimulatorSettings))]

namespace Pipeline.Hardware.Simulation;

/// <summary>Plane waves on the array, through its coupling and its receivers' noise and faults. Endless without "snapshots".</summary>
public sealed record SimulatorSettings : SourceSettings
{
    private const int MaxEmitters = 1024;

    /// <summary>Snapshots per second.</summary>
    [Within(1e-3, 1e12)]
    public double SampleRateHz { get; init; } = 1e6;

    /// <summary>White noise in each channel, added after the coupling; 0 dB is a power of 1. No noise if left out.</summary>
    [Within(-400, 300)]
    public double? NoisePowerDb { get; init; }

    /// <summary>Holds the stream to its sample rate, as a receiver would.</summary>
    public bool RealTime { get; init; }

    /// <summary>The same seed gives the same samples.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>The standard deviation of the channels' gains, which scale their noise too. A well-built array has about 0.5.</summary>
    [Within(0, 40)]
    public double GainErrorDb { get; init; }

    /// <summary>The standard deviation of the channels' phases. A well-built array has about 5.</summary>
    [Within(0, 360)]
    public double PhaseErrorDeg { get; init; }

    /// <summary>How far each channel's gain ripples across the band, from trough to peak. Each channel has a ripple of its own.</summary>
    [Within(0, 40)]
    public double RippleDb { get; init; }

    /// <summary>Picks the gains, phases and ripples. Keep it to record the same array again, with another "seed".</summary>
    public long ErrorSeed { get; init; } = 1;

    /// <summary>How late each channel is, as one number per channel. Fractions and negative numbers are allowed.</summary>
    [Within(-1e9, 1e9)]
    public IReadOnlyList<double>? DelaySnapshots { get; init; }

    /// <summary>Added to the I part of every sample. An emitter of 0 dB has an amplitude of 1.</summary>
    [Within(-1e15, 1e15)]
    public double DcOffset { get; init; }

    /// <summary>The gain of Q over that of I, in every channel.</summary>
    [Within(-20, 20)]
    public double IqGainDb { get; init; }

    /// <summary>How far Q is from quadrature, in every channel. With 3, and an iqGainDb of 0.5, images are 28 dB down.</summary>
    [Within(-45, 45)]
    public double IqPhaseDeg { get; init; }

    /// <summary>The wanted signal and the interferers. A beam's error is measured against the emitter nearest its look direction.</summary>
    public IReadOnlyList<EmitterSettings> Emitters { get; init; } = [];

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        if (Emitters.Count > MaxEmitters)
            throw new SettingsException($"source.emitters has {Emitters.Count} entries; the limit is {MaxEmitters}.");
        ArraySettings array = context.Plan.Array
            ?? throw new SettingsException("The simulator needs the \"array\" section, to know where its waves arrive.");
        AntennaArray built = array.Build();
        foreach ((string code, string message) in ImpedanceCheck.Warnings(built)) context.Warn(code, message);
        return new Simulator(this, built);
    }
}
