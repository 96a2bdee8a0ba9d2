using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using static System.FormattableString;

namespace Pipeline.Hardware.Files.DigitalRf;

/// <summary>Opens Digital RF channels in step: each snapshot has a number, and those that all the channels hold are played.</summary>
internal static class DigitalRfReader
{
    /// <summary>The channels' folders that a path stands for: one, by itself or by its properties file, or all those in a folder.</summary>
    public static string[] ChannelsAt(string path)
    {
        if (Path.GetFileName(path) == RfChannel.PropertiesName && File.Exists(path))
            return [Path.GetDirectoryName(path) is { Length: > 0 } folder ? folder : "."];
        if (!Directory.Exists(path)) return [];
        if (RfChannel.IsAt(path)) return [path];
        var options = new EnumerationOptions { IgnoreInaccessible = true };
        return [.. Directory.EnumerateDirectories(path, "*", options).Where(RfChannel.IsAt).Order(NaturalOrder.Names)];
    }

    public static Track[] Open(string[] folders, TrackRequest request)
    {
        if (folders.Length > StreamFormat.MaxChannels) TrackRequest.CheckChannels(folders[0], folders.Length);
        RfChannel[] channels = [.. folders.Select(folder => new RfChannel(folder, request))];
        RfChannel first = channels[0];
        TrackRequest.CheckChannels(first.Folder, channels.Sum(channel => channel.Subchannels));
        if (channels.FirstOrDefault(channel => channel.RateHz != first.RateHz) is { } other)
        {
            throw new SettingsException(
                Invariant($"{first.Folder} is sampled at {first.RateHz} Hz and {other.Folder} at {other.RateHz} Hz. ")
                + "Name the folder of one channel, or in source.paths those that belong together.");
        }

        if (request.Settings.Iq == true && !first.Format.IsComplex)
            throw new SettingsException($"source.iq is true, but {first.Folder} states that its samples are real; remove it.");

        List<RfSpan> common = [.. first.Spans];
        foreach (RfChannel channel in channels.Skip(1)) common = Overlap(common, channel.Spans);
        long length = common.Sum(span => span.Count);
        if (channels.FirstOrDefault(channel => channel.Spans.Sum(span => span.Count) > length) is { } longer)
        {
            if (length == 0)
                throw new SettingsException($"{longer.Folder} and the other channels have no time in common. Name those of one recording.");
            request.Warn("unequal-lengths", "",
                $"{longer.Folder} has snapshots that another channel lacks. The {length} that all of them have are read, in step.");
        }

        return [.. channels.Select(channel => TrackOf(channel, Overlap(channel.Spans, common)))];
    }

    /// <summary>The parts of some spans that others cover too. Both lists are in rising order.</summary>
    private static List<RfSpan> Overlap(IReadOnlyList<RfSpan> spans, IReadOnlyList<RfSpan> others)
    {
        List<RfSpan> overlap = [];
        for (int own = 0, other = 0; own < spans.Count && other < others.Count;)
        {
            long from = Math.Max(spans[own].Index, others[other].Index);
            long to = Math.Min(spans[own].End, others[other].End);
            if (from < to) overlap.Add(spans[own].Within(from, to));
            if (spans[own].End == to) own++;
            else other++;
        }

        return overlap;
    }

    private static RfTrack TrackOf(RfChannel channel, List<RfSpan> spans)
    {
        List<Capture> captures = [];
        long start = 0;
        long expected = spans.FirstOrDefault().Index;
        int tuning = 0;
        foreach (RfSpan span in spans)
        {
            // A span is cut wherever the frequency changes within it.
            for (long index = span.Index; index < span.End; index = expected)
            {
                while (tuning + 1 < channel.Tunings.Count && channel.Tunings[tuning + 1].Index <= index) tuning++;
                double frequencyHz = channel.Tunings.Count > 0 ? channel.Tunings[tuning].Hertz : 0;
                long lost = index - expected;
                if (captures.Count == 0 || lost > 0 || frequencyHz != captures[^1].FrequencyHz)
                    captures.Add(new(start, frequencyHz, channel.TimeOf(index)) { GapBefore = lost > 0, LostSnapshots = lost });
                expected = tuning + 1 < channel.Tunings.Count ? Math.Min(span.End, channel.Tunings[tuning + 1].Index) : span.End;
                start += expected - index;
            }
        }

        var label = new TrackLabel(channel.Folder, "Digital RF")
        {
            SampleRateHz = channel.RateHz,
            Captures = captures.Count > 0 ? captures : [new(0)],
            Files = channel.Files,
        };
        return new(label, channel.Format, channel.Subchannels, spans);
    }
}
