using Pipeline.Core.Settings;
using static System.FormattableString;

namespace Pipeline.Hardware.Files;

/// <summary>Checks that the files of one recording agree with each other and with the settings.</summary>
internal static class TrackAgreement
{
    /// <summary>Rates measured from time stamps differ by this much between receivers of one nominal rate.</summary>
    private const double RateTolerance = 1e-4;

    public static void Check(Track[] tracks, TrackRequest request)
    {
        FileSourceSettings settings = request.Settings;
        TrackLabel first = tracks[0].Label;
        Track shortest = tracks.MinBy(track => track.Length)!;
        Track longest = tracks.MaxBy(track => track.Length)!;
        if (shortest.Length < longest.Length)
        {
            request.Warn("unequal-lengths", "",
                $"The files differ in length: {shortest.Label.Path} has {shortest.Length} snapshots and "
                + $"{longest.Label.Path} has {longest.Length}. The first {shortest.Length} of each are read; check that they "
                + "start together.");
        }

        TrackLabel fastest = tracks.MaxBy(track => track.Label.SampleRateHz)!.Label;
        foreach (TrackLabel other in tracks.Select(track => track.Label))
        {
            if (settings.SampleRateHz is null && Differ(fastest.SampleRateHz, other.SampleRateHz, RateTolerance))
            {
                throw new SettingsException(
                    Invariant($"{fastest.Path} is sampled at {fastest.SampleRateHz} Hz and {other.Path} at ")
                    + Invariant($"{other.SampleRateHz} Hz. Use the files of one recording, ")
                    + "or set source.sampleRateHz if a header is wrong.");
            }

            if (Disagreement(first, other, shortest.Length, settings) is { } what)
            {
                request.Warn("misaligned", what,
                    $"{first.Path} and {other.Path} differ in their {what}, so their channels may not be coherent.");
            }
        }

        WarnIfOverridden(request, fastest.Path, "sampleRateHz", settings.SampleRateHz, fastest.SampleRateHz);
        WarnIfOverridden(request, first.Path, "frequencyHz", settings.FrequencyHz, first.Captures[0].FrequencyHz);
        int channels = tracks.Sum(track => track.Channels);
        if (settings.FileChannels is { } stated && stated != channels && tracks.Any(track => track.Channels != stated))
        {
            throw new SettingsException(
                $"source.fileChannels is {stated}, but {first.Path} has {tracks[0].Channels}; remove it: it is for raw files.");
        }
    }

    /// <summary>0 stands for unknown, which differs from nothing.</summary>
    private static bool Differ(double a, double b, double tolerance) =>
        a != 0 && b != 0 && Math.Abs(a - b) > tolerance * Math.Abs(a);

    private static string? Disagreement(TrackLabel a, TrackLabel b, long length, FileSourceSettings settings)
    {
        IEnumerable<(long, long)> Gaps(TrackLabel label) =>
            label.Captures.Where(capture => capture.GapBefore && capture.Start < length)
                .Select(capture => (capture.Start, capture.LostSnapshots));

        double rateHz = settings.SampleRateHz ?? a.SampleRateHz;
        if (!Gaps(a).SequenceEqual(Gaps(b))) return "gaps";
        if (settings.FrequencyHz is null && Differ(a.Captures[0].FrequencyHz, b.Captures[0].FrequencyHz, 0))
            return "centre frequencies";
        return (a.Captures[0].Time - b.Captures[0].Time)?.Duration().TotalSeconds * rateHz >= 1 ? "start times" : null;
    }

    private static void WarnIfOverridden(TrackRequest request, string path, string key, double? set, double stated)
    {
        if (Differ(set ?? 0, stated, RateTolerance))
        {
            request.Warn("overridden", key,
                Invariant($"source.{key} is {set}, and is used in place of the {stated} that {path} states."));
        }
    }
}
