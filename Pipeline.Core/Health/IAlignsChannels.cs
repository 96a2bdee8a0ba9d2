namespace Pipeline.Core.Health;

/// <summary>Settings of a stage that brings channels into step, and watches its output with a <see cref="DelayWatch{T}"/>.</summary>
internal interface IAlignsChannels
{
    /// <summary>The longest delay that it takes out.</summary>
    int Reach { get; }
}
