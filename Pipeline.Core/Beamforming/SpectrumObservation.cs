using FftFlat;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// The spectra of a beam's first element and of its output, over the latest snapshots. One comes with each
/// <see cref="WeightsObservation"/>. They are worked out when first read, so the sample path does not pay for them.
/// </summary>
public sealed record SpectrumObservation : Observation
{
    private const int Bins = 512;
    private readonly Lazy<double[]> _input, _output;

    /// <param name="sampleRateHz">The stream's rate, or 0.</param>
    /// <param name="input">Gives the element's samples, oldest first.</param>
    /// <param name="output">Gives the beam's.</param>
    internal SpectrumObservation(double sampleRateHz, Func<Complex[]> input, Func<Complex[]> output)
    {
        SampleRateHz = sampleRateHz;
        _input = new(() => Welch(input()));
        _output = new(() => Welch(output()));
    }

    /// <inheritdoc/>
    public override string Kind => "spectrum";

    /// <summary>The stream's rate. If it is unknown this is 0, and the axis is in cycles per snapshot.</summary>
    public double SampleRateHz { get; }

    /// <summary>The first bin's distance from the centre frequency: minus half the rate.</summary>
    public double StartHz => -StepHz * Bins / 2;

    /// <summary>Bin i lies at <see cref="StartHz"/> plus i times this.</summary>
    public double StepHz => (SampleRateHz > 0 ? SampleRateHz : 1) / Bins;

    /// <summary>The first element's power in each bin. A tone of amplitude 1 reads 0 dB.</summary>
    public IReadOnlyList<double> InputDb => _input.Value;

    /// <summary>The output's power in each bin.</summary>
    public IReadOnlyList<double> OutputDb => _output.Value;

    internal override bool IsLoggedByDefault => false;

    /// <summary>The mean periodogram of half-overlapping segments. Blackman-Harris keeps a jammer's skirts 92 dB down.</summary>
    private static double[] Welch(Complex[] samples)
    {
        int length = Math.Min(Bins, samples.Length), segments = 0;
        double[] window = new double[length], power = new double[Bins];
        for (int n = 0; n < length; n++)
        {
            double angle = Math.Tau * (n + 0.5) / length;
            window[n] = 0.35875 - (0.48829 * Math.Cos(angle)) + (0.14128 * Math.Cos(2 * angle)) - (0.01168 * Math.Cos(3 * angle));
        }

        var fft = new FastFourierTransform(Bins);
        var segment = new Complex[Bins];
        for (int start = samples.Length - length; start >= 0; start -= Bins / 2, segments++)
        {
            for (int n = 0; n < Bins; n++) segment[n] = n < length ? samples[start + n] * window[n] : 0;
            fft.Forward(segment);
            for (int bin = 0; bin < Bins; bin++) power[bin] += segment[(bin + (Bins / 2)) % Bins].Power();
        }

        double scale = 1 / (segments * Math.Pow(window.Sum(), 2));
        return Array.ConvertAll(power, sum => Phasor.Decibels(sum * scale));
    }
}
