namespace Pipeline.Core.Observations;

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
