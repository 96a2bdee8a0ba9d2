namespace Pipeline.Core.Radar;

/// <summary>Where the sweeps lie among the samples. A sweep need not be a whole number of them.</summary>
internal sealed class SweepClock
{
    public SweepClock(RadarWaveform waveform, double sampleRateHz)
    {
        double samples = waveform.SweepSeconds * sampleRateHz;
        IsWhole = Math.Abs(samples - Math.Round(samples)) < 1e-12 * samples;
        (SampleRateHz, SamplesPerSweep) = (sampleRateHz, IsWhole ? Math.Round(samples) : samples);
    }

    public double SampleRateHz { get; }

    public double SamplesPerSweep { get; }

    public bool IsWhole { get; }

    /// <summary>The most samples that one sweep holds.</summary>
    public int Longest => (int)Math.Ceiling(SamplesPerSweep);

    /// <summary>A sweep's first sample.</summary>
    public long Start(long sweep) => (long)Math.Ceiling(sweep * SamplesPerSweep);

    /// <summary>How many samples after the sweep's true start that one comes: from 0 to 1.</summary>
    public double Lag(long sweep) => Start(sweep) - (sweep * SamplesPerSweep);

    public long SweepOf(long sample)
    {
        long sweep = (long)(sample / SamplesPerSweep);
        return Start(sweep + 1) <= sample ? sweep + 1 : Start(sweep) > sample ? sweep - 1 : sweep;
    }
}
