using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;

[assembly: Component("radar", typeof(RadarSettings))]

namespace Pipeline.Core.Radar;

/// <summary>
/// Finds targets in one receiving channel, with their range sum, bearing and speed, and passes the samples on. The top-level "radar"
/// section is the waveform, and "array" is the transmitter.
/// </summary>
public sealed record RadarSettings : StageSettings
{
    /// <summary>How many detections noise alone gives in a dwell, on average, over all ranges, speeds and bearings.</summary>
    [Within(1e-12, 10)]
    public double FalseAlarmsPerDwell { get; init; } = 1e-4;

    /// <summary>Where the receiver is. With it, detections also have a position on the map, and are joined into tracks.</summary>
    public Platform? Receiver { get; init; }

    /// <summary>
    /// How long after the source's first sample the waveform starts, with the delay of the receiver's filters: each microsecond is
    /// 300 m of range. The delay of a tune stage is allowed for without it.
    /// </summary>
    [Within(0, 3600)]
    public double DelaySeconds { get; init; }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        Receiver?.Check("receiver");
        var transmitter = Transmitter.Of(context.Plan, input.CenterFrequencyHz);
        CheckInput(input);
        double delaySeconds = DelaySeconds + input.TuningDelaySeconds;
        var grid = new DwellGrid(transmitter, input.SampleRateHz, delaySeconds);
        var analysis = new DwellAnalysis(grid, FalseAlarmsPerDwell);
        if (GratingLobes.Describe(transmitter.Array) is { } aliases) context.Warn(GratingLobes.WarningCode, aliases);
        if (WaveformRules.DescribeFolding(transmitter.Waveform, input.SampleRateHz, analysis.Detector.FoldedHarmonicDb) is { } folding)
            context.Warn("radar-sample-rate", folding);
        return new RadarStage<T>(this, grid, analysis, input, context);
    }

    internal static void CheckInput(StreamFormat input)
    {
        if (input.Channels != 1)
        {
            throw new SettingsException(
                $"The radar takes one receiving channel, but its input has {input.Channels}; pick one with source.channels, such as [0].");
        }

        if (input.IsReal)
        {
            throw new SettingsException(
                "The radar takes complex samples, but its input is real. "
                + "Put a tune stage before it, or set source.iq if it holds I and Q.");
        }
    }
}
