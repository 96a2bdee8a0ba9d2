using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pipeline.Core.Simd;

/// <summary>512-bit lanes.</summary>
internal readonly unsafe struct Lanes512<T>(Vector512<T> vector) : ILanes<Lanes512<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector512<T> _v = vector;

    public static int Count => Vector512<T>.Count;

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> All(T value) => new(Vector512.Create(value));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> Load(T* source) => new(Vector512.Load(source));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> operator +(Lanes512<T> a, Lanes512<T> b) => new(a._v + b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> operator -(Lanes512<T> a, Lanes512<T> b) => new(a._v - b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> operator *(Lanes512<T> a, Lanes512<T> b) => new(a._v * b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> operator /(Lanes512<T> a, Lanes512<T> b) => new(a._v / b._v);

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> AddProduct(Lanes512<T> sum, Lanes512<T> a, Lanes512<T> b) => new(typeof(T) == typeof(float)
        ? Vector512.MultiplyAddEstimate(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
        : Vector512.MultiplyAddEstimate(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>());

    /// <remarks>The JIT does not fold a negation into the instruction by itself.</remarks>
    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> SubtractProduct(Lanes512<T> sum, Lanes512<T> a, Lanes512<T> b) =>
        !Avx512F.IsSupported ? AddProduct(sum, new(-a._v), b) : new(typeof(T) == typeof(float)
            ? Avx512F.FusedMultiplyAddNegated(a._v.AsSingle(), b._v.AsSingle(), sum._v.AsSingle()).As<float, T>()
            : Avx512F.FusedMultiplyAddNegated(a._v.AsDouble(), b._v.AsDouble(), sum._v.AsDouble()).As<double, T>());

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> SquareRoot(Lanes512<T> value) => new(Vector512.Sqrt(value._v));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> Peak(Lanes512<T> peak, Lanes512<T> value) =>
        new(Vector512.MaxNative(peak._v, Vector512.Abs(value._v)));

    [MethodImpl(Lanes.Inline)]
    public static Lanes512<T> WhereGreater(Lanes512<T> a, Lanes512<T> b, Lanes512<T> value) =>
        new(Vector512.GreaterThan(a._v, b._v) & value._v);

    [MethodImpl(Lanes.Inline)]
    public void Store(T* destination) => _v.Store(destination);

    /// <remarks>Halving takes six instructions for doubles, where <see cref="Vector512.Sum{T}"/> takes fourteen.</remarks>
    [MethodImpl(Lanes.Inline)]
    public T Sum() => new Lanes256<T>(_v.GetLower() + _v.GetUpper()).Sum();
}
