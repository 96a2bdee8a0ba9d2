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
        _input = new(() => PowerSpectrum.LevelsDb(input(), Bins));
        _output = new(() => PowerSpectrum.LevelsDb(output(), Bins));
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

    /// <summary>Whether both are spectra of zeros.</summary>
    internal bool IsSilent { get; init; }

    internal override bool IsLoggedByDefault => false;
}
