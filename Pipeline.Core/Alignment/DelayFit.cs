using Pipeline.Core.Kernels;

namespace Pipeline.Core.Alignment;

/// <summary>Fits x(f) = g·exp(−j2π·f·d)·r(f) to a cross-spectrum whose delay d is within the main lobe of its correlation.</summary>
/// <remarks>
/// Each frequency is weighted by its coherence over what the fit leaves there. That is the most likely answer in noise of unknown
/// colour, and it gives a spur, or a signal from elsewhere, next to no say.
/// </remarks>
internal sealed class DelayFit
{
    private const int Iterations = 12;

    private readonly CrossSpectrum _spectrum;
    private readonly CrossBin[] _bins;
    private readonly double[] _weights;

    public DelayFit(CrossSpectrum spectrum, bool isReal)
    {
        _spectrum = spectrum;
        _bins = spectrum.Bins;
        _weights = Array.ConvertAll(_bins, bin => spectrum.IsCommon(bin) ? spectrum.Coherence(bin) / bin.Cross.Magnitude : 0);
        PhaseRad = _bins.Select((bin, k) => _weights[k] * bin.Cross).Aggregate(Complex.Add).Phase;
        Refine(isPhaseKnown: false);
        if (!isReal) return;

        // A real channel's gain is real: all else is delay.
        PhaseRad = Math.Cos(PhaseRad) < 0 ? Math.PI : 0;
        Refine(isPhaseKnown: true);
    }

    /// <summary>d, in snapshots.</summary>
    public double Delay { get; private set; }

    /// <summary>The phase of g.</summary>
    public double PhaseRad { get; private set; }

    /// <summary>|g| as the ratio of the two levels, which is right if the channels have the same SNR.</summary>
    public double LevelRatio { get; private set; }

    /// <summary>The mean coherence, as an amplitude, where the channels have a signal in common.</summary>
    public double Coherence => _bins.Where(_spectrum.IsCommon).Average(bin => Math.Sqrt(_spectrum.Coherence(bin)));

    /// <summary>The mean cosine of the phase that the fit leaves there: 1 for a pure delay.</summary>
    public double PhaseLinearity => _bins.Where(_spectrum.IsCommon).Average(bin => Math.Cos((bin.Cross / PhaseAt(bin)).Phase));

    /// <summary>The power by which the corrected channel differs from the reference, over the reference's own.</summary>
    public double ResidualShare(double gain) =>
        _bins.Sum(bin => _spectrum.Residual(bin, gain * PhaseAt(bin))) / (gain * gain * _bins.Sum(bin => bin.ReferencePower));

    /// <summary>
    /// |g| as the ratio of what a third channel z shares with x and with r, which no channel's own noise biases.
    /// It is real if one signal is all that the three have in common.
    /// </summary>
    /// <param name="againstWitness">x against z.</param>
    /// <param name="witness">The fit of z against r.</param>
    public Complex GainSeenBy(CrossSpectrum againstWitness, DelayFit witness)
    {
        Complex withChannel = 0;
        Complex withReference = 0;
        for (int k = 0; k < _bins.Length; k++)
        {
            Complex weight = _weights[k] * witness.PhaseAt(_bins[k]);
            withChannel += weight * againstWitness.Bins[k].Cross / PhaseAt(_bins[k]);
            withReference += weight * Complex.Conjugate(witness._bins[k].Cross);
        }

        return withChannel / withReference;
    }

    /// <summary>The unit phasor that the fit gives x against r in a bin.</summary>
    private Complex PhaseAt(CrossBin bin) => Phasor.OfTurns((PhaseRad / Math.Tau) - (bin.Turns * Delay));

    private void Refine(bool isPhaseKnown)
    {
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            FitLine(isPhaseKnown);
            LevelRatio = Math.Sqrt(Weighted(bin => bin.Power) / Weighted(bin => bin.ReferencePower));
            for (int k = 0; k < _bins.Length; k++)
                _weights[k] = _spectrum.Coherence(_bins[k]) / _spectrum.Residual(_bins[k], LevelRatio * PhaseAt(_bins[k]));
        }
    }

    /// <summary>One Gauss-Newton step: a weighted straight line through the sines of the phases that are left.</summary>
    private void FitLine(bool isPhaseKnown)
    {
        double Error(CrossBin bin) => (bin.Cross / PhaseAt(bin)).Imaginary;
        double total = Weighted(bin => bin.Cross.Magnitude);
        double pivot = isPhaseKnown ? 0 : Weighted(bin => bin.Cross.Magnitude * bin.Turns) / total;
        double offset = isPhaseKnown ? 0 : Weighted(Error) / total;
        double slope = Weighted(bin => Error(bin) * (bin.Turns - pivot))
            / Weighted(bin => bin.Cross.Magnitude * Math.Pow(bin.Turns - pivot, 2));
        Delay -= slope / Math.Tau;
        PhaseRad += offset - (slope * pivot);
    }

    private double Weighted(Func<CrossBin, double> value)
    {
        double sum = 0;
        for (int k = 0; k < _bins.Length; k++) sum += _weights[k] * value(_bins[k]);
        return sum;
    }
}
