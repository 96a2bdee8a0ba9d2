using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Applebaum;

/// <summary>The loop's recursion, E ← decay·E + step·p with step = slope·Eᵀx + offset, one element per lane.</summary>
/// <remarks>
/// Update, product, sum across lanes and step would each wait for the one before. So the stored E lags one step behind, and
/// Eᵀx = decay·(lagging E)ᵀx + step·pᵀx makes up for that exactly. Two snapshots are then under way at any time.
/// A "row" holds one value per element: the real parts, padded to whole vectors, and then the imaginary parts.
/// </remarks>
internal sealed unsafe class LoopRecursion
{
    /// <summary>The most snapshots in one call.</summary>
    public const int Tile = 128;

    private const int BitsPerDouble = 64;

    private readonly int _elements;
    private readonly int _padded;

    /// <summary>Snapshots that are turned into rows at a time: few enough to stay in the first-level cache.</summary>
    private readonly int _batch;

    /// <summary>One row: the lagging E.</summary>
    private readonly AlignedBuffer<double> _state;

    /// <summary>Rows of x, and of conj(p) where that differs. Row 0 precedes the batch, and its step is still to be made.</summary>
    private readonly AlignedBuffer<double> _snapshotRows, _projectedRows;
    private readonly AlignedBuffer<double> _terms = new(LoopTerm.End);

    /// <summary>Whichever rows hold conj(p).</summary>
    private double* _driveRows;

    // The step that is still to be made, and pᵀ·(the next x) for its p.
    private double _decay = 1;
    private Complex _step;
    private Complex _lag;

    /// <summary>Eᵀa, which does not lag.</summary>
    private Complex _stateGain;

    public LoopRecursion(int elements, LaneWidth width)
    {
        int lanes = (int)(width == LaneWidth.Best ? Lanes.Best : width) / BitsPerDouble;
        _elements = elements;
        _padded = Lanes.RoundUp(elements, lanes);
        _batch = elements switch { <= 8 => 64, <= 16 => 32, _ => 16 };
        _state = new(RowLength);

        // The last snapshot of a batch looks one row ahead, and what it finds there is not used.
        _snapshotRows = new(RowLength * (_batch + 2));
        _projectedRows = new(RowLength * (_batch + 1));
        _driveRows = _snapshotRows.Start;
    }

    /// <summary>Term t of the tile's snapshot n is at t + n, for each t of <see cref="LoopTerm"/>.</summary>
    public double* Terms => _terms.Start;

    /// <summary>E, with every step made.</summary>
    public Complex[] State =>
        [.. Enumerable.Range(0, _elements).Select(m => (_decay * At(_state.Start, m)) + (_step * Complex.Conjugate(At(_driveRows, m))))];

    private int RowLength => 2 * _padded;

    /// <param name="state">E.</param>
    /// <param name="stateGain">Eᵀa, which follows the same recursion.</param>
    public void Restart(Complex[] state, Complex stateGain)
    {
        for (int m = 0; m < _elements; m++)
        {
            _state.Span[m] = state[m].Real;
            _state.Span[_padded + m] = state[m].Imaginary;
        }

        _decay = 1;
        _step = 0;
        _stateGain = stateGain;
    }

    /// <summary>Puts conj(p) of the latest snapshot first in <paramref name="target"/>.</summary>
    [MethodImpl(Lanes.Hot)]
    public void CopyLastDrive(Planes<double> target)
    {
        double* to = target.Plane(0);
        nint stride = target.Stride;
        for (nint m = 0; m < _elements; m++, to += 2 * stride)
        {
            to[0] = _driveRows[m];
            to[stride] = _driveRows[_padded + m];
        }
    }

    /// <summary>Takes a tile through its steps, and notes each snapshot's Eᵀx and Eᵀa from before its own step.</summary>
    /// <param name="x">The snapshots.</param>
    /// <param name="drives">conj(p) for each: the same as <paramref name="x"/> unless a sector is protected.</param>
    /// <param name="count">How many.</param>
    /// <param name="firstLag">pᵀx, for the last p of the tile before and this tile's first x.</param>
    [MethodImpl(Lanes.Hot)]
    public void Run<TLanes>(TileSamples x, TileSamples drives, int count, Complex firstLag) where TLanes : unmanaged, ILanes<TLanes, double>
    {
        bool isProjected = drives.First != x.First;
        _lag = firstLag;
        _driveRows = isProjected ? _projectedRows.Start : _snapshotRows.Start;
        for (int done = 0; done < count; done += _batch)
        {
            int length = Math.Min(_batch, count - done);
            ToRows(x.From(done), length, _snapshotRows.Start + RowLength);
            if (isProjected) ToRows(drives.From(done), length, _driveRows + RowLength);
            Recur<TLanes>(_state.Start, _padded, _snapshotRows.Start + RowLength, _driveRows, Terms + done, Terms + done + length);

            var lastDrive = new Span<double>(_driveRows + (length * RowLength), RowLength);
            lastDrive.CopyTo(new(_driveRows, RowLength));
        }
    }

