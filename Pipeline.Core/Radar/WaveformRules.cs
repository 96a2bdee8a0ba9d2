using Pipeline.Core.Settings;

namespace Pipeline.Core.Radar;

/// <summary>What a waveform and a sample rate must meet. Each refusal gives a value that would work.</summary>
internal static class WaveformRules
{
    /// <summary>Without radar.maxRangeMeters, a waveform with room for fewer range cells is taken for a mistake.</summary>
    private const int FewestCellsUnasked = 12;

    /// <summary>With less room than this, the main lobe of every echo spills into the next channel.</summary>
    private const int FewestCells = NuttallWindow.MainLobeCells;

    /// <summary>The echo from further off than this part of a sweep overlaps the reference too little.</summary>
    private const double LongestDelaySweeps = 0.25;

    /// <summary>Copies this weak are of the order of what any echo leaves about it.</summary>
    private const double HarmlessFoldDb = -60;

    /// <summary>
    /// The beat frequency, in range cells, at which an echo or a gate harmonic enters another transmitter's channel.
    /// </summary>
    public static double ClearCells(Transmitter transmitter) =>
        Math.Min(SpacingHz(transmitter), GateRoomHz(transmitter)) * transmitter.Waveform.SweepSeconds;

    /// <summary>Checks the waveform, and returns the longest range sum to report.</summary>
    public static double MaxRangeMeters(Transmitter transmitter)
    {
        RadarWaveform waveform = transmitter.Waveform;
        double longestMeters = Math.Floor(LongestDelaySweeps * waveform.SweepSeconds * transmitter.Speed);
        double clear = ClearCells(transmitter);
        double usableMeters = Math.Floor(Math.Max(clear / 2, clear - NuttallWindow.MainLobeCells) * transmitter.CellMeters);
        double allowedMeters = Math.Min(usableMeters, longestMeters);
        CheckRoomBetweenChannels(transmitter, allowedMeters);
        if (waveform.MaxRangeMeters > longestMeters)
        {
            throw new SettingsException(
                $"radar.maxRangeMeters is {waveform.MaxRangeMeters}, and an echo from there is over a quarter of a sweep late. "
                + $"Set it to {longestMeters:0} or less, or lengthen radar.sweepSeconds.");
        }

        return waveform.MaxRangeMeters ?? allowedMeters;
    }

    /// <summary>Refuses offsets, or a gate, that leave no room for the beat of the longest range.</summary>
    private static void CheckRoomBetweenChannels(Transmitter transmitter, double allowedMeters)
    {
        RadarWaveform waveform = transmitter.Waveform;
        double askedCells = (waveform.MaxRangeMeters / transmitter.CellMeters) ?? FewestCellsUnasked;
        double neededHz = Math.Max(askedCells, FewestCells) / waveform.SweepSeconds;
        double ampleHz = Math.Ceiling((Math.Ceiling(askedCells) + (2 * NuttallWindow.MainLobeCells)) / waveform.SweepSeconds);
        string beat = $"an echo from {askedCells * transmitter.CellMeters:0} m beats at {askedCells / waveform.SweepSeconds:0.##} Hz"
            + (askedCells < FewestCells ? $" and spreads over {neededHz:0.##} Hz" : "");
        string orShorter = ClearCells(transmitter) > FewestCells ? $", or set radar.maxRangeMeters to {allowedMeters:0}." : ".";
        if (SpacingHz(transmitter) <= neededHz)
        {
            throw new SettingsException(
                $"The closest two of radar.offsetsHz are {SpacingHz(transmitter):0.##} Hz apart, but {beat}, "
                + "so it would fall into the next transmitter's channel. "
                + $"Space the offsets by {ampleHz} Hz, "
                + $"with radar.gateHz {ampleHz * transmitter.Count} or more{orShorter}");
        }

        if (GateRoomHz(transmitter) < neededHz)
        {
            throw new SettingsException(
                $"radar.gateHz is {waveform.GateHz}, so the gate's harmonics fall among the echoes: "
                + $"the offsets span {SpanHz(transmitter):0.##} Hz, "
                + $"and {beat}. Set radar.gateHz to {Math.Ceiling(SpanHz(transmitter) + SpacingHz(transmitter))} or more{orShorter}");
        }
    }

    /// <summary>Refuses a rate at which the sweep, the channels or the gate would fold onto themselves.</summary>
    public static void CheckSampleRate(Transmitter transmitter, double sampleRateHz, string key = "source.sampleRateHz")
    {
        RadarWaveform waveform = transmitter.Waveform;
        double ampleHz = AmpleSampleRateHz(transmitter);
        double channelsHz = SpanHz(transmitter) + (ClearCells(transmitter) / waveform.SweepSeconds);
        if (sampleRateHz <= 0)
            throw new StreamUnknownException($"The radar needs the sample rate, and the source states none; set {key}, such as {ampleHz}.");
        string? fault = sampleRateHz < waveform.SweepHz ? $"a sweep of {waveform.SweepHz} Hz (radar.sweepHz)"
            : sampleRateHz < channelsHz ? $"channels that span {channelsHz:0.##} Hz (radar.offsetsHz)"
            : waveform.GateDuty < 1 && sampleRateHz < 2 * waveform.GateHz ? $"a gate of {waveform.GateHz} Hz (radar.gateHz)"
            : null;
        if (fault is not null)
        {
            throw new SettingsException(
                $"The sample rate, {sampleRateHz} Hz, is too low for {fault}. A rate of {ampleHz} Hz would work ({key}).");
        }
    }

    /// <summary>Says how a rate that is no multiple of the gate's can hide targets, and what would not; null if it does no harm.</summary>
    public static string? DescribeFolding(RadarWaveform waveform, double sampleRateHz, double foldedHarmonicDb)
    {
        if (foldedHarmonicDb < HarmlessFoldDb) return null;
        double gates = sampleRateHz / waveform.GateHz;
        return $"The sample rate, {sampleRateHz} Hz, is no multiple of radar.gateHz, so the gate's harmonics can fold in among the echoes, "
            + $"{-foldedHarmonicDb:0} dB under each strong one. A target that such a copy would fall on is lost or moved. "
            + $"A rate of {Math.Ceiling(gates) * waveform.GateHz} Hz would work (source.sampleRateHz), "
            + $"and so would a gate of {sampleRateHz / Math.Floor(gates)} Hz at this rate.";
    }

    /// <summary>
    /// The gate's rate times a power of two, with room for the sweep and the gate's main harmonics: 65536 Hz by default.
    /// </summary>
    public static double AmpleSampleRateHz(Transmitter transmitter)
    {
        RadarWaveform waveform = transmitter.Waveform;
        double bandHz = waveform.SweepHz + (4 * transmitter.OffsetsHz.Max(Math.Abs)) + (6 * waveform.GateHz);
        return waveform.GateHz * Math.Pow(2, Math.Ceiling(Math.Log2(bandHz / waveform.GateHz)));
    }

    private static double SpanHz(Transmitter transmitter) => transmitter.OffsetsHz.Max() - transmitter.OffsetsHz.Min();

    private static double SpacingHz(Transmitter transmitter)
    {
        double[] sorted = [.. transmitter.OffsetsHz.Order()];
        return sorted.Zip(sorted.Skip(1), (lower, upper) => upper - lower).Min();
    }

    /// <summary>From the highest offset up to the first gate harmonic of the lowest.</summary>
    private static double GateRoomHz(Transmitter transmitter) =>
        transmitter.Waveform.GateDuty < 1 ? transmitter.Waveform.GateHz - SpanHz(transmitter) : double.PositiveInfinity;
}
