using Pipeline.Core.Settings;

namespace Pipeline.Core.Arrays;

/// <summary>The kinds of element.</summary>
public enum ElementType
{
    /// <summary>An ideal point, with no coupling.</summary>
    Isotropic,

    /// <summary>A centre-fed wire parallel to z.</summary>
    Dipole,

    /// <summary>A base-fed wire over perfect ground.</summary>
    Monopole,

    /// <summary>Three short dipoles along x, y and z, on channels 3m, 3m+1 and 3m+2.</summary>
    Tridipole,
}

/// <summary>One element of the array. All are alike.</summary>
public sealed record ElementSettings
{
    /// <summary>Dipoles and monopoles are wires parallel to z, and couple. Tri-dipole m is channels 3m, 3m+1, 3m+2 (x, y, z).</summary>
    public ElementType Type { get; init; }

    /// <summary>The wire's whole length, in wavelengths: 0.5 for a dipole and 0.25 for a monopole if left out.</summary>
    [Positive(100)]
    public double? LengthWavelengths { get; init; }

    /// <summary>The wire's whole length, in metres.</summary>
    [Positive(1e5)]
    public double? LengthMeters { get; init; }

    /// <summary>The wire's radius, in wavelengths: 0.001 if left out.</summary>
    [Within(1e-12, 1)]
    public double? RadiusWavelengths { get; init; }

    /// <summary>The wire's radius, in metres.</summary>
    [Within(1e-12, 100)]
    public double? RadiusMeters { get; init; }

    /// <summary>The receiver's input resistance on each port.</summary>
    [Within(1e-6, 1e12)]
    public double LoadOhms { get; init; } = 50;

    /// <summary>Current modes per wire in the moment method; odd, so that one lies on the feed.</summary>
    [Within(1, 201)]
    public int Modes { get; init; } = 11;

    internal bool IsWire => Type is ElementType.Dipole or ElementType.Monopole;

    internal void CheckShape()
    {
        if (LengthWavelengths is not null && LengthMeters is not null)
            throw new SettingsException("Give array.element.lengthWavelengths or lengthMeters, not both.");
        if (RadiusWavelengths is not null && RadiusMeters is not null)
            throw new SettingsException("Give array.element.radiusWavelengths or radiusMeters, not both.");
        if (Modes % 2 == 0)
        {
            throw new SettingsException(
                $"array.element.modes is {Modes}; it must be odd, such as {Modes + 1}, so that one mode lies on the feed.");
        }

        if (Type == ElementType.Isotropic && (LengthWavelengths ?? LengthMeters ?? RadiusWavelengths ?? RadiusMeters) is not null)
        {
            throw new SettingsException(
                "array.element has a length or radius but is isotropic; set array.element.type to \"dipole\" or \"monopole\".");
        }
    }
}