    /// <summary>E ← decay·E + step·conj(drive), and the lanes' shares of Eᵀ·next, in one pass over E.</summary>
    [MethodImpl(Lanes.Inline)]
    private static ComplexLanes<TLanes, double> Advance<TLanes>(
        double* state, nint padded, TLanes decay, ComplexLanes<TLanes, double> step, double* drive, double* next)
        where TLanes : unmanaged, ILanes<TLanes, double>
    {
        SplitProduct<TLanes, double> sum = default;
        for (double* end = state + padded; state < end; state += TLanes.Count, drive += TLanes.Count, next += TLanes.Count)
        {
            ComplexLanes<TLanes, double> e = ComplexLanes<TLanes, double>.Load(state, padded) * decay;
            e.AddConjugateProduct(ComplexLanes<TLanes, double>.Load(drive, padded), step);
            e.Store(state, padded);
            sum.Add(ComplexLanes<TLanes, double>.Load(next, padded), e);
        }

        return sum.Plain;
    }

    /// <summary>a·b + sum, fused where the processor can.</summary>
    [MethodImpl(Lanes.Inline)]
    private static double Fma(double a, double b, double sum) => double.MultiplyAddEstimate(a, b, sum);

    [MethodImpl(Lanes.Hot)]
    private void Recur<TLanes>(double* state, nint padded, double* x, double* drive, double* terms, double* end)
        where TLanes : unmanaged, ILanes<TLanes, double>
    {
        // Complex numbers are taken apart, so that they stay in registers and their products are fused.
        double decay = _decay;
        (double stepRe, double stepIm) = (_step.Real, _step.Imaginary);
        (double lagRe, double lagIm) = (_lag.Real, _lag.Imaginary);
        (double gainRe, double gainIm) = (_stateGain.Real, _stateGain.Imaginary);

        // A step that changes nothing gives the first (lagging E)ᵀx.
        ComplexLanes<TLanes, double> shares = Advance(state, padded, TLanes.All(1), default(ComplexLanes<TLanes, double>), drive, x);
        for (; terms < end; terms++, drive += 2 * padded)
        {
            // (lagging E)ᵀx, and the step·pᵀx that it misses.
            double laggingRe = shares.Re.Sum();
            double laggingIm = shares.Im.Sum();
            double slope = terms[LoopTerm.Slope];
            double missedRe = Fma(-stepIm, lagIm, stepRe * lagRe);
            double missedIm = Fma(stepIm, lagRe, stepRe * lagIm);

            // The last snapshot's step is made, which starts the next snapshot's product.
            x += 2 * padded;
            var step = new ComplexLanes<TLanes, double>(TLanes.All(stepRe), TLanes.All(stepIm));
            shares = Advance(state, padded, TLanes.All(decay), step, drive, x);

            terms[LoopTerm.StateX] = Fma(laggingRe, decay, missedRe);
            terms[LoopTerm.StateX + LoopTerm.Im] = Fma(laggingIm, decay, missedIm);
            terms[LoopTerm.StateGain] = gainRe;
            terms[LoopTerm.StateGain + LoopTerm.Im] = gainIm;

            // This snapshot's step, slope·Eᵀx + offset. The sums across lanes are the last to be ready, so they enter last.
            stepRe = Fma(laggingRe, slope * decay, Fma(missedRe, slope, terms[LoopTerm.Offset]));
            stepIm = Fma(laggingIm, slope * decay, Fma(missedIm, slope, terms[LoopTerm.Offset + LoopTerm.Im]));
            decay = terms[LoopTerm.Decay];
            lagRe = terms[LoopTerm.Lag];
            lagIm = terms[LoopTerm.Lag + LoopTerm.Im];

            // Eᵀa ← decay·Eᵀa + step·pᵀa.
            double driveGainRe = terms[LoopTerm.DriveGain];
            double driveGainIm = terms[LoopTerm.DriveGain + LoopTerm.Im];
            gainRe = Fma(gainRe, decay, Fma(-stepIm, driveGainIm, stepRe * driveGainRe));
            gainIm = Fma(gainIm, decay, Fma(stepIm, driveGainRe, stepRe * driveGainIm));
        }

        _decay = decay;
        _step = new(stepRe, stepIm);
        _lag = new(lagRe, lagIm);
        _stateGain = new(gainRe, gainIm);
    }

    private Complex At(double* row, int m) => new(row[m], row[_padded + m]);

    [MethodImpl(Lanes.Inline)]
    private void ToRows(TileSamples samples, int count, double* rows)
    {
        Transposer.Transpose(samples.First, 2 * samples.Stride, rows, RowLength, _elements, count);
        Transposer.Transpose(samples.First + samples.Stride, 2 * samples.Stride, rows + _padded, RowLength, _elements, count);
    }
}

/// <summary>Planes, from some snapshot on.</summary>
internal readonly unsafe struct TileSamples(double* first, int stride)
{
    public TileSamples(Planes<double> planes) : this(planes.Plane(0), planes.Stride)
    {
    }

    /// <summary>The real part of that snapshot's first element.</summary>
    public double* First => first;

    /// <summary>Values from one plane to the next.</summary>
    public int Stride => stride;

    public TileSamples From(int snapshot) => new(first + snapshot, stride);
}
