using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Simulation;

/// <summary>A late copy of the signal, as a mismatched cable or filter makes. It ripples the channel's gain across the band.</summary>
internal readonly record struct Reflection(Complex Gain, int DelaySnapshots);

/// <summary>What lies between the antennas and the samples. In order: delay and ripple, noise, gain and phase, I/Q imbalance, DC.</summary>
internal sealed class SimulatedReceivers
{
    private const int GainStream = 1, ReflectionStream = 2;
    private const int LongestReflectionSnapshots = 4;

    private readonly SimulatorSettings _settings;
    private readonly IndexedRandom _noise;
    private readonly double _noiseAmplitude;
    private readonly double[] _delays;
    private readonly Complex[] _gains;

    /// <summary>The Q output is Q times the real part, plus I times the imaginary part.</summary>
    private readonly Complex _quadrature;

    public SimulatedReceivers(SimulatorSettings settings, int channels)
    {
        if (settings.DelaySnapshots is { } delays && delays.Count != channels)
        {
            throw new SettingsException(
                $"source.delaySnapshots lists {delays.Count} delay(s), but the array has {channels} channel(s); give one for each.");
        }

        _settings = settings;
        _noise = new(settings.Seed, 0);
        _noiseAmplitude = settings.NoisePowerDb is { } db ? Math.Pow(10, db / 20) : 0;
        _delays = [.. settings.DelaySnapshots ?? new double[channels]];
        _gains = [.. Enumerable.Range(0, channels).Select(DrawGain)];
        _quadrature = Math.Pow(10, settings.IqGainDb / 20) * Phasor.OfTurns(settings.IqPhaseDeg / 360);
        Reflections = settings.RippleDb > 0 ? [.. Enumerable.Range(0, channels).Select(DrawReflection)] : null;
    }

    /// <summary>Each channel's gain and phase. They scale its noise too.</summary>
    public IReadOnlyList<Complex> Gains => _gains;

    /// <summary>One per channel; null if there is no ripple.</summary>
    public Reflection[]? Reflections { get; }

    public double NoisePower => _noiseAmplitude * _noiseAmplitude;

    public double DelaySnapshots(int channel) => _delays[channel];

    public void FillWithNoise(Span<Complex> snapshot, long index)
    {
        for (int channel = 0; channel < snapshot.Length; channel++)
            snapshot[channel] = _noiseAmplitude > 0 ? _noiseAmplitude * _noise.Gaussian((index * snapshot.Length) + channel) : 0;
    }

    /// <summary>The sample that a channel gives for its waves plus noise.</summary>
    public Complex Sample(int channel, Complex input)
    {
        Complex amplified = _gains[channel] * input;
        double q = (amplified.Imaginary * _quadrature.Real) + (amplified.Real * _quadrature.Imaginary);
        return new(amplified.Real + _settings.DcOffset, q);
    }

    private Complex DrawGain(int channel)
    {
        // Streams are negated so that errors share no numbers with the emitters when the two seeds are equal.
        Complex twoNormals = Math.Sqrt(2) * new IndexedRandom(_settings.ErrorSeed, -GainStream).Gaussian(channel);
        return Math.Pow(10, _settings.GainErrorDb * twoNormals.Real / 20)
            * Phasor.OfTurns(_settings.PhaseErrorDeg * twoNormals.Imaginary / 360);
    }

    private Reflection DrawReflection(int channel)
    {
        // The gain swings from 1 − r to 1 + r.
        double swing = Math.Pow(10, _settings.RippleDb / 20);
        double magnitude = (swing - 1) / (swing + 1);
        var random = new IndexedRandom(_settings.ErrorSeed, -ReflectionStream);
        int delay = (int)Math.Ceiling(LongestReflectionSnapshots * random.Uniform((2 * channel) + 1));
        return new(magnitude * Phasor.OfTurns(random.Uniform(2 * channel)), delay);
    }
}
