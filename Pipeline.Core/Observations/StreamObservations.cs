namespace Pipeline.Core.Observations;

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
