using System.Runtime.CompilerServices;

namespace Pipeline.Core.Simd;

/// <summary>A sum of complex products, kept as four real sums so that no multiply-add of a term waits for another.</summary>
internal struct SplitProduct<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private TLanes _reRe, _reIm, _imRe, _imIm;

    /// <summary>Σ a·b.</summary>
    public readonly ComplexLanes<TLanes, T> Plain
    {
        [MethodImpl(Lanes.Inline)]
        get => new(_reRe - _imIm, _reIm + _imRe);
    }

    /// <summary>Σ conj(a)·b.</summary>
    public readonly ComplexLanes<TLanes, T> WithFirstConjugated
    {
        [MethodImpl(Lanes.Inline)]
        get => new(_reRe + _imIm, _reIm - _imRe);
    }

    [MethodImpl(Lanes.Inline)]
    public void Add(ComplexLanes<TLanes, T> a, ComplexLanes<TLanes, T> b)
    {
        _reRe = TLanes.AddProduct(_reRe, a.Re, b.Re);
        _reIm = TLanes.AddProduct(_reIm, a.Re, b.Im);
        _imRe = TLanes.AddProduct(_imRe, a.Im, b.Re);
        _imIm = TLanes.AddProduct(_imIm, a.Im, b.Im);
    }
}
