using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming.Subbands;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>What every beam has: a look direction.</summary>
public abstract record BeamSettings : StageSettings
{
    /// <summary>1 dB of loss.</summary>
    private const double LeastElementGain = 0.89;

    /// <summary>The look direction, counter-clockwise from +x. A line's broadside is 90.</summary>
    [Within(-360, 360)]
    public required double AzimuthDeg { get; init; }

    /// <summary>The look direction's angle above the xy plane.</summary>
    [Within(-90, 90)]
    public double ElevationDeg { get; init; }

    /// <summary>The name of an earlier doa stage. The beam then starts at azimuthDeg, and follows the signal that it finds there.</summary>
    public string? Track { get; init; }

    /// <summary>How far a tracked signal may move between two estimates. With no bearing so near, the beam stays where it is.</summary>
    [Positive(180)]
    public double TrackGateDeg { get; init; } = 10;

    /// <summary>The beamformer alone, to call on spans without a pipeline.</summary>
    /// <param name="array">The array.</param>
    /// <param name="sampleRateHz">Needed only by settings that are in seconds.</param>
    /// <exception cref="SettingsException">The settings are out of range, or do not suit the array.</exception>
    public Beamformer<T> CreateBeamformer<T>(AntennaArray array, double sampleRateHz = 0) where T : unmanaged, IFloatingPointIeee754<T>
    {
        SettingsModel.Validate(this);
        if (this is ISubbandBeamSettings { Subbands: > 1 })
            throw new SettingsException("With subbands a beam holds samples back, so it runs only in a pipeline; use a PipelineRun.");
        return CreateBeamformer<T>(array, sampleRateHz, LaneWidth.Best);
    }

    /// <summary>The beamformer for the working frequency, whether or not the settings ask for sub-bands.</summary>
    internal Beamformer<T> CreateBeamformer<T>(AntennaArray array, double sampleRateHz, LaneWidth width)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Beamformer<T> beamformer = Build<T>(array, sampleRateHz, width);
        beamformer.Steer(new(AzimuthDeg, ElevationDeg));
        return beamformer;
    }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        if (this is ISubbandBeamSettings { Subbands: > 1 } split) return CreateInSubbands<T>(split, input, context, LaneWidth.Best);
        Beamformer<T> beamformer = CreateBeamformer<T>(context.ElementsOf(input), input.SampleRateHz, LaneWidth.Best);
        beamformer.Join(input.PendingMixing, context.Splitter);
        WarnOfCarrier(beamformer, input, context);
        WarnOfElements(beamformer, input, context);
        return new WholeBandBeamStage<T>(this, beamformer, input, context);
    }

    internal Stage<T> CreateInSubbands<T>(ISubbandBeamSettings split, StreamFormat input, ComponentContext context, LaneWidth width)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var band = BandSteering.For(input, context, new(split.Subbands, width));
        SubbandBeam<T> beam = split.Build<T>(band, input);
        beam.Steer(new(AzimuthDeg, ElevationDeg));
        if (!band.StartsAtZero) WarnOfCarrier(beam, input, context);
        WarnOfElements(beam, input, context);
        if (this is FixedSettings && !band.FollowsFrequency)
        {
            context.Warn("subbands-unused", $"{context.Name} steers all its sub-bands alike, since it does not know their frequencies. "
                + "Set source.frequencyHz and source.sampleRateHz, or leave subbands out.");
        }

        return new SubbandBeamStage<T>(this, beam, input, context);
    }

    private protected abstract Beamformer<T> Build<T>(AntennaArray array, double sampleRateHz, LaneWidth width)
        where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>For a beam that takes the working frequency to be the middle of its band.</summary>
    private static void WarnOfCarrier(IBeam beam, StreamFormat input, ComponentContext context)
    {
        if (input.IsReal)
        {
            context.Warn("real-input", $"{context.Name} is given real samples, whose mirror frequencies it steers the wrong way. "
                + "Put tune before it; or, if the channels are I and Q in pairs, set source.iq.");
        }

        if (GratingLobes.Describe(beam.Array, beam.Look) is { } aliases) context.Warn(GratingLobes.WarningCode, aliases);
    }

    private void WarnOfElements(IBeam beam, StreamFormat input, ComponentContext context)
    {
        if (input.Tags.Find<SteeredElements>()?.Look is { } elements && elements.Theta.Dot(beam.Look.Theta) < LeastElementGain)
        {
            context.Warn("elements-off-look", FormattableString.Invariant(
                $"{context.Name} looks towards {AzimuthDeg}° at elevation {ElevationDeg}°, ")
                + FormattableString.Invariant($"but its elements are steered to {elements.AzimuthDeg}° ")
                + FormattableString.Invariant($"at elevation {elements.ElevationDeg}°, so its gain there is not 1. ")
                + "Give steer-elements the same direction.");
        }
    }
}
