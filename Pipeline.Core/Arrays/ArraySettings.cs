using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Arrays;

/// <summary>How the elements are laid out.</summary>
public enum ArrayType
{
    /// <summary>Along +x, with element 0 at the origin, so that broadside is 90°.</summary>
    Linear,

    /// <summary>A ring about the origin, with element m of M at azimuth 360·m/M.</summary>
    Circular,

    /// <summary>At the given positions.</summary>
    Custom,
}

/// <summary>The antenna array: where its elements are, and what they are.</summary>
public sealed record ArraySettings
{
    /// <summary>The layout. A line lies along +x from the origin; element m of a ring of M is at azimuth 360·m/M.</summary>
    public required ArrayType Type { get; init; }

    /// <summary>The number of elements of a line or ring.</summary>
    [Within(1, StreamFormat.MaxChannels)]
    public int? Elements { get; init; }

    /// <summary>A line's spacing, in wavelengths. Above 0.5, grating lobes can appear.</summary>
    [Positive(1e6)]
    public double? SpacingWavelengths { get; init; }

    /// <summary>A line's spacing, in metres.</summary>
    [Positive(1e7)]
    public double? SpacingMeters { get; init; }

    /// <summary>A ring's radius, in wavelengths.</summary>
    [Positive(1e6)]
    public double? RadiusWavelengths { get; init; }

    /// <summary>A ring's radius, in metres.</summary>
    [Positive(1e7)]
    public double? RadiusMeters { get; init; }

    /// <summary>A custom array's positions: one [x, y, z] in metres per element.</summary>
    [Within(-1e7, 1e7)]
    public IReadOnlyList<IReadOnlyList<double>>? PositionsMeters { get; init; }

    /// <summary>The working frequency. Left out, it is the stream's, and follows a retune.</summary>
    [Positive(1e15)]
    public double? FrequencyHz { get; init; }

    /// <summary>The waves' speed in metres per second: 343 for sound in air.</summary>
    [Within(1, 1e9)]
    public double PropagationSpeed { get; init; } = 299_792_458;

    /// <summary>Measured or solved port impedances, as a Touchstone file. They replace those computed from the element.</summary>
    public ImpedanceTable? Touchstone { get; init; }

    /// <summary>What each element is.</summary>
    public ElementSettings Element { get; init; } = new();

    internal int ElementCount => PositionsMeters?.Count ?? Elements ?? 0;

    /// <summary>Whether its size is given in metres, and so means nothing without a frequency.</summary>
    internal bool IsInMeters => SpacingWavelengths is null && RadiusWavelengths is null;

    /// <summary>Whether anything is known of how the elements couple.</summary>
    internal bool Couples => Touchstone is not null || Element.IsWire;

    /// <summary>Receiver channels: three per tri-dipole, else one per element.</summary>
    internal int ChannelCount => ElementCount * (Element.Type == ElementType.Tridipole ? 3 : 1);

    /// <summary>The array at <see cref="FrequencyHz"/> or, without that, at the stream's frequency.</summary>
    /// <exception cref="SettingsException">The settings are incomplete, or a size in metres has no frequency to go with it.</exception>
    public AntennaArray Build(double streamFrequencyHz = 0)
    {
        SettingsModel.Validate(this, "array");
        CheckShape();
        return new(this, FrequencyHz ?? Math.Max(0, streamFrequencyHz));
    }

    /// <summary>Refuses keys that are missing, or that belong to another layout.</summary>
    internal void CheckShape()
    {
        string layout = Type.ToString().ToLowerInvariant();
        void CheckSize(string name, ArrayType owner, double? wavelengths, double? meters)
        {
            if (Type == owner && wavelengths.HasValue == meters.HasValue)
                throw new SettingsException($"A {layout} array needs either array.{name}Wavelengths or array.{name}Meters, and not both.");
            if (Type != owner && (wavelengths ?? meters) is not null)
            {
                throw new SettingsException(
                    $"array.{name}{(meters is null ? "Wavelengths" : "Meters")} does not apply to a {layout} array; "
                    + "remove it, or change array.type.");
            }
        }

        CheckSize("spacing", ArrayType.Linear, SpacingWavelengths, SpacingMeters);
        CheckSize("radius", ArrayType.Circular, RadiusWavelengths, RadiusMeters);
        if (Type != ArrayType.Custom && PositionsMeters is not null)
        {
            throw new SettingsException(
                $"array.positionsMeters does not apply to a {layout} array; remove it, or set array.type to \"custom\".");
        }

        if (Type != ArrayType.Custom && Elements is null)
            throw new SettingsException($"A {layout} array needs array.elements, its number of elements.");
        if (Type == ArrayType.Custom) CheckPositions();
        if (ChannelCount > StreamFormat.MaxChannels)
            throw new SettingsException($"The array has {ChannelCount} channels; the limit is {StreamFormat.MaxChannels}.");
        Element.CheckShape();
    }

    private void CheckPositions()
    {
        if (PositionsMeters is not { Count: > 0 })
            throw new SettingsException("A custom array needs array.positionsMeters, such as [[0, 0, 0], [0.3, 0, 0]].");
        if (Elements is { } count && count != PositionsMeters.Count)
        {
            throw new SettingsException(
                $"array.elements is {count}, but array.positionsMeters lists {PositionsMeters.Count}; remove array.elements.");
        }

        for (int m = 0; m < PositionsMeters.Count; m++)
        {
            if (PositionsMeters[m].Count is not (2 or 3))
                throw new SettingsException($"array.positionsMeters[{m}] has {PositionsMeters[m].Count} numbers; give [x, y, z].");
        }
    }
}
