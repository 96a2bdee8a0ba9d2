namespace Pipeline.Core.Simd;

/// <summary>
/// A SIMD vector of <typeparamref name="T"/>. Kernels are written once against this, and the JIT specialises them per width.
/// </summary>
internal unsafe interface ILanes<TSelf, T>
    where TSelf : unmanaged, ILanes<TSelf, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract int Count { get; }

    static abstract TSelf All(T value);

    static abstract TSelf Load(T* source);

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    /// <summary>sum + a·b, fused where the processor can.</summary>
    static abstract TSelf AddProduct(TSelf sum, TSelf a, TSelf b);

    /// <summary>sum − a·b, fused where the processor can.</summary>
    static abstract TSelf SubtractProduct(TSelf sum, TSelf a, TSelf b);

    static abstract TSelf SquareRoot(TSelf value);

    /// <summary>max(peak, |value|). What a NaN gives depends on the processor.</summary>
    static abstract TSelf Peak(TSelf peak, TSelf value);

    /// <summary>Lane by lane, <paramref name="value"/> where a &gt; b and zero elsewhere, also where either is NaN.</summary>
    static abstract TSelf WhereGreater(TSelf a, TSelf b, TSelf value);

    void Store(T* destination);

    T Sum();
}
