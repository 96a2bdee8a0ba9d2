namespace Pipeline.Core.Kernels;

/// <summary>Orthonormal vectors, gathered by Gram-Schmidt with no allocation.</summary>
/// <param name="length">Each vector's length.</param>
/// <param name="capacity">The most vectors.</param>
internal sealed class OrthonormalBasis(int length, int capacity)
{
    private const double RoundingShare = 1e-24;

    private readonly Complex[] _vectors = new Complex[length * capacity];

    public int Count { get; private set; }

    public ReadOnlySpan<Complex> this[int index] => _vectors.AsSpan(index * length, length);

    public void Clear() => Count = 0;

    /// <summary>Adds what is new in a vector. False if that is mere rounding, or the basis is full.</summary>
    /// <param name="vector">Any vector.</param>
    /// <param name="orthogonalTo">Another basis, which this one stays clear of.</param>
    public bool TryAdd(ReadOnlySpan<Complex> vector, OrthonormalBasis? orthogonalTo = null)
    {
        if (Count == capacity) return false;
        Span<Complex> added = _vectors.AsSpan(Count * length, length);
        vector.CopyTo(added);

        // The second pass takes out the rounding of the first, which matters when little is left.
        for (int pass = 0; pass < 2; pass++)
        {
            orthogonalTo?.RemoveFrom(added);
            RemoveFrom(added);
        }

        if (!(Vectors.Normalize(added) > RoundingShare * Vectors.Power(vector))) return false;
        Count++;
        return true;
    }

    /// <summary>Leaves the part of a vector that is orthogonal to the basis.</summary>
    public void RemoveFrom(Span<Complex> vector)
    {
        for (int k = 0; k < Count; k++) Vectors.RemoveAlong(this[k], vector);
    }

    /// <summary>The power of that part.</summary>
    public double PowerOutside(ReadOnlySpan<Complex> vector)
    {
        double power = Vectors.Power(vector);
        for (int k = 0; k < Count; k++) power -= Phasor.ConjugateDot(this[k], vector).Power();
        return Math.Max(0, power);
    }
}
