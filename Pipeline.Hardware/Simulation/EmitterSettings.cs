using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Simulation;

/// <summary>What a simulated emitter sends.</summary>
public enum Waveform
{
    /// <summary>A steady carrier.</summary>
    Tone,

    /// <summary>White Gaussian noise over the whole band.</summary>
    Noise,

    /// <summary>Random QPSK symbols, one per snapshot.</summary>
    Qpsk,

    /// <summary>A carrier, amplitude-modulated to 80% by an audio tone.</summary>
    Am,

    /// <summary>A carrier, frequency-modulated by an audio tone.</summary>
    Fm,

    /// <summary>Random BPSK symbols, one per snapshot, as in a navigation satellite's code.</summary>
    Bpsk,
}

/// <summary>One emitter of a simulated scene, in the far field.</summary>
public sealed record EmitterSettings
{
    /// <summary>Its bearing at the start, counter-clockwise from +x.</summary>
    [Within(-360, 360)]
    public required double AzimuthDeg { get; init; }

    /// <summary>Its angle above the xy plane.</summary>
    [Within(-90, 90)]
    public double ElevationDeg { get; init; }

    /// <summary>Its power at one lone element; 0 dB is an amplitude of 1.</summary>
    [Within(-300, 300)]
    public double PowerDb { get; init; }

    /// <summary>What it sends. "am" and "fm" carry a tone of audioHz.</summary>
    public Waveform Waveform { get; init; }

    /// <summary>Its carrier's distance from the centre frequency. Left out, each tone gets its own, and other waveforms get 0.</summary>
    public double? OffsetHz { get; init; }

    /// <summary>
    /// The band that it fills about its carrier: the symbol rate of "qpsk" and "bpsk"; "am" and "fm" then carry noise, and "tone" becomes
    /// noise. It then reaches each element with its true delay, if array.frequencyHz is set.
    /// </summary>
    [Positive]
    public double? BandwidthHz { get; init; }

    /// <summary>Its phase at the origin, at the start.</summary>
    public double PhaseDeg { get; init; }

    /// <summary>The modulating tone of "am" and "fm".</summary>
    [Positive]
    public double AudioHz { get; init; } = 1000;

    /// <summary>The peak deviation of "fm".</summary>
    [Within(0)]
    public double DeviationHz { get; init; } = 3000;

    /// <summary>Makes it a coherent copy of an earlier emitter, counted from 0, whose waveform replaces its own.</summary>
    [Within(0)]
    public int? EchoOf { get; init; }

    /// <summary>How late an echo arrives.</summary>
    [Within(0, 1e12)]
    public long DelaySnapshots { get; init; }

    /// <summary>When it switches on.</summary>
    [Within(0)]
    public double StartSeconds { get; init; }

    /// <summary>When it switches off for good.</summary>
    [Within(0)]
    public double? StopSeconds { get; init; }

    /// <summary>Makes it blink, with this period.</summary>
    [Positive]
    public double? BlinkSeconds { get; init; }

    /// <summary>The share of each blink for which it is on.</summary>
    [Positive(1)]
    public double BlinkDuty { get; init; } = 0.5;

    /// <summary>How fast it moves round the array, counter-clockwise.</summary>
    [Within(-1e9, 1e9)]
    public double AzimuthRateDegPerSecond { get; init; }

    /// <summary>The field's tilt from θ (vertical on the horizon) towards φ (horizontal). Isotropic elements ignore it.</summary>
    [Within(-180, 180)]
    public double PolarizationDeg { get; init; }

    /// <summary>How far the φ part leads the θ part. With a tilt of 45, ±90 is circular.</summary>
    [Within(-180, 180)]
    public double PolarizationPhaseDeg { get; init; }
}
