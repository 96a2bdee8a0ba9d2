namespace Pipeline.Core.Observations;

/// <summary>Something that a pipeline reports beside its samples: weights, bearings, detections, gaps, health.</summary>
/// <remarks>The <c>log</c> sink writes an observation's public properties as one line of JSON.</remarks>
public abstract record Observation
{
    /// <summary>The name of this kind in logs.</summary>
    public abstract string Kind { get; }

    /// <summary>The name of the stage or sink that made it, or <c>source</c>.</summary>
    public string Stage { get; internal set; } = "";

    /// <summary>The source snapshot that it belongs to; the stream's length for one made at the end.</summary>
    public long Snapshot { get; internal set; }

    /// <summary>That snapshot's time in UTC, if the source states times.</summary>
    public DateTime? Time { get; internal set; }

    /// <summary>The stream's centre frequency, if known.</summary>
    public double? FrequencyHz { get; internal set; }

    /// <summary>Whether a log takes this kind unasked. Bulky kinds, and those that depend on the wall clock, say no.</summary>
    internal virtual bool IsLoggedByDefault => true;
}
