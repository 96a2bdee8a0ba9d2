using Pipeline.Core.Settings;

namespace Pipeline.Core.Radar;

/// <summary>
/// The bins on which a dwell is analysed, and what they stand for. Positions are in cells: beat frequency in cycles per sweep, and
/// Doppler frequency in cycles per dwell. Both axes have at least two bins to a cell.
/// </summary>
internal sealed class DwellGrid
{
    public const double BeatStep = 0.5;
    public const long MaxBytes = 512 << 20;

    /// <summary>
    /// Bins below zero beat, where Doppler can put the nearest echoes, and as many above the last that is searched.
    /// </summary>
    private const int MarginBins = 4;

    /// <summary>The search goes on to twice the longest range, and so many cells more.</summary>
    private const int FurtherCells = 32;

    private readonly double _metersPerSecondPerCell;

    public DwellGrid(Transmitter transmitter, double sampleRateHz, double delaySeconds = 0)
    {
        Transmitter = transmitter;
        MaxRangeMeters = WaveformRules.MaxRangeMeters(transmitter);
        WaveformRules.CheckSampleRate(transmitter, sampleRateHz);
        Clock = new(transmitter.Waveform, sampleRateHz, delaySeconds);

        // Echoes from beyond the longest range are found too, as their leakage must be known, and the noise is measured there.
        double searchedCells =
            Math.Min(WaveformRules.ClearCells(transmitter) - 1, (2 * MaxRangeMeters / transmitter.CellMeters) + FurtherCells);
        double beatBins = Math.Floor(searchedCells / BeatStep) + 1 + (2 * MarginBins);
        CheckMemory(beatBins);
        BeatBins = (int)beatBins;
        DopplerBins = DopplerBinsFor(Sweeps);
        _metersPerSecondPerCell = transmitter.Speed / (transmitter.CarrierHz + transmitter.OffsetsHz.Average()) / DwellSeconds;
    }

    public static int FirstSearchedBin => MarginBins - 1;

    public Transmitter Transmitter { get; }

    public SweepClock Clock { get; }

    public double MaxRangeMeters { get; }

    public int Channels => Transmitter.Count;

    public int Sweeps => Transmitter.Waveform.Sweeps;

    public double DwellSeconds => Sweeps * Transmitter.Waveform.SweepSeconds;

    public int BeatBins { get; }

    public int DopplerBins { get; }

    public int LastSearchedBin => BeatBins - 1 - MarginBins;

    public double DopplerStep => (double)Sweeps / DopplerBins;

    /// <summary>For a sweep's samples, its reference, and a transform of up to four times its length, with tables.</summary>
    private double SweepBytes => 128 * Clock.SamplesPerSweep;

    public static double Beat(int bin) => (bin - MarginBins) * BeatStep;

    public static int BeatBin(double beat) => (int)Math.Round(beat / BeatStep) + MarginBins;

    public double Doppler(int bin) => (bin - (DopplerBins / 2)) * DopplerStep;

    public int DopplerBin(double doppler) => Wrap((int)Math.Round(doppler / DopplerStep) + (DopplerBins / 2));

    public int Wrap(int dopplerBin) => dopplerBin & (DopplerBins - 1);

    /// <summary>The alias of a Doppler frequency that is nearest to zero.</summary>
    public double Fold(double doppler) => doppler - (Sweeps * Math.Round(doppler / Sweeps));

    public double Velocity(double doppler) => doppler * _metersPerSecondPerCell;

    /// <summary>The range sum from the middle of the array. Doppler adds to the beat, and is taken off first.</summary>
    public double Range(double beat, double doppler) => (beat - (doppler / Sweeps)) * Transmitter.CellMeters;

    private static int DopplerBinsFor(int sweeps) => (int)BitOperations.RoundUpToPowerOf2((uint)(2 * sweeps));

    private void CheckMemory(double beatBins)
    {
        if (Bytes(beatBins, Sweeps) <= MaxBytes) return;

        int fewer = 1 << BitOperations.Log2((uint)Sweeps);
        while (fewer >= RadarWaveform.MinSweeps && Bytes(beatBins, fewer) > MaxBytes) fewer /= 2;
        string fix = fewer >= RadarWaveform.MinSweeps ? $"Set radar.sweeps to {fewer}, or shorten radar.maxRangeMeters."
            : SweepBytes > MaxBytes / 2 ? $"Record at {WaveformRules.AmpleSampleRateHz(Transmitter)} Hz, or shorten radar.sweepSeconds."
            : $"Set radar.maxRangeMeters to {100 * Transmitter.CellMeters:0}, and radar.sweeps to 64.";
        throw new SettingsException(
            $"A dwell would need {Bytes(beatBins, Sweeps) / (1 << 20):0} MiB, and the limit is {MaxBytes >> 20}. {fix}");
    }

    private double Bytes(double beatBins, int sweeps)
    {
        // Each beat bin has, for each channel, its range spectra, two cubes and the weights that pick it; and a column in the maps.
        const double ComplexBytes = 16;
        const int WeightValues = 10;
        const double MapBytes = 40;
        int dopplerBins = DopplerBinsFor(sweeps);
        double channelBytes = ComplexBytes * Channels * (sweeps + (2 * dopplerBins) + WeightValues);
        return SweepBytes + (beatBins * (channelBytes + (MapBytes * dopplerBins)));
    }
}
