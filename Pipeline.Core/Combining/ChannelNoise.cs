using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>Estimates how the channels' noise powers compare while a signal is present, since receivers' gains differ.</summary>
/// <remarks>
/// With the noise scaled to 1 and the signal's unit vector u projected out by P = I − u·uᴴ, channel m keeps Σₖ |P[m,k]|²·σₖ².
/// Those equations are summed over many windows, and solved for σ². Three channels determine it at once. Two do so only as the signal
/// fades, so a slight pull towards equal noise settles what the equations leave open.
/// </remarks>
internal sealed class ChannelNoise(int channels)
{
    /// <summary>Windows between two calls of <see cref="Update"/>.</summary>
    public const int WindowsPerUpdate = 16;

    private const double KeptPerUpdate = 1 - (1.0 / 256);
    private const double PullTowardsEqual = 0.02;

    /// <summary>No channel counts as more than 30 dB quieter than the mean.</summary>
    private const double LeastPower = 1e-3;

    private readonly double[] _powers = [.. Enumerable.Repeat(1.0, channels)];
    private readonly double[] _equations = new double[channels * channels];
    private readonly double[] _remainders = new double[channels];
    private readonly Complex[] _signal = new Complex[channels];
    private readonly Complex[] _weights = new Complex[channels];
    private readonly Complex[] _product = new Complex[channels];
    private readonly Complex[] _system = new Complex[channels * channels];
    private double _windows;

    /// <summary>Ψ: each channel's noise power over the mean of all.</summary>
    public ReadOnlySpan<double> Powers => _powers;

    /// <param name="window">S = Σ x*·xᵀ, by rows.</param>
    /// <param name="weights">
    /// Weights that hear the signal. It is located afresh in the window, so that their lag is not taken for noise.
    /// </param>
    [MethodImpl(Lanes.Hot)]
    public void Add(ReadOnlySpan<Complex> window, ReadOnlySpan<Complex> weights)
    {
        // With v = Ψ^½·u as the signal and w = Ψ⁻¹·v as its weights, P[m,k] scales to δ − v[m]·w[k]*.
        double heard = HermitianMatrix.Multiply(window, weights, _signal);
        if (!double.IsNormal(heard)) return;
        Vectors.Scale(1 / heard, _signal);
        for (int m = 0; m < channels; m++) _weights[m] = _signal[m] / _powers[m];
        double scale = 1 / Math.Sqrt(Phasor.ConjugateDot(_weights, _signal).Real);
        Vectors.Scale(scale, _signal);
        Vectors.Scale(scale, _weights);

        double outputPower = HermitianMatrix.Multiply(window, _weights, _product);
        for (int m = 0; m < channels; m++)
        {
            double importance = 1 / (_powers[m] * _powers[m]);
            double along = (Complex.Conjugate(_signal[m]) * _product[m]).Real;
            _remainders[m] += importance * (window[m * (channels + 1)].Real - (2 * along) + (_signal[m].Power() * outputPower));
            for (int k = 0; k <= m; k++)
                _equations[(m * channels) + k] += importance * ((k == m ? 1 : 0) - (_signal[m] * Complex.Conjugate(_weights[k]))).Power();
        }

        _windows++;
    }

    public void Update()
    {
        if (_windows == 0) return;

        // The pull is equally strong on every channel, and slight even beside the equations of the noisiest.
        double pull = PullTowardsEqual * _windows / Math.Pow(TensorPrimitives.Max(Powers), 2);
        for (int m = 0; m < channels; m++)
        {
            _product[m] = _remainders[m];
            for (int k = 0; k <= m; k++)
                _system[(m * channels) + k] = _equations[(m * channels) + k] + (pull * ((k == m ? 1 : 0) - (1.0 / channels)));
        }

        Cholesky.Solve(_system, _product);
        Accept(_product);
        foreach (ref double sum in _equations.AsSpan()) sum *= KeptPerUpdate;
        foreach (ref double sum in _remainders.AsSpan()) sum *= KeptPerUpdate;
        _windows *= KeptPerUpdate;
    }

    /// <summary>aᴴ·Ψ·b. For weights that hear one signal, its phase is that between their outputs.</summary>
    public Complex Overlap(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        Complex sum = 0;
        for (int m = 0; m < channels; m++) sum += Complex.Conjugate(a[m]) * b[m].Times(_powers[m]);
        return sum;
    }

    private void Accept(ReadOnlySpan<Complex> solution)
    {
        double mean = 0;
        foreach (Complex power in solution) mean += Math.Max(power.Real, 0) / channels;
        if (!double.IsNormal(mean)) return;
        for (int m = 0; m < channels; m++) _powers[m] = Math.Max(solution[m].Real / mean, LeastPower);
    }
}
