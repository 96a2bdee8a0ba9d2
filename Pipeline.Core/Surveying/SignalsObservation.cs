using Pipeline.Core.Observations;

namespace Pipeline.Core.Surveying;

/// <summary>What a <c>survey</c> stage has found: a few times a second the signals on the air, and at the end all of them.</summary>
/// <param name="Signals">In rising order of frequency.</param>
/// <param name="IsFinal">Whether the stream has ended, so that these are all of its signals.</param>
public sealed record SignalsObservation(IReadOnlyList<Signal> Signals, bool IsFinal) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "signals";
}

/// <summary>One emitter. An unknown sample rate is taken as 1: times are then snapshots, and frequencies cycles a snapshot.</summary>
public sealed record Signal
{
    /// <summary>A number that it keeps throughout the run.</summary>
    public required int Id { get; init; }

    /// <summary>The middle of its band, from the stream's centre frequency.</summary>
    public required double OffsetHz { get; init; }

    /// <summary>The middle of its band, if the centre frequency is known.</summary>
    public double? FrequencyHz { get; init; }

    /// <summary>The band that holds 99% of its power, without detached sidelobes. At least the survey's resolution.</summary>
    public required double BandwidthHz { get; init; }

    /// <summary>Its power over that of the noise in its band, in one channel, while it is on the air.</summary>
    public required double SnrDb { get; init; }

    /// <summary>When it was first heard, from the stream's start.</summary>
    public required double StartSeconds { get; init; }

    /// <summary>When it was last heard.</summary>
    public required double StopSeconds { get; init; }

    /// <summary>How often it came on the air.</summary>
    public required int Bursts { get; init; }

    /// <summary>How long it was on the air in all.</summary>
    public required double OnAirSeconds { get; init; }

    /// <summary>With an array, its bearing, counter-clockwise from +x.</summary>
    public double? AzimuthDeg { get; init; }

    /// <summary>For a line, the azimuth on its other side, which gives the same samples.</summary>
    public double? MirrorAzimuthDeg { get; init; }

    /// <summary>With an array, how far the bearing can be trusted: from 0 to 1.</summary>
    public double? Confidence { get; init; }
}
