using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Decoupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

[assembly: Component("steer-elements", typeof(SteerElementsSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Combines the three dipoles of each tri-dipole into one channel, with full gain for a θ-polarised wave from the look direction,
/// anywhere on the sphere. Put it before a beam that looks the same way.
/// </summary>
public sealed record SteerElementsSettings : StageSettings
{
    /// <summary>The look direction, counter-clockwise from +x.</summary>
    [Within(-360, 360)]
    public required double AzimuthDeg { get; init; }

    /// <summary>The look direction's angle above the xy plane.</summary>
    [Within(-90, 90)]
    public double ElevationDeg { get; init; }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        AntennaArray array = context.ArrayFor(input);
        if (array.Settings.Element.Type != ElementType.Tridipole)
            throw new SettingsException("steer-elements needs tri-dipoles; set array.element.type to \"tridipole\", or remove the stage.");
        if (input.Channels != array.Settings.ChannelCount)
        {
            throw new SettingsException(
                $"Its input, {context.InputName}, has {input.Channels} channel(s), but {array.ElementCount} tri-dipoles have "
                + $"{array.Settings.ChannelCount}. To branch from an earlier stage, set \"input\" to that stage's name or to \"source\".");
        }

        // Each element becomes one short dipole along θ̂ of the look direction.
        Direction look = new(AzimuthDeg, ElevationDeg);
        Point axis = look.Theta;
        var matrix = new Complex[array.ElementCount, input.Channels];
        for (int m = 0; m < array.ElementCount; m++)
        {
            matrix[m, 3 * m] = axis.X;
            matrix[m, (3 * m) + 1] = axis.Y;
            matrix[m, (3 * m) + 2] = axis.Z;
        }

        if (GratingLobes.Describe(array, look) is { } aliases) context.Warn(GratingLobes.WarningCode, aliases);
        StreamFormat output = input with { Tags = input.Tags.With(new SteeredElements(look)), UndoneCoupling = null };
        return new MixingStage<T>(matrix, output, context);
    }
}
