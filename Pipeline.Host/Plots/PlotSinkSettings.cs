using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Plots;

[assembly: Component("plot", typeof(PlotSinkSettings))]

namespace Pipeline.Host.Plots;

/// <summary>
/// A picture of the latest patterns, spectra, bearings and radar maps: those of every stage, or of the one that "input" names.
/// With no beam or radar, it shows the spectrum of its input.
/// </summary>
internal sealed record PlotSinkSettings : SinkSettings
{
    /// <summary>A .png or .svg file. It is replaced in one step, so a viewer never finds half of it.</summary>
    [FilePath]
    public required string Path { get; init; }

    /// <summary>The least time between two pictures while the pipeline runs. One more is drawn at the end.</summary>
    [Within(0.25, 86400)]
    public double IntervalSeconds { get; init; } = 2;

    /// <inheritdoc/>
    protected internal override Sink Create(StreamFormat input, ComponentContext context)
    {
        Figure.Check(Path);
        bool hasOwnSpectra = context.Stages()
            .Any(stage => (Input ?? stage.Name) == stage.Name
                && stage.Settings is BeamSettings or Core.Combining.CombinerSettings or Core.Radar.RadarSettings);
        return new PlotSink(this, input, hasOwnSpectra ? null : context.InputName);
    }
}
