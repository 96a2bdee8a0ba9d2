using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Forward;

/// <summary>Solves <see cref="ForwardSolver{T}"/>'s system, one snapshot per lane.</summary>
/// <remarks>
/// The system is singular whenever there are fewer interferers than rows, so this takes the minimum-norm v by modified Gram-Schmidt,
/// dropping rows that are only rounding error. That needs no pivoting, so all lanes take the same steps.
/// </remarks>
internal readonly unsafe struct ForwardKernel<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The error of an entry of D, in units of the last place of the snapshot's peak.</summary>
    private const int RoundingUnits = 16;

    private readonly ForwardSolver<T> _solver;
    private readonly nint _taps, _rowLength;

    /// <summary>A row whose squared length is below this is rounding error.</summary>
    private readonly T _floor;

    // The parts of the scratch memory, in order. Each ends where the next starts.
    private readonly ComplexLanes<TLanes, T>* _z, _differences, _nullRows, _gainRows, _end;

    [MethodImpl(Lanes.Hot)]
    public ForwardKernel(ForwardSolver<T> solver, T* scratch)
    {
        _solver = solver;
        _taps = solver.Taps;
        _rowLength = solver.RowLength;
        T roundingError = Lanes.Epsilon<T>() * T.CreateTruncating(RoundingUnits);
        _floor = roundingError * roundingError * T.CreateTruncating(_taps);
        _z = (ComplexLanes<TLanes, T>*)scratch;
        _differences = _z + solver.Elements;
        _nullRows = _differences + solver.Elements;
        _gainRows = _nullRows + (solver.NullRows * _rowLength);
        _end = _gainRows + (solver.GainRows * _rowLength);
    }

    [MethodImpl(Lanes.Hot)]
    public void WriteOutputs(Planes<T> x, int start, int count, Planes<T> y)
    {
        T* input = x.Plane(0) + start;
        T* output = y.Plane(0) + start;
        for (nint n = 0; n < count; n += TLanes.Count)
        {
            Solve(input + n, x.Stride);
            Weigh(output + n, y.Stride);
        }
    }

    /// <summary>Writes v[i] of the first snapshots to channel i.</summary>
    public void WriteWeights(Planes<T> x, Planes<T> weights)
    {
        Solve(x.Plane(0), x.Stride);
        for (int i = 0; i < _taps; i++)
        {
            // A weight is the output for a snapshot that is 1 at its element and 0 elsewhere.
            for (int m = 0; m < _taps; m++) _z[m] = new(TLanes.All(m == i ? T.One : T.Zero), default);
            Weigh(weights.Plane(2 * i), weights.Stride);
        }
    }

    /// <summary>Σ conj(a[i])·b[i].</summary>
    [MethodImpl(Lanes.Inline)]
    private static ComplexLanes<TLanes, T> Overlap(ComplexLanes<TLanes, T>* a, ComplexLanes<TLanes, T>* b, nint count)
    {
        ComplexLanes<TLanes, T> sum = default;
        for (var end = a + count; a < end; a++, b++) sum.AddConjugateProduct(*a, *b);
        return sum;
    }

    /// <summary>result = from − factor·pivot; and, in the same pass, the overlap of <paramref name="next"/> with that result.</summary>
    [MethodImpl(Lanes.Inline)]
    private static ComplexLanes<TLanes, T> SubtractThenOverlap(
        ComplexLanes<TLanes, T>* from, ComplexLanes<TLanes, T> factor, ComplexLanes<TLanes, T>* pivot,
        ComplexLanes<TLanes, T>* result, ComplexLanes<TLanes, T>* next, nint count)
    {
        ComplexLanes<TLanes, T> sum = default;
        for (var end = pivot + count; pivot < end; pivot++, from++, result++, next++)
        {
            ComplexLanes<TLanes, T> value = *from;
            value.SubtractProduct(factor, *pivot);
            *result = value;
            sum.AddConjugateProduct(*next, value);
        }

        return sum;
    }

    /// <summary>Leaves conj(v), but for a factor, in the first gain row.</summary>
    [MethodImpl(Lanes.Inline)]
    private void Solve(T* x, nint stride)
    {
        TakeDifferences(x, stride);
        OrthogonaliseNullRows();
        T* given = _solver.Gains;
        for (var entry = _gainRows; entry < _end; entry++, given += 2) *entry = ComplexLanes<TLanes, T>.All(given);
        for (var gainRow = _gainRows; gainRow < _end; gainRow += _rowLength) ProjectOffNullRows(gainRow);
        if (_solver.GainRows > 1) CombineGainRows();
    }

    /// <summary>z, and D scaled by the snapshot's peak so that one threshold serves any level.</summary>
    [MethodImpl(Lanes.Hot)]
    private void TakeDifferences(T* x, nint stride)
    {
        T* rotation = _solver.Rotation;
        var endOfZ = _differences;
        TLanes peak = default;
        for (var z = _z; z < endOfZ; z++, x += 2 * stride, rotation += 2)
        {
            var value = ComplexLanes<TLanes, T>.Load(x, stride);
            peak = TLanes.Peak(TLanes.Peak(peak, value.Re), value.Im);
            *z = value * ComplexLanes<TLanes, T>.All(rotation);
        }

        // A silent snapshot gets a scale of 0, not of infinity.
        TLanes scale = TLanes.All(T.One) / peak;
        scale = TLanes.WhereGreater(TLanes.All(T.PositiveInfinity), scale, scale);
        var difference = _differences;
        for (var z = _z; z + 1 < endOfZ; z++, difference++) *difference = (z[0] - z[1]) * scale;
    }

    /// <summary>Row r starts as D[r…], and loses its share of each earlier row. Its last entry becomes 1/‖row‖².</summary>
    [MethodImpl(Lanes.Hot)]
    private void OrthogonaliseNullRows()
    {
        nint taps = _taps;
        var first = _nullRows;
        var end = _gainRows;
        if (first == end) return;

        var window = _differences;
        for (nint i = 0; i < taps; i++) first[i] = window[i];
        first[taps].Re = InverseOrZero(Overlap(window, window, taps).Re);
        for (var row = first + taps + 1; row < end; row += taps + 1)
        {
            // Each subtraction also finds the overlap with the next pivot. The last "pivot" is the row itself, which gives ‖row‖².
            window++;
            var remainder = window;
            ComplexLanes<TLanes, T> overlap = Overlap(first, window, taps);
            for (var pivot = first; pivot < row; pivot += taps + 1)
            {
                overlap = SubtractThenOverlap(remainder, overlap * pivot[taps].Re, pivot, result: row, next: pivot + taps + 1, taps);
                remainder = row;
            }

            row[taps].Re = InverseOrZero(overlap.Re);
        }
    }

    /// <summary>
    /// Last row first. Gram-Schmidt took each row to zero by these same projections in the opposite order, so this nulls every
    /// row to rounding, even when the rows have lost their orthogonality. First row first would not.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private void ProjectOffNullRows(ComplexLanes<TLanes, T>* gainRow)
    {
        nint taps = _taps;
        var first = _nullRows;
        var last = _gainRows - (taps + 1);
        if (last < first) return;

        ComplexLanes<TLanes, T> overlap = Overlap(last, gainRow, taps);
        for (var row = last; row >= first; row -= taps + 1)
        {
            // The overlap that is found along with the first row is not used.
            var next = row > first ? row - (taps + 1) : row;
            overlap = SubtractThenOverlap(gainRow, overlap * row[taps].Re, row, result: gainRow, next, taps);
        }
    }

    /// <summary>Replaces the first gain row by conj(v): the least combination of them all that gives each its right-hand side.</summary>
    [MethodImpl(Lanes.Hot)]
    private void CombineGainRows()
    {
        nint taps = _taps;
        var first = _gainRows;
        var end = _end;
        for (var pivot = first; pivot < end; pivot += taps + 1)
        {
            // Later rows lose their share of this one, right-hand sides included.
            TLanes inverseNorm = InverseOrZero(Overlap(pivot, pivot, taps).Re);
            for (var row = pivot + taps + 1; row < end; row += taps + 1)
                SubtractThenOverlap(row, Overlap(pivot, row, taps) * inverseNorm, pivot, result: row, next: pivot, taps + 1);

            ComplexLanes<TLanes, T> share = pivot[taps] * inverseNorm;
            for (nint i = 0; i < taps; i++)
            {
                ComplexLanes<TLanes, T> sum = pivot == first ? default : first[i];
                sum.AddConjugateProduct(share, pivot[i]);
                first[i] = sum;
            }
        }
    }

    /// <summary>y = Σ v·z / Σ v. Where a null falls on the look direction, Σ v vanishes and the mean of z takes over.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Weigh(T* y, nint stride)
    {
        nint taps = _taps;
        var conjugateWeights = _gainRows;
        var z = _z;
        ComplexLanes<TLanes, T> conjugateGain = default;
        ComplexLanes<TLanes, T> sumOfZ = default;
        for (nint i = 0; i < taps; i++)
        {
            conjugateGain += conjugateWeights[i];
            sumOfZ += z[i];
        }

        // In each lane, just one of these two factors is not zero.
        TLanes powerGain = conjugateGain.AddPowerTo(default);
        TLanes equalWeight = TLanes.All(T.One / T.CreateTruncating(taps));
        TLanes fallbackWeight = equalWeight - TLanes.WhereGreater(powerGain, TLanes.All(_floor), equalWeight);
        ComplexLanes<TLanes, T> inverseGain = conjugateGain * InverseOrZero(powerGain);

        ComplexLanes<TLanes, T> output = sumOfZ * fallbackWeight;
        output.AddProduct(Overlap(conjugateWeights, z, taps), inverseGain);
        output.Store(y, stride);
    }

    /// <summary>1/power, or 0 where the power is only rounding error.</summary>
    [MethodImpl(Lanes.Inline)]
    private TLanes InverseOrZero(TLanes power) => TLanes.WhereGreater(power, TLanes.All(_floor), TLanes.All(T.One) / power);
}
