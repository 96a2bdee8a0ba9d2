using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>Accumulates S = Σ x*·xᵀ, that is S[i,j] = Σ conj(xᵢ)·xⱼ.</summary>
/// <remarks>
/// Snapshots are summed in chunks counted from the last <see cref="Clear"/>, so the rounding does not depend on how they arrive.
/// Chunks are summed in <typeparamref name="T"/>, and added up in double.
/// </remarks>
internal sealed unsafe class Covariance<T>(int channels, LaneWidth width = LaneWidth.Best) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Chunk = 512;

    private readonly Planes<T> _partial = Planes<T>.Allocate(channels, Chunk);
    private readonly Complex[] _sum = new Complex[channels * channels];
    private int _held;

    public void Add(Planes<T> input, int start, int count)
    {
        while (count > 0)
        {
            int take = Math.Min(count, Chunk - _held);
            if (take == Chunk)
            {
                Accumulate(input, start, Chunk);
            }
            else
            {
                input.CopyTo(start, _partial, _held, take);
                _held += take;
                if (_held == Chunk) AccumulateHeld();
            }

            start += take;
            count -= take;
        }
    }

    /// <summary>Ends a window, and returns its S by rows. It is valid until the next call of any member.</summary>
    public Span<Complex> Finish()
    {
        if (_held > 0) AccumulateHeld();
        for (int i = 0; i < channels; i++)
        {
            _sum[(i * channels) + i] = _sum[(i * channels) + i].Real;
            for (int j = 0; j < i; j++) _sum[(j * channels) + i] = Complex.Conjugate(_sum[(i * channels) + j]);
        }

        return _sum;
    }

    public void Clear()
    {
        Array.Clear(_sum);
        _held = 0;
    }

    private void AccumulateHeld()
    {
        for (int plane = 0; plane < 2 * channels; plane++) new Span<T>(_partial.Plane(plane) + _held, Lanes.MaxStep).Clear();
        Accumulate(_partial, 0, _held);
        _held = 0;
    }

    private void Accumulate(Planes<T> x, int start, int count)
    {
        fixed (Complex* sum = _sum) Lanes.Run<Kernel, T>(new(x.Plane(0) + start, x.Stride, channels, count, sum), width);
    }

    /// <summary>Adds the lower triangle, two rows by two columns at a time.</summary>
    private readonly struct Kernel(T* x, nint stride, int channels, int count, Complex* sum) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint im = stride, length = count;
            for (int i0 = 0; i0 < channels; i0 += 2)
            {
                for (int j0 = 0; j0 <= i0; j0 += 2)
                {
                    // With an odd number of channels, the last tile holds its one channel twice.
                    int i1 = Math.Min(i0 + 1, channels - 1), j1 = Math.Min(j0 + 1, channels - 1);
                    T* a0 = x + (2 * i0 * im), a1 = x + (2 * i1 * im), b0 = x + (2 * j0 * im), b1 = x + (2 * j1 * im);
                    ComplexLanes<TLanes, T> s00 = default, s01 = default, s10 = default, s11 = default;
                    for (T* end = a0 + length; a0 < end; a0 += TLanes.Count, a1 += TLanes.Count, b0 += TLanes.Count, b1 += TLanes.Count)
                    {
                        ComplexLanes<TLanes, T> upper = ComplexLanes<TLanes, T>.Load(a0, im), lower = ComplexLanes<TLanes, T>.Load(a1, im);
                        var column = ComplexLanes<TLanes, T>.Load(b0, im);
                        s00.AddConjugateProduct(upper, column);
                        s10.AddConjugateProduct(lower, column);
                        column = ComplexLanes<TLanes, T>.Load(b1, im);
                        s01.AddConjugateProduct(upper, column);
                        s11.AddConjugateProduct(lower, column);
                    }

                    sum[(i0 * channels) + j0] += s00.Sum();
                    if (j0 < i0) sum[(i0 * channels) + j1] += s01.Sum();
                    if (i1 == i0) continue;
                    sum[(i1 * channels) + j0] += s10.Sum();
                    sum[(i1 * channels) + j1] += s11.Sum();
                }
            }
        }
    }
}
