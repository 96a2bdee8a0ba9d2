namespace Pipeline.Core.Settings;

/// <summary>A length of time that a pair of settings gives, such as <c>memorySnapshots</c> or <c>memorySeconds</c>.</summary>
internal static class Duration
{
    /// <summary>The length in snapshots, or null if neither setting is given.</summary>
    /// <param name="key">What the two keys start with, such as <c>memory</c>.</param>
    /// <param name="snapshots">The one that ends in <c>Snapshots</c>.</param>
    /// <param name="seconds">The one that ends in <c>Seconds</c>.</param>
    /// <param name="sampleRateHz">The stream's rate, or 0 if it is unknown.</param>
    /// <exception cref="SettingsException">Both are given, or seconds are and the rate is unknown.</exception>
    public static double? InSnapshots(string key, double? snapshots, double? seconds, double sampleRateHz)
    {
        if (seconds is null) return snapshots;
        if (snapshots is not null) throw new SettingsException($"Give {key}Snapshots or {key}Seconds, not both.");
        return sampleRateHz > 0
            ? seconds * sampleRateHz
            : throw new StreamUnknownException(
                $"{key}Seconds needs a sample rate, and the source states none; set source.sampleRateHz, or use {key}Snapshots.");
    }
}
