using System.Globalization;
using System.Runtime.InteropServices;
using Pipeline.Core.Tuning;

namespace Pipeline.Benchmarks.Peers;

/// <summary>A SuperDARN site's load: 20 channels of ci16 at 5 MS/s, tuned to three frequencies, with 16 beams on each.</summary>
internal static class SiteRace
{
    private const int Channels = 20, Beams = 16, Decimation = 1500, LongRunPasses = 4;
    private const double RateHz = 5e6, CenterHz = 12e6, SpacingMeters = 10, BeamStepDeg = 3.24;
    private const double Seconds = 10, CheckedSeconds = 0.2;

    /// <summary>GNU Radio would take minutes over the whole recording.</summary>
    private const double GnuRadioSeconds = 1;

    /// <summary>Single precision, through sums of several hundred products.</summary>
    private const double RoundingError = 1e-6;

    /// <summary>GNU Radio's oscillator has a single-precision step, and drifts 0.03 radians in 0.2 s. Only its start is compared.</summary>
    private const double GnuRadioError = 1e-2, GnuRadioCheckedSeconds = 0.02;

    private static readonly double[] OffsetsHz = [-1.2e6, 0.3e6, 1.5e6];

    public static IEnumerable<Comparison> Run()
    {
        using var rig = new ProcessRig();
        WriteFilters(rig);
        RequireAgreement(rig, CheckedSeconds, input => ProcessRig.InRelease(Ours(rig, input)), RoundingError);
        RequireAgreement(rig, GnuRadioCheckedSeconds, input => GnuRadio(rig, input), GnuRadioError);

        string path = WriteRecording(rig["site.ci16"], Seconds);
        string[] gnuRadio = GnuRadio(rig, WriteRecording(rig["short.ci16"], GnuRadioSeconds));
        double gnuRadioSeconds = rig.Time(gnuRadio).Seconds * Seconds / GnuRadioSeconds;
        double limitSeconds = LimitSeconds();

        // Start-up is a third of the short run.
        foreach (int passes in (int[])[1, LongRunPasses])
        {
            string[] ours = Ours(rig, path, passes);
            string[] released = ProcessRig.InRelease(ours);
            Dictionary<string[], Timing> timings = rig.Race([ours, released]);
            double seconds = timings[ours].Seconds;
            string work = $"A radar site's {passes * Seconds} s, in {timings[ours].PeakMegabytes:0} MB";
            double share = passes * limitSeconds / seconds;
            yield return new(work, $"Release {Release.Commit}", "s", seconds, timings[released].Seconds, 3, share);
            if (passes > 1) continue;
            yield return new(work, $"GNU Radio, scaled from {GnuRadioSeconds} s", "s", seconds, gnuRadioSeconds, null, share);
        }
    }

    private static IEnumerable<(LowPass Filter, int Factor)> Steps() =>
        new ChannelPlan(0, Decimation, new(0.4 / Decimation, 0.5 / Decimation)).Steps();

    /// <summary>The mixers' and the first filters' multiply-adds alone, on every core.</summary>
    private static double LimitSeconds()
    {
        const int MixerMultiplyAdds = 4;
        (LowPass filter, int factor) = Steps().First();
        double perSample = MixerMultiplyAdds + (2.0 * filter.Length / factor);
        double total = perSample * Seconds * RateHz * Channels * OffsetsHz.Length;
        return total / (new MachineLimits().SingleMultiplyAddsPerNs * 1e9 * Environment.ProcessorCount);
    }

    /// <summary>A line for each filter: its factor, then its taps.</summary>
    private static void WriteFilters(ProcessRig rig) => File.WriteAllLines(
        rig["filters.txt"], Steps().Select(step => string.Join(' ', step.Filter.Taps().Prepend(step.Factor).Select(Text))));

    /// <summary>A piece of 12-bit noise, over and over.</summary>
    private static string WriteRecording(string path, double seconds)
    {
        const double PieceSeconds = 0.02;
        var random = new Random(1);
        short[] piece = [.. Enumerable.Range(0, (int)(PieceSeconds * RateHz) * 2 * Channels).Select(_ => (short)random.Next(-2048, 2048))];
        using FileStream file = File.Create(path);
        for (int i = 0; i < Math.Round(seconds / PieceSeconds); i++) file.Write(MemoryMarshal.AsBytes<short>(piece));
        file.Flush(flushToDisk: true);
        return path;
    }

    private static IEnumerable<(int Tune, int Beam)> AllBeams() =>
        from tune in Enumerable.Range(0, OffsetsHz.Length)
        from beam in Enumerable.Range(0, Beams)
        select (tune, beam);

    private static double AzimuthDeg(int beam) => 90 + (BeamStepDeg * (beam - ((Beams - 1) / 2.0)));

    private static void RequireAgreement(ProcessRig rig, double seconds, Func<string, string[]> peer, double relativeError)
    {
        Complex[] Beamed(string[] command)
        {
            rig.Time(command);
            string[] paths = [.. AllBeams().Select(each => rig[$"beam-{each.Tune}-{each.Beam}.cf32"])];

            // GNU Radio leaves out the last output, whose step the input does not fill.
            int count = (int)(seconds * RateHz / Decimation);
            Complex[] samples = [.. paths.SelectMany(path => ProcessRig.Decode(File.ReadAllBytes(path))[..count])];
            Array.ForEach(paths, File.Delete);
            return samples;
        }

        string input = WriteRecording(rig["checked.ci16"], seconds);
        Race.RequireAgreement("site", Beamed(Ours(rig, input)), Beamed(peer(input)), relativeError);
    }

    private static string[] Ours(ProcessRig rig, string input, int passes = 1)
    {
        IEnumerable<string> tunes = OffsetsHz.Select((offsetHz, tune) => $$"""
            { "type": "tune", "name": "tune-{{tune}}", "input": "source", "offsetHz": {{Text(offsetHz)}}, "decimation": {{Decimation}} }
            """);
        IEnumerable<string> beams = AllBeams().Select(each => $$"""
            { "type": "fixed", "name": "beam-{{each.Tune}}-{{each.Beam}}", "input": "tune-{{each.Tune}}",
              "azimuthDeg": {{Text(AzimuthDeg(each.Beam))}} }
            """);
        IEnumerable<string> sinks = AllBeams().Select(each => $$"""
            { "type": "file", "input": "beam-{{each.Tune}}-{{each.Beam}}",
              "path": "beam-{{each.Tune}}-{{each.Beam}}.cf32", "overwrite": true }
            """);
        return rig.Ours($$"""
            { "array": { "type": "linear", "elements": {{Channels}}, "spacingMeters": {{Text(SpacingMeters)}} },
              "source": { "type": "file", "path": "{{input}}", "repeat": {{passes}},
                          "sampleRateHz": {{Text(RateHz)}}, "frequencyHz": {{Text(CenterHz)}} },
              "stages": [{{string.Join(',', tunes.Concat(beams))}}], "sinks": [{{string.Join(',', sinks)}}] }
            """);
    }

    private static string[] GnuRadio(ProcessRig rig, string input) => ProcessRig.Python(
        "Peers/gnuradio_site.py", input, rig[""], $"{Channels}", Text(RateHz), Text(CenterHz), Text(SpacingMeters),
        string.Join(',', OffsetsHz.Select(Text)), string.Join(',', Enumerable.Range(0, Beams).Select(AzimuthDeg).Select(Text)));

    private static string Text(double value) => value.ToString(CultureInfo.InvariantCulture);
}
