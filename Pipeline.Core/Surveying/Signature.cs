using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>
/// The arithmetic of spatial signatures. A signature is what one emitter gives each channel, as a unit vector; it needs no array.
/// </summary>
internal static class Signature
{
    /// <summary>Two signatures that share all but this much are one: about 5° on a small ring.</summary>
    public const double Tolerance = 0.02;

    /// <summary>|aᴴ·b|²: for unit vectors, from 0 to 1.</summary>
    public static double Similarity(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b) => Phasor.ConjugateDot(a, b).Power();

    public static bool Match(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b) => Similarity(a, b) > 1 - Tolerance;

    /// <summary>Scales a vector to unit length, in place. A vector of zeros stays.</summary>
    public static Complex[] Normalize(Complex[] vector)
    {
        Vectors.Normalize(vector);
        return vector;
    }

    /// <summary>Adds a signature to a weighted sum of others, first turning its arbitrary phase to theirs.</summary>
    public static void AddInPhase(Span<Complex> sum, double weight, ReadOnlySpan<Complex> signature) =>
        Vectors.AddScaled(Complex.FromPolarCoordinates(weight, Phasor.ConjugateDot(signature, sum).Phase), signature, sum);

    /// <summary>The part of a vector that no mixture of the others can give.</summary>
    public static Complex[] Without(ReadOnlySpan<Complex> vector, IReadOnlyCollection<Complex[]> others)
    {
        var basis = new OrthonormalBasis(vector.Length, capacity: others.Count);
        foreach (Complex[] other in others) basis.TryAdd(other);
        Complex[] rest = vector.ToArray();
        basis.RemoveFrom(rest);
        return rest;
    }

    /// <summary>wᴴ·R·w, for a covariance by rows.</summary>
    public static double BeamPower(ReadOnlySpan<Complex> covariance, ReadOnlySpan<Complex> weights) =>
        HermitianMatrix.Multiply(covariance, weights, stackalloc Complex[weights.Length]);

    /// <summary>R += power · a·aᴴ.</summary>
    public static void AddWave(Span<Complex> covariance, double power, ReadOnlySpan<Complex> signature)
    {
        int size = signature.Length;
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < size; column++)
                covariance[(row * size) + column] += power * signature[row] * Complex.Conjugate(signature[column]);
        }
    }

    /// <summary>The mean of a covariance's diagonal.</summary>
    public static double MeanPower(ReadOnlySpan<Complex> covariance, int size) => HermitianMatrix.Trace(covariance, size) / size;
}
