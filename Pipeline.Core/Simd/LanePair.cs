using System.Runtime.CompilerServices;

namespace Pipeline.Core.Simd;

/// <summary>Two vectors as one of twice the width. A kernel whose steps wait for each other then always has other work at hand.</summary>
internal readonly unsafe struct LanePair<TLanes, T>(TLanes low, TLanes high) : ILanes<LanePair<TLanes, T>, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly TLanes _low = low, _high = high;

    public static int Count => 2 * TLanes.Count;

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> All(T value) => new(TLanes.All(value), TLanes.All(value));

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> Load(T* source) => new(TLanes.Load(source), TLanes.Load(source + TLanes.Count));

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> operator +(LanePair<TLanes, T> a, LanePair<TLanes, T> b) => new(a._low + b._low, a._high + b._high);

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> operator -(LanePair<TLanes, T> a, LanePair<TLanes, T> b) => new(a._low - b._low, a._high - b._high);

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> operator *(LanePair<TLanes, T> a, LanePair<TLanes, T> b) => new(a._low * b._low, a._high * b._high);

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> operator /(LanePair<TLanes, T> a, LanePair<TLanes, T> b) => new(a._low / b._low, a._high / b._high);

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> AddProduct(LanePair<TLanes, T> sum, LanePair<TLanes, T> a, LanePair<TLanes, T> b) =>
        new(TLanes.AddProduct(sum._low, a._low, b._low), TLanes.AddProduct(sum._high, a._high, b._high));

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> SubtractProduct(LanePair<TLanes, T> sum, LanePair<TLanes, T> a, LanePair<TLanes, T> b) =>
        new(TLanes.SubtractProduct(sum._low, a._low, b._low), TLanes.SubtractProduct(sum._high, a._high, b._high));

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> SquareRoot(LanePair<TLanes, T> value) =>
        new(TLanes.SquareRoot(value._low), TLanes.SquareRoot(value._high));

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> Peak(LanePair<TLanes, T> peak, LanePair<TLanes, T> value) =>
        new(TLanes.Peak(peak._low, value._low), TLanes.Peak(peak._high, value._high));

    [MethodImpl(Lanes.Inline)]
    public static LanePair<TLanes, T> WhereGreater(LanePair<TLanes, T> a, LanePair<TLanes, T> b, LanePair<TLanes, T> value) =>
        new(TLanes.WhereGreater(a._low, b._low, value._low), TLanes.WhereGreater(a._high, b._high, value._high));

    [MethodImpl(Lanes.Inline)]
    public void Store(T* destination)
    {
        _low.Store(destination);
        _high.Store(destination + TLanes.Count);
    }

    [MethodImpl(Lanes.Inline)]
    public T Sum() => (_low + _high).Sum();
}
