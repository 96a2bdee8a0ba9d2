namespace Pipeline.Core.Surveying;

/// <summary>One emitter as one window saw it.</summary>
internal sealed record Sighting
{
    /// <summary>The middle of its band, from the stream's centre.</summary>
    public required double OffsetHz { get; init; }

    public required double BandwidthHz { get; init; }

    /// <summary>Its power over that of the noise in its band, in one channel, while it is on the air.</summary>
    public required double Snr { get; init; }

    /// <summary>In the receiver's own channels.</summary>
    public required Complex[] Signature { get; init; }

    /// <summary>The share of its signature that may be noise.</summary>
    public required double Tolerance { get; init; }

    /// <summary>When it was on the air; never empty.</summary>
    public required IReadOnlyList<Interval> Times { get; init; }

    /// <summary>Whether it was on the air already in the slice before the window's own.</summary>
    public required bool Continues { get; init; }

    /// <summary>The covariance of all else in its band, noise included, in the receiver's own channels and in units of the noise.</summary>
    public required Complex[] Interference { get; init; }

    public double Seconds => Times.Sum(time => time.Seconds);
}
