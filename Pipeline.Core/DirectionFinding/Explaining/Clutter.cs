using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Measures what is left over beside the signal, and is not the receivers' own noise, such as reverberation.</summary>
/// <remarks>
/// Clutter spreads the eigenvalues that are left. So do chance, and channels of unequal noise, and both are taken off. For the latter,
/// with P the projector on those eigenvectors, the diagonal D that best gives P·R·P solves Σⱼ|Pᵢⱼ|²·Dⱼ = (P·R·P)ᵢᵢ.
/// </remarks>
internal sealed class Clutter(Subspace subspace, int size)
{
    private readonly Complex[] _system = new Complex[size * size];
    private readonly Complex[] _diagonal = new Complex[size];
    private readonly double[] _powers = new double[size];

    /// <summary>By how much clutter raises an eigenvalue after the first <paramref name="rank"/>.</summary>
    public double Level(int rank)
    {
        int left = subspace.Live - rank;
        double noise = subspace.Noise(rank);
        double spread = subspace.Values[rank] - subspace.Values[subspace.Live - 1];

        // By the Marchenko-Pastur law, white noise alone spreads them by up to 4·σ²·√(left/N).
        double bySampling = 3 * noise * Math.Sqrt(left / subspace.Looks);
        return spread <= bySampling ? 0 : Math.Max(0, (spread * Math.Sqrt(CorrelatedShare(rank, noise))) - bySampling);
    }

    /// <summary>The share of those eigenvalues' variance that unequal noise does not explain, beyond what it would of any.</summary>
    private double CorrelatedShare(int rank, double noise)
    {
        const double Ridge = 1e-9;
        int live = subspace.Live;
        double dimensions = Math.Pow(live - rank, 2);
        if (dimensions < 1.5 * live) return 1;

        double variance = 0;
        Array.Clear(_system);
        Array.Clear(_powers);
        for (int k = rank; k < live; k++)
        {
            ReadOnlySpan<Complex> vector = subspace.Vector(k);
            double excess = subspace.Values[k] - noise;
            variance += excess * excess;
            for (int i = 0; i < size; i++)
            {
                _powers[i] += excess * vector[i].Power();
                for (int j = 0; j <= i; j++) _system[(i * size) + j] += vector[i] * Complex.Conjugate(vector[j]);
            }
        }

        foreach (ref Complex entry in _system.AsSpan()) entry = entry.Power();
        for (int i = 0; i < size; i++) _system[i * (size + 1)] += Ridge;
        for (int i = 0; i < size; i++) _diagonal[i] = _powers[i];
        Cholesky.Solve(_system, _diagonal);
        double explained = 0;
        for (int i = 0; i < size; i++) explained += _diagonal[i].Real * _powers[i];
        return Math.Clamp((1 - (explained / variance)) * (dimensions - 1) / (dimensions - live), 0, 1);
    }
}
