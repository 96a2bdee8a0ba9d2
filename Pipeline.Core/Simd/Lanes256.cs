using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pipeline.Core.Simd;

/// <summary>256-bit lanes.</summary>
internal readonly unsafe struct Lanes256<T>(Vector256<T> vector) : ILanes<Lanes256<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector256<T> _v = vector;

    public static int Count => Vector256<T>.Count;

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> All(T value) => new(Vector256.Create(value));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> Load(T* source) => new(Vector256.Load(source));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> operator +(Lanes256<T> a, Lanes256<T> b) => new(a._v + b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> operator -(Lanes256<T> a, Lanes256<T> b) => new(a._v - b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> operator *(Lanes256<T> a, Lanes256<T> b) => new(a._v * b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> operator /(Lanes256<T> a, Lanes256<T> b) => new(a._v / b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> AddProduct(Lanes256<T> sum, Lanes256<T> a, Lanes256<T> b) => new(typeof(T) == typeof(float)
        ? Vector256.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
        : Vector256.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>());

    /// <remarks>The JIT does not fold a negation into the instruction by itself.</remarks>
    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> SubtractProduct(Lanes256<T> sum, Lanes256<T> a, Lanes256<T> b) =>
        !Fma.IsSupported ? AddProduct(sum, new(-a._v), b) : new(typeof(T) == typeof(float)
            ? Fma.MultiplyAddNegated(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Fma.MultiplyAddNegated(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>());

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> SquareRoot(Lanes256<T> value) => new(Vector256.Sqrt(value._v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> Peak(Lanes256<T> peak, Lanes256<T> value) =>
        new(Vector256.MaxNative(peak._v, Vector256.Abs(value._v)));

    [MethodImpl(Lanes.Inline)]
    public static Lanes256<T> WhereGreater(Lanes256<T> a, Lanes256<T> b, Lanes256<T> value) =>
        new(Vector256.GreaterThan(a._v, b._v) & value._v);

    [MethodImpl(Lanes.Inline)]
    public void Store(T* destination) => _v.Store(destination);

    [MethodImpl(Lanes.Inline)]
    public T Sum() => Vector128.Sum(_v.GetLower() + _v.GetUpper());
}
