using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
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
    private readonly AlignedBuffer<T> _rotation, _gains, _scratch, _weights;

    public ForwardSolver(int elements, int gainRows, LaneWidth width)
    {
        (_elements, _gainRows, _width, Taps) = (elements, gainRows, width, (elements / 2) + 1);
        _nullRows = elements - Taps - (gainRows - 1);
        (_rotation, _gains, _weights) = (new(2 * elements), new(2 * gainRows * (Taps + 1)), new(2 * Taps * Lanes.MaxStep));
        _scratch = new(2 * Lanes.MaxStep * ((2 * elements) + ((_nullRows + gainRows + 1) * (Taps + 1))));
    }

    /// <summary>K: how many of the first elements carry a weight.</summary>
    public int Taps { get; }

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

    public void Apply(Block<T> input, int start, int count, Block<T> output) =>
        Lanes.Run<Kernel, T>(new(this, input.Plane(0) + start, input.Stride, count, output.Plane(0) + start, output.Stride, false), _width);

    /// <summary>v for the first snapshot of a block.</summary>
    public void Weights(Block<T> input, Span<Complex> weights)
    {
        Lanes.Run<Kernel, T>(new(this, input.Plane(0), input.Stride, 1, _weights.Start, Lanes.MaxStep, true), _width);
        for (int i = 0; i < Taps; i++)
            weights[i] = new(double.CreateTruncating(_weights.Span[2 * i * Lanes.MaxStep]), double.CreateTruncating(_weights.Span[((2 * i) + 1) * Lanes.MaxStep]));
    }

    private static void Put(AlignedBuffer<T> pairs, int index, Complex value) =>
        (pairs.Span[2 * index], pairs.Span[(2 * index) + 1]) = (T.CreateTruncating(value.Real), T.CreateTruncating(value.Imaginary));

    private readonly struct Kernel(ForwardSolver<T> solver, T* x, nint xStride, int count, T* y, nint yStride, bool givesWeights) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint elements = solver._elements, taps = solver.Taps, length = taps + 1, nullRows = solver._nullRows, gainRows = solver._gainRows;
            ComplexLanes<TLanes, T>* z = (ComplexLanes<TLanes, T>*)solver._scratch.Start, d = z + elements, v = d + elements, rows = v + length;
            ComplexLanes<TLanes, T>* gains = rows + (nullRows * length), end = gains + (gainRows * length);
            T roundingError = Lanes.Epsilon<T>() * T.CreateTruncating(16), floor = roundingError * roundingError * T.CreateTruncating(taps);
            for (nint n = 0; n < count; n += TLanes.Count)
            {
                Differences(x + n, xStride, solver._rotation.Start, z, d, elements);
                for (nint r = 0; r < nullRows; r++)
                {
                    for (nint i = 0; i < taps; i++) rows[(r * length) + i] = d[r + i];
                }

                for (nint i = 0; i < gainRows * length; i++) gains[i] = ComplexLanes<TLanes, T>.All(solver._gains.Start + (2 * i));
                Solve(rows, gains, end, v, taps, floor);
                if (!givesWeights) Weigh(v, z, taps).Store(y + n, yStride);
                for (nint i = 0; givesWeights && i < taps; i++) v[i].Store(y + (2 * i * yStride), yStride);
            }
        }

        /// <summary>z, and D scaled by the snapshot's peak so that one threshold serves any level.</summary>
        [MethodImpl(Lanes.Hot)]
        private static void Differences<TLanes>(T* x, nint stride, T* rotation, ComplexLanes<TLanes, T>* z, ComplexLanes<TLanes, T>* d, nint elements)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            TLanes peak = default;
            for (nint m = 0; m < elements; m++, x += 2 * stride)
            {
                var value = ComplexLanes<TLanes, T>.Load(x, stride) * ComplexLanes<TLanes, T>.All(rotation + (2 * m));
                z[m] = value;
                peak = TLanes.Peak(peak, TLanes.Peak(TLanes.Peak(default, value.Re), value.Im));
            }

            TLanes scale = TLanes.All(T.One) / peak;
            scale = TLanes.WhereGreater(TLanes.All(T.PositiveInfinity), scale, scale);
            for (nint m = 0; m < elements - 1; m++) d[m] = (z[m] - z[m + 1]) * scale;
        }

        /// <summary>Orthogonalises the rows in place, and sums v from the gain rows. Entry K of a gain row is its right-hand side.</summary>
        [MethodImpl(Lanes.Hot)]
        private static void Solve<TLanes>(
            ComplexLanes<TLanes, T>* rows, ComplexLanes<TLanes, T>* gains, ComplexLanes<TLanes, T>* end, ComplexLanes<TLanes, T>* v, nint taps, T floor)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (nint i = 0; i < taps; i++) v[i] = default;
            for (ComplexLanes<TLanes, T>* pivot = rows; pivot < end; pivot += taps + 1)
            {
                TLanes norm = default;
                for (nint i = 0; i < taps; i++) norm = pivot[i].AddPowerTo(norm);
                TLanes inverse = TLanes.WhereGreater(norm, TLanes.All(floor), TLanes.All(T.One) / norm);
                nint entries = pivot < gains ? taps : taps + 1;
                for (ComplexLanes<TLanes, T>* row = pivot + taps + 1; row < end; row += taps + 1)
                {
                    ComplexLanes<TLanes, T> overlap = default;
                    for (nint i = 0; i < taps; i++) overlap.AddConjugateProduct(pivot[i], row[i]);
                    overlap *= inverse;
                    for (nint i = 0; i < entries; i++) row[i].SubtractProduct(overlap, pivot[i]);
                }

                for (nint i = 0; pivot >= gains && i < taps; i++) v[i].AddConjugateProduct(pivot[i], pivot[taps] * inverse);
            }

            // Rounding leaves the gain near 1, and is divided out. If it is not near, the nulls and the look direction
            // cannot be told apart, and equal weights take over.
            ComplexLanes<TLanes, T> gain = default;
            for (nint i = 0; i < taps; i++) gain += v[i];
            TLanes power = gain.AddPowerTo(default), least = TLanes.All(T.CreateTruncating(0.01)), share = TLanes.All(T.One / T.CreateTruncating(taps));
            var correction = new ComplexLanes<TLanes, T>(gain.Re, default(TLanes) - gain.Im) * TLanes.WhereGreater(power, least, TLanes.All(T.One) / power);
            var equal = new ComplexLanes<TLanes, T>(share - TLanes.WhereGreater(power, least, share), default);
            for (nint i = 0; i < taps; i++) v[i] = (v[i] * correction) + equal;
        }

        [MethodImpl(Lanes.Inline)]
        private static ComplexLanes<TLanes, T> Weigh<TLanes>(ComplexLanes<TLanes, T>* v, ComplexLanes<TLanes, T>* z, nint taps)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            ComplexLanes<TLanes, T> sum = default;
            for (nint i = 0; i < taps; i++) sum.AddProduct(v[i], z[i]);
            return sum;
        }
    }
}
