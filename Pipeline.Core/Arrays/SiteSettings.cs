using System.Text.RegularExpressions;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Arrays;

/// <summary>Where the array stands, and which way it faces. A SigMF recording fills in what is left out.</summary>
public sealed partial record SiteSettings
{
    /// <summary>The compass bearing of +x, clockwise from true north. With it, every reported azimuth also has a compassDeg.</summary>
    [Within(-360, 360)]
    public double? HeadingDeg { get; init; }

    /// <summary>The latitude of the array's origin; south is negative.</summary>
    [Within(-90, 90)]
    public double? LatitudeDeg { get; init; }

    /// <summary>The longitude of the array's origin; west is negative.</summary>
    [Within(-180, 180)]
    public double? LongitudeDeg { get; init; }

    /// <summary>An azimuth as a compass bearing from 0 up to 360; null without <see cref="HeadingDeg"/>.</summary>
    public double? CompassDeg(double azimuthDeg) => HeadingDeg is { } headingDeg ? Direction.Wrap(headingDeg - azimuthDeg) : null;

    /// <summary>
    /// What the compass bearing beside a reported azimuth is called, or null if the name is not an azimuth's:
    /// azimuthDeg gives compassDeg, mirrorAzimuthDeg mirrorCompassDeg, azimuth2Deg compass2Deg, and mirror2Deg mirrorCompass2Deg.
    /// </summary>
    internal static string? CompassNameFor(string name)
    {
        if (AzimuthName().Match(name) is not { Success: true } parts) return null;
        string kind = parts.Groups["kind"].Value;
        return $"{kind}{(kind.Length == 0 ? "compass" : "Compass")}{parts.Groups["number"].Value}Deg";
    }

    /// <summary>A stage's closing figures, with a compass bearing after each azimuth.</summary>
    internal IReadOnlyDictionary<string, double> WithCompass(IReadOnlyDictionary<string, double> figures)
    {
        Dictionary<string, double> all = [];
        foreach ((string name, double value) in figures)
        {
            all[name] = value;
            if (CompassNameFor(name) is { } compassName && CompassDeg(value) is { } compassDeg) all[compassName] = compassDeg;
        }

        return all;
    }

    /// <summary>These settings, with what they leave out taken from <paramref name="stated"/>.</summary>
    internal SiteSettings FilledFrom(SiteSettings stated) => new()
    {
        HeadingDeg = HeadingDeg ?? stated.HeadingDeg,
        LatitudeDeg = LatitudeDeg ?? stated.LatitudeDeg,
        LongitudeDeg = LongitudeDeg ?? stated.LongitudeDeg,
    };

    [GeneratedRegex("^(azimuth|(?<kind>[a-z][A-Za-z]*)Azimuth|(?<kind>mirror))(?<number>[0-9]*)Deg$")]
    private static partial Regex AzimuthName();
}
