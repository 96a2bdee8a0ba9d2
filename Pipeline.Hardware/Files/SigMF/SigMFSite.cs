using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.SigMF;

/// <summary>Reads where a recording was made, and which way its array faced. SigMF's boresight is +x.</summary>
internal static class SigMFSite
{
    /// <summary>A place that differs by this much, about 100 m, is no longer the scatter of a GPS receiver.</summary>
    private const double MovedDeg = 1e-3;

    private const double TurnedDeg = 1;

    /// <summary>The site of the first capture, or null if the file states nothing of it. A faulty one costs only a warning.</summary>
    public static SiteSettings? Read(MetadataObject global, MetadataObject[] captures, TrackRequest request)
    {
        try
        {
            SiteSettings fixedSite = StatedIn(global);
            SiteSettings first = captures.Length > 0 ? StatedIn(captures[0]).FilledFrom(fixedSite) : fixedSite;
            if (captures.Any(capture => Differs(StatedIn(capture), first)))
            {
                request.Warn("site-moves", global.Path,
                    $"{global.Path} was recorded from an array that moved or turned. Compass bearings and maps go by its first capture.");
            }

            return first == new SiteSettings() ? null : first;
        }
        catch (SettingsException fault)
        {
            request.Warn("site", global.Path, $"{fault.Message} The recording's place and heading are ignored; give them in \"site\".");
            return null;
        }
    }

    private static SiteSettings StatedIn(MetadataObject holder)
    {
        double? headingDeg = holder.Object("spatial:aperture_bearing")?.Number("azimuth") ?? holder.Number("spatial:aperture_azimuth");
        var site = new SiteSettings { HeadingDeg = headingDeg is { } stated ? Direction.Wrap(stated) : null };
        if (holder.Object("core:geolocation") is not { } point) return site;
        double[] coordinates = [.. point.Items("coordinates").Select(MetadataObject.NumberOrNaN)];
        return coordinates is [>= -180 and <= 180 and var longitudeDeg, >= -90 and <= 90 and var latitudeDeg, ..]
            ? site with { LatitudeDeg = latitudeDeg, LongitudeDeg = longitudeDeg }
            : throw holder.Wrong("core:geolocation", "a point whose coordinates are [longitude, latitude]");
    }

    private static bool Differs(SiteSettings a, SiteSettings b) => Apart(a.HeadingDeg, b.HeadingDeg) > TurnedDeg
        || Apart(a.LatitudeDeg, b.LatitudeDeg) > MovedDeg
        || Apart(a.LongitudeDeg, b.LongitudeDeg) > MovedDeg;

    private static double Apart(double? aDeg, double? bDeg) => Math.Abs(Math.IEEERemainder(aDeg - bDeg ?? 0, 360));
}
