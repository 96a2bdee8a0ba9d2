using Pipeline.Core.Kernels;

namespace Pipeline.Core.Combining;

/// <summary>The weights of least output power among those that give one input the weight 1: w = S⁻¹·e / (eᴴ·S⁻¹·e).</summary>
/// <param name="inputs">The size of S.</param>
/// <param name="kept">The input that e picks.</param>
internal sealed class LeastPower(int inputs, int kept)
{
    /// <summary>Loading by a share leaves every pivot at least that share of its entry. Under half of that, rounding has won.</summary>
    private const double LeastPivotShare = 0.5;

    private const double LoadingGrowth = 8;

    private readonly Complex[] _loaded = new Complex[inputs * inputs];

    /// <summary>Returns the output's power, wᴴ·S·w.</summary>
    /// <param name="covariance">S, by rows.</param>
    /// <param name="roundingLevel">
    /// The share by which its diagonal is raised, so that rounding cannot make it indefinite. It is raised further if need be: the sums
    /// of a tone with no noise round the same way each time.
    /// </param>
    /// <param name="weights">Receives w.</param>
    public double Solve(ReadOnlySpan<Complex> covariance, double roundingLevel, Span<Complex> weights)
    {
        for (double loading = roundingLevel; loading < 1; loading *= LoadingGrowth)
        {
            if (!TrySolve(covariance, loading, weights)) continue;
            double outputPower = 1 / weights[kept].Real;
            Vectors.Scale(outputPower, weights);
            weights[kept] = 1;
            return outputPower;
        }

        // S is no covariance at all, as when its products have underflowed.
        weights.Clear();
        weights[kept] = 1;
        return covariance[kept * (inputs + 1)].Real;
    }

    /// <summary>Gives S⁻¹·e, and says whether the loaded S was safely positive definite.</summary>
    private bool TrySolve(ReadOnlySpan<Complex> covariance, double loading, Span<Complex> weights)
    {
        covariance.CopyTo(_loaded);
        for (int i = 0; i < inputs; i++)
        {
            // A silent input's row is all zero, so any positive entry leaves it out.
            double power = covariance[i * (inputs + 1)].Real;
            _loaded[i * (inputs + 1)] = power > 0 ? power * (1 + loading) : 1;
        }

        weights.Clear();
        weights[kept] = 1;
        Cholesky.Solve(_loaded, weights);

        for (int i = 0; i < inputs; i++)
        {
            // The solver leaves the inverse root of each pivot on the diagonal.
            double pivot = 1 / _loaded[i * (inputs + 1)].Power();
            if (!(pivot >= LeastPivotShare * loading * covariance[i * (inputs + 1)].Real)) return false;
        }

        return true;
    }
}
