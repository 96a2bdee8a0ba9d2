using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>
/// Eigenvalues and eigenvectors of several small matrices at once, by the rotations of <see cref="HermitianEigen"/>. Each lane takes
/// one matrix. It stops once what is left off the diagonal is slight beside the diagonal, which is enough for weights.
/// </summary>
internal sealed unsafe class BatchEigen<T>(int size, LaneWidth width) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostSweeps = 16;

    /// <summary>A sweep that finds Σ |A[p,q]|²/(A[p,p]·A[q,q]) under this is the last: it leaves about the square of that.</summary>
    private const double SettledCoherence = 1e-4;

    /// <summary>Entry by entry, a vector of real parts and one of imaginary parts.</summary>
    private readonly AlignedBuffer<T> _matrices = new(2 * size * size * Lanes.Count<T>(width));

    private readonly AlignedBuffer<T> _vectors = new(2 * size * size * Lanes.Count<T>(width));

    /// <summary>How many matrices it solves at once.</summary>
    public int Capacity { get; } = Lanes.Count<T>(width);

    /// <param name="slot">Below <see cref="Capacity"/>.</param>
    /// <param name="matrix">By rows, positive semi-definite, and with entries of about 1.</param>
    [MethodImpl(Lanes.Hot)]
    public void Set(int slot, ReadOnlySpan<Complex> matrix)
    {
        Span<T> entries = _matrices.Span;
        for (int entry = 0; entry < size * size; entry++)
        {
            entries[(2 * entry * Capacity) + slot] = T.CreateTruncating(matrix[entry].Real);
            entries[(((2 * entry) + 1) * Capacity) + slot] = T.CreateTruncating(matrix[entry].Imaginary);
        }
    }

    public void Solve()
    {
        _vectors.Span.Clear();
        for (int i = 0; i < size; i++) _vectors.Span.Slice(2 * i * (size + 1) * Capacity, Capacity).Fill(T.One);
        Lanes.Run<Kernel, T>(new(_matrices.Start, _vectors.Start, size), width);
    }

    /// <param name="slot">As it was set.</param>
    /// <param name="values">In no order.</param>
    /// <param name="vectors">Their unit vectors, one after another.</param>
    [MethodImpl(Lanes.Hot)]
    public void Get(int slot, Span<double> values, Span<Complex> vectors)
    {
        ReadOnlySpan<T> diagonal = _matrices.Span, entries = _vectors.Span;
        for (int i = 0; i < size; i++) values[i] = double.CreateTruncating(diagonal[(2 * i * (size + 1) * Capacity) + slot]);
        for (int entry = 0; entry < size * size; entry++)
        {
            int place = (2 * entry * Capacity) + slot;
            vectors[entry] = new(double.CreateTruncating(entries[place]), double.CreateTruncating(entries[place + Capacity]));
        }
    }

    private readonly struct Kernel(T* matrices, T* vectors, int size) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (int sweep = 0; sweep < MostSweeps; sweep++)
            {
                TLanes coherence = default;
                for (int p = 0; p < size; p++)
                {
                    for (int q = p + 1; q < size; q++)
                        coherence += Rotate((ComplexLanes<TLanes, T>*)matrices, (ComplexLanes<TLanes, T>*)vectors, size, p, q);
                }

                if (double.CreateTruncating(coherence.Sum()) < SettledCoherence) return;
            }
        }

        /// <summary>A ← Jᴴ·A·J with J = [c, s; −s*, c] on p and q, which zeroes A[p,q]. Returns the coherence that it removed.</summary>
        [MethodImpl(Lanes.Hot)]
        private static TLanes Rotate<TLanes>(ComplexLanes<TLanes, T>* a, ComplexLanes<TLanes, T>* vectors, nint size, nint p, nint q)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            ComplexLanes<TLanes, T>* rowP = a + (p * size), rowQ = a + (q * size);
            TLanes one = TLanes.All(T.One);
            TLanes negligible = TLanes.All(T.CreateTruncating(sizeof(T) == sizeof(float) ? 1e-20 : 1e-40));
            TLanes pp = rowP[p].Re, qq = rowQ[q].Re;
            TLanes offPower = rowP[q].AddPowerTo(default);
            TLanes halfGap = (qq - pp) * TLanes.All(T.CreateTruncating(0.5));
            TLanes sign = one - TLanes.WhereGreater(default, halfGap, one + one);
            TLanes radius = TLanes.SquareRoot(TLanes.AddProduct(offPower, halfGap, halfGap));
            TLanes tangentOverOff = TLanes.WhereGreater(offPower, negligible, one / TLanes.AddProduct(halfGap, sign, radius));
            TLanes shift = tangentOverOff * offPower;
            TLanes c = one / TLanes.SquareRoot(TLanes.AddProduct(one, tangentOverOff, shift));
            ComplexLanes<TLanes, T> s = rowP[q] * (tangentOverOff * c);

            Turn(vectors + (p * size), vectors + (q * size), size, c, s.Conjugate);
            Turn(rowP, rowQ, size, c, s);
            rowP[p] = new(pp - shift, default);
            rowQ[q] = new(qq + shift, default);
            rowP[q] = default;
            rowQ[p] = default;
            for (nint i = 0; i < size; i++)
            {
                a[(i * size) + p] = rowP[i].Conjugate;
                a[(i * size) + q] = rowQ[i].Conjugate;
            }

            return offPower / TLanes.Peak(negligible, pp * qq);
        }

        /// <summary>(u, v) ← (c·u − s·v, s*·u + c·v).</summary>
        [MethodImpl(Lanes.Inline)]
        private static void Turn<TLanes>(
            ComplexLanes<TLanes, T>* u, ComplexLanes<TLanes, T>* v, nint size, TLanes c, ComplexLanes<TLanes, T> s)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (ComplexLanes<TLanes, T>* end = u + size; u < end; u++, v++)
            {
                ComplexLanes<TLanes, T> first = *u * c, second = *v * c;
                first.SubtractProduct(s, *v);
                second.AddConjugateProduct(s, *u);
                *u = first;
                *v = second;
            }
        }
    }
}
