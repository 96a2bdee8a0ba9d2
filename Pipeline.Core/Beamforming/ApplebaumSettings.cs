using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Applebaum;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("applebaum", typeof(ApplebaumSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>How often the Applebaum loop takes a step.</summary>
public enum ApplebaumMode
{
    /// <summary>After every snapshot.</summary>
    Loop,

    /// <summary>After every block of snapshots, from their covariance: faster, and with less weight jitter.</summary>
    Block,
}

/// <summary>The Applebaum loop, on any geometry: it learns nulls on steady interferers that are not correlated with the signal.</summary>
public sealed record ApplebaumSettings : BeamSettings
{
    /// <summary>The loop's gain at the reference power. More gives deeper nulls sooner, and more jitter.</summary>
    [Within(0, 1e12)]
    public double LoopGain { get; init; } = 10;

    /// <summary>The loop's time constant: 10000 if neither this nor timeConstantSeconds is given.</summary>
    [Within(1e-3, 1e12)]
    public double? TimeConstantSnapshots { get; init; }

    /// <summary>The loop's time constant, in seconds.</summary>
    [Within(1e-12, 1e6)]
    public double? TimeConstantSeconds { get; init; }

    /// <summary>
    /// The power per element, not in dB, at which the gain is loopGain: usually the noise. A running mean of the input if left
    /// out.
    /// </summary>
    [Within(1e-100, 1e100)]
    public double? ReferencePower { get; init; }

    /// <summary>"loop" steps after every snapshot; "block" after every blockSnapshots, which is faster and jitters less.</summary>
    public ApplebaumMode Mode { get; init; }

    /// <summary>Snapshots per step in block mode, counted from the start of the stream: 512, or 16 per element if that is more.</summary>
    [Within(1, 1 << 24)]
    public int? BlockSnapshots { get; init; }

    /// <summary>Keeps the loop from cancelling a signal within this angle of the look direction.</summary>
    [Within(0, 45)]
    public double ProtectDeg { get; init; }

    /// <summary>Amplitude weights of the quiescent beam, on a uniform line.</summary>
    public Taper? Taper { get; init; }

    /// <summary>τ, in snapshots.</summary>
    internal double TimeConstant(double sampleRateHz) =>
        Duration.InSnapshots("timeConstant", TimeConstantSnapshots, TimeConstantSeconds, sampleRateHz) ?? 10000;

    private protected override Beamformer<T> Build<T>(AntennaArray array, double sampleRateHz, LaneWidth width) =>
        Mode == ApplebaumMode.Loop
        ? new ApplebaumLoop<T>(this, array, sampleRateHz, width)
        : new ApplebaumBlock<T>(this, array, sampleRateHz, width);
}
