using Pipeline.Core.Alignment;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Health;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("align", typeof(AlignSettings))]

namespace Pipeline.Core.Alignment;

/// <summary>
/// Measures each channel's delay, gain and phase against channel 0 on a wide signal that they share, and takes them out.
/// Any patch makes it measure again.
/// </summary>
public sealed record AlignSettings : StageSettings, IAlignsChannels
{
    /// <summary>Snapshots times channels, all of which are held in memory.</summary>
    private const long MostHeldValues = 1 << 26;

    /// <summary>How many snapshots at the stream's start hold the common signal. They are held back until they are measured.</summary>
    [Within(256, 1 << 22)]
    public int Snapshots { get; init; } = 65536;

    /// <summary>How late or early a channel may be. The search also stops at three quarters of snapshots.</summary>
    [Within(0, 1 << 22)]
    public int MaxDelaySnapshots { get; init; } = 8192;

    /// <summary>The transmitter's bearing, if the signal comes through the antennas. Leave it out for a noise source on cables.</summary>
    [Within(-360, 360)]
    public double? AzimuthDeg { get; init; }

    /// <summary>That transmitter's angle above the xy plane.</summary>
    [Within(-90, 90)]
    public double ElevationDeg { get; init; }

    /// <summary>Whether the common signal returns after each retune, so that the channels are to be measured again.</summary>
    public bool AfterRetune { get; init; }

    /// <summary>The longest delay that is sought.</summary>
    internal int Reach => OffsetMeter<float>.Reach(Snapshots, MaxDelaySnapshots);

    int IAlignsChannels.Reach => Reach;

    internal Stage<T> Create<T>(StreamFormat input, ComponentContext context, LaneWidth width) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (input.Channels < 2)
            throw new SettingsException("Its input has one channel, so there is nothing to align; put it before the beam, or remove it.");
        if ((long)Snapshots * input.Channels > MostHeldValues)
        {
            throw new SettingsException(
                $"snapshots is {Snapshots}, too many to hold for {input.Channels} channels; "
                + $"it must be at most {MostHeldValues / input.Channels}.");
        }

        return new AlignStage<T>(this, PathOffsets(input, context), input, context, width);
    }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) =>
        Create<T>(input, context, LaneWidth.Best);

    /// <summary>What the way to each element adds to the common signal. That is no fault of the receivers, and must stay.</summary>
    private ChannelOffset[] PathOffsets(StreamFormat input, ComponentContext context)
    {
        if (AzimuthDeg is not { } azimuthDeg)
        {
            return ElevationDeg == 0
                ? [.. Enumerable.Repeat(ChannelOffset.None, input.Channels)]
                : throw new SettingsException("elevationDeg needs azimuthDeg too; set that, or remove both for a noise source on cables.");
        }

        AntennaArray array = context.ElementsOf(input);
        ArrayResponse response = array.Response.ReferredTo(array.Positions[0]);
        if (input.IsReal && (!response.FollowsFrequency || input.SampleRateHz <= 0))
            throw new SettingsException("For real input, azimuthDeg needs array.frequencyHz and source.sampleRateHz; set both.");
        Point unit = new Direction(azimuthDeg, ElevationDeg).Unit;
        return [.. Enumerable.Range(0, input.Channels).Select(element => new ChannelOffset(
            Delay: -response.LeadSeconds(element, unit) * input.SampleRateHz,
            Gain: input.IsReal ? Complex.One : response.OfElement(element, unit)))];
    }
}
