using System.Numerics.Tensors;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>A source that may be the wanted signal, in terms of <see cref="Eigenbeams"/>.</summary>
internal sealed class Candidate(int beams)
{
    /// <summary>The unit mix that gives it best.</summary>
    public Complex[] Mix { get; } = new Complex[beams];

    /// <summary>The variance of each entry of the mix.</summary>
    public double[] MixVariance { get; } = new double[beams];

    /// <summary>The variance of its chance correlation with each eigenbeam over the window.</summary>
    public double[] ChanceVariance { get; } = new double[beams];

    /// <summary>The parts of its wave, at any scale.</summary>
    public Complex[] Wave { get; } = new Complex[beams];

    /// <summary>How far it is from Gaussian; see <see cref="EnvelopeScore.Fit"/>.</summary>
    public double Information { get; set; }

    /// <summary>How unlike the look direction's its wave is; see <see cref="LookSector.Misfit"/>.</summary>
    public double Misfit { get; set; }

    public double TotalVariance => TensorPrimitives.Sum<double>(MixVariance);

    /// <summary>Takes a mix that rests on the covariance of so many snapshots alone.</summary>
    public void Start(ReadOnlySpan<Complex> mix, int snapshots)
    {
        mix.CopyTo(Mix);
        Array.Clear(MixVariance);
        Information = 0;
        for (int i = 0; i < beams; i++) ChanceVariance[i] = Math.Max(0, 1 - Mix[i].Power()) / snapshots;
    }
}
