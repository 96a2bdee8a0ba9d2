using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pipeline.Core.Simd;

/// <summary>128-bit lanes.</summary>
internal readonly unsafe struct Lanes128<T>(Vector128<T> vector) : ILanes<Lanes128<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector128<T> _v = vector;

    public static int Count => Vector128<T>.Count;

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> All(T value) => new(Vector128.Create(value));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> Load(T* source) => new(Vector128.Load(source));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> operator +(Lanes128<T> a, Lanes128<T> b) => new(a._v + b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> operator -(Lanes128<T> a, Lanes128<T> b) => new(a._v - b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> operator *(Lanes128<T> a, Lanes128<T> b) => new(a._v * b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> operator /(Lanes128<T> a, Lanes128<T> b) => new(a._v / b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> AddProduct(Lanes128<T> sum, Lanes128<T> a, Lanes128<T> b) => new(typeof(T) == typeof(float)
        ? Vector128.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
        : Vector128.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>());

    /// <remarks>The JIT does not fold a negation into the instruction by itself.</remarks>
    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> SubtractProduct(Lanes128<T> sum, Lanes128<T> a, Lanes128<T> b) =>
        !Fma.IsSupported ? AddProduct(sum, new(-a._v), b) : new(typeof(T) == typeof(float)
            ? Fma.MultiplyAddNegated(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Fma.MultiplyAddNegated(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>());

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> SquareRoot(Lanes128<T> value) => new(Vector128.Sqrt(value._v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> Peak(Lanes128<T> peak, Lanes128<T> value) =>
        new(Vector128.MaxNative(peak._v, Vector128.Abs(value._v)));

    [MethodImpl(Lanes.Inline)]
    public static Lanes128<T> WhereGreater(Lanes128<T> a, Lanes128<T> b, Lanes128<T> value) =>
        new(Vector128.GreaterThan(a._v, b._v) & value._v);

    [MethodImpl(Lanes.Inline)]
    public void Store(T* destination) => _v.Store(destination);

    [MethodImpl(Lanes.Inline)]
    public T Sum() => Vector128.Sum(_v);
}
