using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;
using Pipeline.Hardware.Files;

namespace Pipeline.Hardware.Calibration;

/// <summary>A <see cref="GainSweep"/> as a calibration's record holds it. What is read may lack any part.</summary>
/// <param name="SampleRateHz">Null if it was unknown.</param>
/// <param name="CyclesPerSnapshot">The frequencies.</param>
/// <param name="GainsDb">At each frequency, one per channel.</param>
/// <param name="PhasesDeg">Likewise.</param>
internal sealed record SweepRecord(double? SampleRateHz, double[]? CyclesPerSnapshot, double[]?[]? GainsDb, double[]?[]? PhasesDeg)
{
    /// <summary>Rounding to these leaves errors over 90 dB down, and keeps the record within its limit.</summary>
    private const int GainDecimals = 4, PhaseDecimals = 3;
    private const double MostGainDb = 400;

    public static SweepRecord Of(GainSweep sweep)
    {
        double[][] Table(Func<Complex, double> part, int decimals) =>
            [.. sweep.Gains.Select(gains => gains.Select(gain => Math.Round(part(gain), decimals)).ToArray())];
        return new(
            sweep.SampleRateHz > 0 ? sweep.SampleRateHz : null,
            sweep.Frequencies,
            Table(gain => Phasor.Decibels(gain.Power()), GainDecimals),
            Table(gain => double.RadiansToDegrees(gain.Phase), PhaseDecimals));
    }

    /// <summary>Null if it is no sound sweep of that many channels.</summary>
    public GainSweep? ToGains(int channels)
    {
        if (CyclesPerSnapshot is not [>= -0.5, .., <= 0.5] frequencies) return null;
        if (SampleRateHz is not (null or (> 0 and <= InputFile.MaxHertz))) return null;
        bool IsTable(double[]?[]? rows, double limit) => rows?.Length == frequencies.Length
            && rows.All(row => row?.Length == channels && row.All(value => Math.Abs(value) <= limit));
        bool isAscending = frequencies.Zip(frequencies.Skip(1)).All(pair => pair.First < pair.Second);
        if (!isAscending || !IsTable(GainsDb, MostGainDb) || !IsTable(PhasesDeg, double.MaxValue)) return null;

        static Complex Gain(double db, double phaseDeg) => Math.Pow(10, db / 20) * Phasor.OfTurns(phaseDeg / 360);
        return new(SampleRateHz ?? 0, frequencies, [.. GainsDb!.Zip(PhasesDeg!, (dbs, phases) => dbs!.Zip(phases!, Gain).ToArray())]);
    }
}
