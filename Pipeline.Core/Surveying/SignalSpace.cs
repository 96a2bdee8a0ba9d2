using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Surveying;

/// <summary>The part of a whitened covariance that stands out of the noise: a dimension for each emitter.</summary>
/// <param name="Axes">Its eigenvectors, the strongest first.</param>
/// <param name="Levels">The power along each, less the noise, in units of the noise.</param>
/// <param name="Noise">The mean of the other eigenvalues.</param>
/// <param name="Looks">How many independent snapshots the covariance is the mean of.</param>
internal sealed record SignalSpace(Complex[][] Axes, double[] Levels, double Noise, double Looks)
{
    /// <summary>An emitter this far over all others has the first axis for its signature.</summary>
    public const double DominantFactor = 30;

    /// <summary>No receiver keeps its channels in step to better than this, so nothing weaker beside a signal is counted.</summary>
    private const double DynamicRange = 1e-5;

    /// <summary>However long it is watched, noise is not known to be white to better than this factor.</summary>
    private const double LeastFactor = 1.4;

    private const double Rounding = 1e-8;

    public int Rank => Axes.Length;

    public bool HasDominant => Rank == 1 || Levels[0] >= DominantFactor * Levels[1];

    /// <summary>
    /// How far an eigenvalue must be above the mean of those below it, among <paramref name="size"/> in all, for noise to get there
    /// about once in 10⁸ tries. It is a fit to the tail of the Wishart distribution. A size of 1 is a power beside a known floor.
    /// </summary>
    public static double Threshold(int size, double looks)
    {
        double reach = size == 1 ? 3 : Math.Sqrt(size) + 2 + (1.3 / (size - 1));
        return Math.Max(LeastFactor, Math.Exp(2 * reach / Math.Sqrt(looks)));
    }

    /// <summary>How many of some descending eigenvalues stand over the rest, by a factor that depends on how many are compared.</summary>
    public static int CountAbove(ReadOnlySpan<double> values, Func<int, double> factor, double least = 0)
    {
        double below = Math.Max(least, values[^1]);
        for (int count = values.Length - 1; count > 0; count--)
        {
            int others = values.Length - count;
            if (values[count - 1] > factor(others + 1) * below / others) return count;
            below += Math.Max(least, values[count - 1]);
        }

        return 0;
    }

    /// <summary>Null if the covariance holds noise alone.</summary>
    /// <param name="covariance">Whitened, by rows.</param>
    /// <param name="looks">How many independent snapshots it is the mean of.</param>
    /// <param name="floor">The noise's power. Only a single channel needs it: several show their own.</param>
    /// <param name="eigen">A solver of the covariance's size.</param>
    [MethodImpl(Lanes.Hot)]
    public static SignalSpace? Of(ReadOnlySpan<Complex> covariance, double looks, double floor, HermitianEigen eigen)
    {
        int size = eigen.Values.Length;
        double mean = Signature.MeanPower(covariance, size);
        double threshold = Threshold(size, looks);
        if (size == 1) return mean > threshold * floor ? new([[1]], [(mean / floor) - 1], floor, looks) : null;

        // The eigenvalues' variance bounds the largest, which spares most bins the decomposition.
        double variance = Math.Max(0, (Vectors.Power(covariance) / size) - (mean * mean));
        double largest = mean + Math.Sqrt((size - 1) * variance);
        if (largest * (size - 1) < threshold * ((size * mean) - largest)) return null;

        eigen.Solve(covariance);
        int rank = CountAbove(eigen.Values, compared => Threshold(compared, looks), least: DynamicRange * eigen.Values[0]);
        if (rank == 0) return null;
        return Of(eigen, rank, noise: Math.Max(Rounding * eigen.Values[0], eigen.Values[rank..].Average()), looks);
    }

    /// <summary>The strongest dimensions of the covariance that was last solved.</summary>
    public static SignalSpace Of(HermitianEigen solved, int rank, double noise, double looks)
    {
        var axes = new Complex[rank][];
        var levels = new double[rank];
        for (int k = 0; k < rank; k++)
        {
            axes[k] = solved.Vector(k).ToArray();
            levels[k] = Math.Max(Rounding, (solved.Values[k] / noise) - 1);
        }

        return new(axes, levels, noise, looks);
    }

    /// <summary>Whether an emitter that is known to be here is the dominant one.</summary>
    public bool IsDominatedBy(ReadOnlySpan<Complex> signature) =>
        Rank == 1 || (HasDominant && Signature.Match(Axes[0], signature));

    /// <summary>The share of a signature that noise may put outside the subspace, for an emitter of this level.</summary>
    public double Tolerance(double level)
    {
        const double Margin = 6;
        const double Most = 0.5;
        double expected = (Axes[0].Length - Rank) * (1 + level) / (level * level * Looks);
        return Math.Min(Most, Signature.Tolerance + (Margin * expected));
    }

    /// <summary>The level of the emitter with this signature, by Capon's formula; null if no such emitter is here.</summary>
    /// <param name="signature">Whitened.</param>
    /// <param name="doubt">The share of it that may be noise.</param>
    public double? LevelOf(ReadOnlySpan<Complex> signature, double doubt = 0)
    {
        double inside = 0;
        double inverseLevel = 0;
        for (int k = 0; k < Rank; k++)
        {
            double share = Signature.Similarity(Axes[k], signature);
            inside += share;
            inverseLevel += share / Levels[k];
        }

        double level = inside / inverseLevel;
        return 1 - inside <= Math.Max(doubt, Tolerance(level)) ? level : null;
    }

    /// <summary>A vector's coordinates, each times its axis's level to the power of <paramref name="exponent"/>.</summary>
    public Complex[] Coordinates(Complex[] vector, double exponent = 0) =>
        [.. Axes.Select((axis, k) => Phasor.ConjugateDot(axis, vector) * Math.Pow(Levels[k], exponent))];

    /// <summary>The vector with these coordinates, each times its axis's level to the power of <paramref name="exponent"/>.</summary>
    public Complex[] Vector(Complex[] coordinates, double exponent = 0)
    {
        var vector = new Complex[Axes[0].Length];
        for (int k = 0; k < Rank; k++) Vectors.AddScaled(coordinates[k] * Math.Pow(Levels[k], exponent), Axes[k], vector);
        return vector;
    }

    /// <summary>The nearest signature that lies in the subspace.</summary>
    public Complex[] Project(Complex[] signature) => Signature.Normalize(Vector(Coordinates(signature)));
}
