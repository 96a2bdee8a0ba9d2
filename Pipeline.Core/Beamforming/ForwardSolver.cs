using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>The single-snapshot ("forward") weights of Gao, Hu and Fu, one snapshot per lane.</summary>
/// <remarks>
/// With z[n] = x[n]·conj(a[n]) the wanted wave is the same on every element, so D[n] = z[n] − z[n+1] holds none of it.
/// The K = ⌊N/2⌋ + 1 weights v meet Σ v[i]·D[r+i] = 0 for each null row r, and Σ v[i]·g[i] = 1 for each gain row g; y = Σ v[i]·z[i].
/// The system is singular whenever there are fewer interferers than rows, so this takes the minimum-norm v by modified Gram-Schmidt,
/// dropping rows that are only rounding error. That needs no pivoting, so all lanes take the same steps.
/// </remarks>
internal sealed unsafe class ForwardSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _elements, _nullRows, _gainRows;
    private readonly LaneWidth _width;
    private readonly AlignedBuffer<T> _rotation, _gains, _weights;
    private readonly AlignedBuffer<T>?[] _scratch = new AlignedBuffer<T>[Engine.WorkSplitter.MaxSlots];

    public ForwardSolver(int elements, int gainRows, LaneWidth width)
    {
        (_elements, _gainRows, _width, Taps) = (elements, gainRows, width, (elements / 2) + 1);
        _nullRows = elements - Taps - (gainRows - 1);
        (_rotation, _gains, _weights) = (new(2 * elements), new(2 * gainRows * (Taps + 1)), new(2 * Taps * Lanes.MaxStep));
    }

    /// <summary>K: how many of the first elements carry a weight.</summary>
    public int Taps { get; }

    /// <summary>Roughly the cost of a snapshot.</summary>
    public long MultiplyAdds => 4L * Taps * Taps * Taps;

    /// <summary>Sets the look direction's steering vector, and the rows that must have unit gain: first a row of ones.</summary>
    public void Aim(ReadOnlySpan<Complex> steering, Complex[][] gainRows)
    {
        for (int m = 0; m < _elements; m++) Put(_rotation, m, Complex.Conjugate(steering[m]));

        // Gain rows a few degrees apart are nearly parallel, so they are made orthogonal here, in double. Entry K is the right-hand side.
        Complex[][] rows = [.. gainRows.Select(row => (Complex[])[.. row, 1])];
        for (int r = 0; r < rows.Length; r++)
        {
            foreach (Complex[] earlier in rows[..r])
            {
                Complex overlap = Phasor.ConjugateDot(earlier.AsSpan(0, Taps), rows[r]) / Taps;
                for (int i = 0; i <= Taps; i++) rows[r][i] -= overlap * earlier[i];
            }

            double rms = Math.Sqrt(rows[r][..Taps].Average(Phasor.Power));
            for (int i = 0; i <= Taps; i++) Put(_gains, (r * (Taps + 1)) + i, rows[r][i] = rms > 1e-7 ? rows[r][i] / rms : 0);
        }
    }

    public void Apply(Block<T> input, int start, int count, Block<T> output, int worker) =>
        Lanes.Run<Kernel, T>(
            new(this, Scratch(worker), input.Plane(0) + start, input.Stride, count, output.Plane(0) + start, output.Stride, false), _width);

    /// <summary>v for the first snapshot of a block.</summary>
    public void Weights(Block<T> input, Span<Complex> weights)
    {
        Lanes.Run<Kernel, T>(new(this, Scratch(0), input.Plane(0), input.Stride, 1, _weights.Start, Lanes.MaxStep, true), _width);
        for (int i = 0; i < Taps; i++)
            weights[i] = new(double.CreateTruncating(_weights.Span[2 * i * Lanes.MaxStep]),
                double.CreateTruncating(_weights.Span[((2 * i) + 1) * Lanes.MaxStep]));
    }

    private static void Put(AlignedBuffer<T> pairs, int index, Complex value) =>
        (pairs.Span[2 * index], pairs.Span[(2 * index) + 1]) = (T.CreateTruncating(value.Real), T.CreateTruncating(value.Imaginary));

    private T* Scratch(int worker) =>
        (_scratch[worker] ??= new(2 * Lanes.MaxStep * ((2 * _elements) + ((_nullRows + _gainRows) * (Taps + 1))))).Start;

    private readonly struct Kernel(
        ForwardSolver<T> solver, T* scratch, T* x, nint xStride, int count, T* y, nint yStride, bool givesWeights) : ILaneKernel<T>
    {
        /// <summary>Each step waits for the one before it, so two vectors of snapshots go through side by side.</summary>
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T> => Solve<LanePair<TLanes, T>>();

        [MethodImpl(Lanes.Hot)]
        private void Solve<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint elements = solver._elements, taps = solver.Taps, length = taps + 1, gainEntries = solver._gainRows * length;
            ComplexLanes<TLanes, T>* z = (ComplexLanes<TLanes, T>*)scratch, d = z + elements, rows = d + elements;
            ComplexLanes<TLanes, T>* gains = rows + (solver._nullRows * length);
            T roundingError = Lanes.Epsilon<T>() * T.CreateTruncating(16), floor = roundingError * roundingError * T.CreateTruncating(taps);
            for (nint n = 0; n < count; n += TLanes.Count)
            {
                Differences(x + n, xStride, solver._rotation.Start, z, d, elements);
                Orthogonalise(d, rows, gains, taps, floor);
                for (nint i = 0; i < gainEntries; i++) gains[i] = ComplexLanes<TLanes, T>.All(solver._gains.Start + (2 * i));
                for (nint g = 0; g < gainEntries; g += length) ProjectOff(gains + g, rows, gains, taps);
                if (gainEntries > length) MeetAllGains(gains, gains + gainEntries, taps, floor);
                if (!givesWeights) Weigh(gains, z, taps, floor, y + n, yStride);
                for (nint i = 0; givesWeights && i < taps; i++)
                {
                    // A weight is the output for a snapshot that is 1 at its element and 0 elsewhere.
                    for (nint m = 0; m < taps; m++) z[m] = new(TLanes.All(m == i ? T.One : T.Zero), default);
                    Weigh(gains, z, taps, floor, y + (2 * i * yStride), yStride);
                }
            }
        }

        /// <summary>z, and D scaled by the snapshot's peak so that one threshold serves any level.</summary>
        [MethodImpl(Lanes.Hot)]
        private static void Differences<TLanes>(
            T* x, nint stride, T* rotation, ComplexLanes<TLanes, T>* z, ComplexLanes<TLanes, T>* d, nint elements)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            TLanes peak = default;
            for (ComplexLanes<TLanes, T>* to = z, end = z + elements; to < end; to++, x += 2 * stride, rotation += 2)
            {
                var value = ComplexLanes<TLanes, T>.Load(x, stride);
                peak = TLanes.Peak(TLanes.Peak(peak, value.Re), value.Im);
                *to = value * ComplexLanes<TLanes, T>.All(rotation);
            }

            TLanes scale = TLanes.All(T.One) / peak;
            scale = TLanes.WhereGreater(TLanes.All(T.PositiveInfinity), scale, scale);
            for (ComplexLanes<TLanes, T>* end = z + elements - 1; z < end; z++, d++) *d = (z[0] - z[1]) * scale;
        }

        /// <summary>Modified Gram-Schmidt. Row r starts as D[r…], and ends with 1/‖row‖² after it, or 0 if only rounding is left.</summary>
        [MethodImpl(Lanes.Hot)]
        private static void Orthogonalise<TLanes>(
            ComplexLanes<TLanes, T>* d, ComplexLanes<TLanes, T>* rows, ComplexLanes<TLanes, T>* end, nint taps, T floor)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (ComplexLanes<TLanes, T>* row = rows; row < end; row += taps + 1, d++)
            {
                // The last overlap that a row takes is with itself.
                ComplexLanes<TLanes, T>* from = d;
                ComplexLanes<TLanes, T> overlap = Overlap(row == rows ? d : rows, d, taps);
                for (nint i = 0; row == rows && i < taps; i++) row[i] = d[i];
                for (ComplexLanes<TLanes, T>* pivot = rows; pivot < row; pivot += taps + 1, from = row)
                    overlap = SubtractThenOverlap(from, overlap * pivot[taps].Re, pivot, row, pivot + taps + 1, taps);
                row[taps].Re = Inverse(overlap.Re, floor);
            }
        }

        /// <summary>
        /// Last row first. Gram-Schmidt took each row to zero by these same projections in the opposite order, so this nulls every
        /// row to rounding, even when the rows have lost their orthogonality. First row first would not.
        /// </summary>
        [MethodImpl(Lanes.Hot)]
        private static void ProjectOff<TLanes>(
            ComplexLanes<TLanes, T>* gain, ComplexLanes<TLanes, T>* rows, ComplexLanes<TLanes, T>* end, nint taps)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            if (end == rows) return;
            ComplexLanes<TLanes, T> overlap = Overlap(end - taps - 1, gain, taps);
            for (ComplexLanes<TLanes, T>* row = end - taps - 1; row >= rows; row -= taps + 1)
                overlap = SubtractThenOverlap(gain, overlap * row[taps].Re, row, gain, row > rows ? row - taps - 1 : row, taps);
        }

        /// <summary>
        /// Replaces the first gain row by conj(v): the least combination of them all that gives each its right-hand side.
        /// </summary>
        [MethodImpl(Lanes.Hot)]
        private static void MeetAllGains<TLanes>(ComplexLanes<TLanes, T>* gains, ComplexLanes<TLanes, T>* end, nint taps, T floor)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (ComplexLanes<TLanes, T>* pivot = gains; pivot < end; pivot += taps + 1)
            {
                TLanes inverse = Inverse(Overlap(pivot, pivot, taps).Re, floor);
                for (ComplexLanes<TLanes, T>* row = pivot + taps + 1; row < end; row += taps + 1)
                    SubtractThenOverlap(row, Overlap(pivot, row, taps) * inverse, pivot, row, pivot, taps + 1);
                ComplexLanes<TLanes, T> share = pivot[taps] * inverse;
                for (nint i = 0; i < taps; i++)
                {
                    ComplexLanes<TLanes, T> sum = pivot == gains ? default : gains[i];
                    sum.AddConjugateProduct(share, pivot[i]);
                    gains[i] = sum;
                }
            }
        }

        /// <summary>
        /// y = Σ v·z / Σ v, given conj(v). Where a null falls on the look direction, Σ v vanishes and equal weights take over.
        /// </summary>
        [MethodImpl(Lanes.Hot)]
        private static void Weigh<TLanes>(
            ComplexLanes<TLanes, T>* conjugate, ComplexLanes<TLanes, T>* z, nint taps, T floor, T* y, nint stride)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            ComplexLanes<TLanes, T> gain = default, plain = default;
            for (nint i = 0; i < taps; i++)
            {
                gain += conjugate[i];
                plain += z[i];
            }

            TLanes power = gain.AddPowerTo(default), least = TLanes.All(floor), share = TLanes.All(T.One / T.CreateTruncating(taps));
            gain *= Inverse(power, floor);
            plain *= share - TLanes.WhereGreater(power, least, share);
            plain.AddProduct(Overlap(conjugate, z, taps), gain);
            plain.Store(y, stride);
        }

        [MethodImpl(Lanes.Inline)]
        private static TLanes Inverse<TLanes>(TLanes power, T floor) where TLanes : unmanaged, ILanes<TLanes, T> =>
            TLanes.WhereGreater(power, TLanes.All(floor), TLanes.All(T.One) / power);

        /// <summary>Σ conj(a[i])·b[i].</summary>
        [MethodImpl(Lanes.Inline)]
        private static ComplexLanes<TLanes, T> Overlap<TLanes>(ComplexLanes<TLanes, T>* a, ComplexLanes<TLanes, T>* b, nint count)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            ComplexLanes<TLanes, T> sum = default;
            for (ComplexLanes<TLanes, T>* end = a + count; a < end; a++, b++) sum.AddConjugateProduct(*a, *b);
            return sum;
        }

        /// <summary>result = from − factor·pivot, and its overlap with <paramref name="next"/>, in one pass.</summary>
        [MethodImpl(Lanes.Inline)]
        private static ComplexLanes<TLanes, T> SubtractThenOverlap<TLanes>(
            ComplexLanes<TLanes, T>* from, ComplexLanes<TLanes, T> factor, ComplexLanes<TLanes, T>* pivot,
            ComplexLanes<TLanes, T>* result, ComplexLanes<TLanes, T>* next, nint count)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            ComplexLanes<TLanes, T> sum = default;
            for (ComplexLanes<TLanes, T>* end = pivot + count; pivot < end; pivot++, from++, result++, next++)
            {
                ComplexLanes<TLanes, T> value = *from;
                value.SubtractProduct(factor, *pivot);
                *result = value;
                sum.AddConjugateProduct(*next, value);
            }

            return sum;
        }
    }
}
