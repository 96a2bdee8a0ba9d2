namespace Pipeline.Core.Radar;

/// <summary>Where the sweeps lie among the samples. A sweep need not be a whole number of them.</summary>
internal sealed class SweepClock
{
    private const double RoundingShare = 1e-12;

    /// <summary>The fraction of a sample by which the waveform starts before sample 0.</summary>
    private readonly double _early;

    /// <summary>Sample 0 is the first of the waveform, which starts <paramref name="delaySeconds"/> into the stream.</summary>
    public SweepClock(RadarWaveform waveform, double sampleRateHz, double delaySeconds = 0)
    {
        LeadSamples = (long)Math.Ceiling(delaySeconds * sampleRateHz);
        _early = LeadSamples - (delaySeconds * sampleRateHz);
        double samples = waveform.SweepSeconds * sampleRateHz;
        IsWhole = Math.Abs(samples - Math.Round(samples)) < RoundingShare * samples;
        SampleRateHz = sampleRateHz;
        SamplesPerSweep = IsWhole ? Math.Round(samples) : samples;
    }

    public double SampleRateHz { get; }

    public double SamplesPerSweep { get; }

    public bool IsWhole { get; }

    /// <summary>The stream's samples before sample 0.</summary>
    public long LeadSamples { get; }

    /// <summary>The most samples that one sweep holds.</summary>
    public int Longest => (int)Math.Ceiling(SamplesPerSweep);

    /// <summary>A sweep's first sample.</summary>
    public long Start(long sweep) => (long)Math.Ceiling((sweep * SamplesPerSweep) - (IsWhole ? 0 : _early));

    /// <summary>The waveform's time at a sample.</summary>
    public double Seconds(long sample) => (sample + _early) / SampleRateHz;

    /// <summary>How many samples after the sweep's true start that one comes: from 0 to 1.</summary>
    public double Lag(long sweep) => Start(sweep) - (sweep * SamplesPerSweep) + _early;

    public long SweepOf(long sample)
    {
        long sweep = (long)(sample / SamplesPerSweep);
        if (Start(sweep + 1) <= sample) return sweep + 1;
        return Start(sweep) > sample ? sweep - 1 : sweep;
    }
}
