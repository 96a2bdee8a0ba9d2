using Pipeline.Core.Kernels;

namespace Pipeline.Core.Combining;

/// <summary>The weights of least output power among those that give one input the weight 1: w = S⁻¹·e / (eᴴ·S⁻¹·e).</summary>
/// <param name="inputs">The size of S.</param>
/// <param name="kept">The input that e picks.</param>
internal sealed class LeastPower(int inputs, int kept)
{
    private readonly Complex[] _loaded = new Complex[inputs * inputs];

    /// <summary>Returns the output's power, wᴴ·S·w.</summary>
    /// <param name="covariance">S, by rows.</param>
    /// <param name="roundingLevel">The share by which its diagonal is raised, so that rounding cannot make it indefinite.</param>
    /// <param name="weights">Receives w.</param>
    public double Solve(ReadOnlySpan<Complex> covariance, double roundingLevel, Span<Complex> weights)
    {
        covariance.CopyTo(_loaded);
        for (int i = 0; i < inputs; i++)
        {
            // A silent input's row is all zero, so any positive entry leaves it out.
            double power = covariance[i * (inputs + 1)].Real;
            _loaded[i * (inputs + 1)] = power > 0 ? power * (1 + roundingLevel) : 1;
        }

        weights.Clear();
        weights[kept] = 1;
        Cholesky.Solve(_loaded, weights);
        double outputPower = 1 / weights[kept].Real;
        Vectors.Scale(outputPower, weights);
        weights[kept] = 1;
        return outputPower;
    }
}
