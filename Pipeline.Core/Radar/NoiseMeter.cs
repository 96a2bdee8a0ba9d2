using MathNet.Numerics.Distributions;

namespace Pipeline.Core.Radar;

/// <summary>Measures a dwell's noise by the lower quartile of its bins, which echoes and clutter hardly move.</summary>
internal sealed class NoiseMeter(DwellGrid grid)
{
    /// <summary>No noise is taken to be further than this under the strongest bin, so that exact samples have a finite SNR.</summary>
    private const double Depth = 1e-12;

    private readonly double[] _powers = new double[grid.BeatBins * grid.DopplerBins];

    /// <summary>The power of N channels of unit noise has a gamma distribution.</summary>
    private readonly double _quartile = Gamma.InvCDF(grid.Channels, 1, 0.25);

    /// <summary>The power of noise in one channel of one bin, or in a beam of unit norm.</summary>
    public double Noise { get; private set; }

    /// <summary>The greatest power of a bin, over all its channels.</summary>
    public double Peak { get; private set; }

    public void Measure(DwellCube cube)
    {
        for (int i = 0; i < _powers.Length; i++) _powers[i] = cube.Power(i % grid.BeatBins, i / grid.BeatBins);
        Array.Sort(_powers);
        Peak = _powers[^1];
        Noise = Math.Max(_powers[_powers.Length / 4] / _quartile, Depth * Peak);
    }
}
