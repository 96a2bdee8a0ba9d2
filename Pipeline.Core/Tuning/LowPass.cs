using MathNet.Numerics;

namespace Pipeline.Core.Tuning;

/// <summary>A linear-phase low-pass filter, as a sinc under a Kaiser window. Frequencies are in cycles per input snapshot.</summary>
/// <param name="Pass">Where the flat band ends.</param>
/// <param name="Stop">Where the stop band begins.</param>
internal readonly record struct LowPass(double Pass, double Stop)
{
    /// <summary>Kaiser's formulas fall a few dB short for short filters; this leaves room above the 70 dB that is promised.</summary>
    private const double DesignDb = 80, Beta = 0.1102 * (DesignDb - 8.7);

    /// <summary>The delay in snapshots: half the span of the impulse response.</summary>
    public long Delay => (long)Math.Min(1e15, Math.Ceiling((DesignDb - 7.95) / (2.285 * Math.Tau * (Stop - Pass)) / 2) + 1);

    public long Length => (2 * Delay) + 1;

    /// <summary>The impulse response at a distance from its middle, for a gain of nearly 1.</summary>
    public double At(double snapshots)
    {
        double edge = snapshots / Delay, width = Pass + Stop;
        return Math.Abs(edge) > 1 ? 0
            : width * Trig.Sinc(width * snapshots) * SpecialFunctions.BesselI0(
                Beta * Math.Sqrt(1 - (edge * edge))) / SpecialFunctions.BesselI0(Beta);
    }

    /// <summary>The taps, with a gain of exactly 1 at 0 Hz.</summary>
    public double[] Taps()
    {
        var taps = new double[Length];
        for (long n = 0, middle = Delay; n <= middle; n++) taps[middle - n] = taps[middle + n] = At(n);
        double sum = taps.Sum();
        return Array.ConvertAll(taps, tap => tap / sum);
    }
}
