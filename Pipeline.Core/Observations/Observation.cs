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

/// <summary>The stream is broken before <see cref="Observation.Snapshot"/>.</summary>
/// <param name="LostSnapshots">How many snapshots are missing, or null if that is unknown.</param>
public sealed record GapObservation(long? LostSnapshots) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "gap";
}

/// <summary>The source's frequency or sample rate changes at <see cref="Observation.Snapshot"/>.</summary>
/// <param name="SampleRateHz">The rate from here on.</param>
public sealed record RetuneObservation(double SampleRateHz) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "retune";
}

/// <summary>A stage runs with new settings from <see cref="Observation.Snapshot"/> on.</summary>
/// <param name="Settings">All of its settings.</param>
public sealed record SettingsObservation(Engine.StageSettings Settings) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "settings";
}

/// <summary>Something that the user should know, raised once per stage and cause while it lasts.</summary>
/// <param name="Code">A stable name for scripts, such as <c>non-finite</c>.</param>
/// <param name="Message">The cause and the fix.</param>
public sealed record WarningObservation(string Code, string Message) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "warning";

    /// <summary>What tells two warnings of one code apart, such as a channel's number.</summary>
    public string? Subject { get; init; }

    /// <summary>In a report: the source snapshot from which its cause has gone; null while it stands.</summary>
    public long? OverAtSnapshot { get; init; }

    /// <summary>In a report: how often it has come back after it was over, if ever.</summary>
    public int? Recurrences { get; init; }

    internal override bool IsLoggedByDefault => false;
}

/// <summary>The cause of an earlier warning has gone, from <see cref="Observation.Snapshot"/> on.</summary>
/// <param name="Code">The warning's code.</param>
public sealed record WarningOverObservation(string Code) : Observation
{
    /// <inheritdoc/>
    public override string Kind => "warning-over";

    /// <summary>The warning's subject.</summary>
    public string? Subject { get; init; }

    internal override bool IsLoggedByDefault => false;
}
