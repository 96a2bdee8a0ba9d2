using System.Runtime.CompilerServices;

namespace Pipeline.Core.Simd;

/// <summary>One complex number per lane.</summary>
internal unsafe struct ComplexLanes<TLanes, T>(TLanes re, TLanes im)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public TLanes Re = re, Im = im;

    public readonly ComplexLanes<TLanes, T> Conjugate
    {
        [MethodImpl(Lanes.Inline)]
        get => new(Re, default(TLanes) - Im);
    }

    /// <summary>From a plane of real parts, and the plane of imaginary parts <paramref name="stride"/> further on.</summary>
    [MethodImpl(Lanes.Inline)]
    public static ComplexLanes<TLanes, T> Load(T* re, nint stride) => new(TLanes.Load(re), TLanes.Load(re + stride));

    /// <summary>One number, stored as re then im, in every lane.</summary>
    [MethodImpl(Lanes.Inline)]
    public static ComplexLanes<TLanes, T> All(T* pair) => new(TLanes.All(pair[0]), TLanes.All(pair[1]));

    [MethodImpl(Lanes.Inline)]
    public static ComplexLanes<TLanes, T> operator +(ComplexLanes<TLanes, T> a, ComplexLanes<TLanes, T> b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(Lanes.Inline)]
    public static ComplexLanes<TLanes, T> operator -(ComplexLanes<TLanes, T> a, ComplexLanes<TLanes, T> b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(Lanes.Inline)]
    public static ComplexLanes<TLanes, T> operator *(ComplexLanes<TLanes, T> a, TLanes factor) => new(a.Re * factor, a.Im * factor);

    [MethodImpl(Lanes.Inline)]
    public static ComplexLanes<TLanes, T> operator *(ComplexLanes<TLanes, T> a, ComplexLanes<TLanes, T> b) =>
        new(TLanes.SubtractProduct(a.Re * b.Re, a.Im, b.Im), TLanes.AddProduct(a.Re * b.Im, a.Im, b.Re));

    /// <summary>this += a·b.</summary>
    [MethodImpl(Lanes.Inline)]
    public void AddProduct(ComplexLanes<TLanes, T> a, ComplexLanes<TLanes, T> b)
    {
        Re = TLanes.SubtractProduct(TLanes.AddProduct(Re, a.Re, b.Re), a.Im, b.Im);
        Im = TLanes.AddProduct(TLanes.AddProduct(Im, a.Re, b.Im), a.Im, b.Re);
    }

    /// <summary>this += a·factor.</summary>
    [MethodImpl(Lanes.Inline)]
    public void AddProduct(ComplexLanes<TLanes, T> a, TLanes factor)
    {
        Re = TLanes.AddProduct(Re, a.Re, factor);
        Im = TLanes.AddProduct(Im, a.Im, factor);
    }

    /// <summary>this −= a·b.</summary>
    [MethodImpl(Lanes.Inline)]
    public void SubtractProduct(ComplexLanes<TLanes, T> a, ComplexLanes<TLanes, T> b)
    {
        Re = TLanes.AddProduct(TLanes.SubtractProduct(Re, a.Re, b.Re), a.Im, b.Im);
        Im = TLanes.SubtractProduct(TLanes.SubtractProduct(Im, a.Re, b.Im), a.Im, b.Re);
    }

    /// <summary>this += conj(a)·b.</summary>
    [MethodImpl(Lanes.Inline)]
    public void AddConjugateProduct(ComplexLanes<TLanes, T> a, ComplexLanes<TLanes, T> b)
    {
        Re = TLanes.AddProduct(TLanes.AddProduct(Re, a.Re, b.Re), a.Im, b.Im);
        Im = TLanes.SubtractProduct(TLanes.AddProduct(Im, a.Re, b.Im), a.Im, b.Re);
    }

    /// <summary>sum + |this|².</summary>
    [MethodImpl(Lanes.Inline)]
    public readonly TLanes AddPowerTo(TLanes sum) => TLanes.AddProduct(TLanes.AddProduct(sum, Re, Re), Im, Im);

    [MethodImpl(Lanes.Inline)]
    public readonly void Store(T* re, nint stride)
    {
        Re.Store(re);
        Im.Store(re + stride);
    }

    [MethodImpl(Lanes.Inline)]
    public readonly Complex Sum() => new(double.CreateTruncating(Re.Sum()), double.CreateTruncating(Im.Sum()));
}
