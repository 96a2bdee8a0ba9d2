using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>A snapshot's terms, as offsets in <see cref="LoopRecursion.Terms"/>. Imaginary parts lie a tile further on.</summary>
internal static class LoopTerm
{
    private const int Tile = LoopRecursion.Tile;

    /// <summary>Bᵀx, pᵀa, pᵀ·(the next x), the step's offset, Eᵀx and Eᵀa.</summary>
    public const int TargetX = 0, DriveGain = 2 * Tile, Lag = 4 * Tile, Offset = 6 * Tile, StateX = 8 * Tile, StateGain = 10 * Tile;

    /// <summary>‖x‖², ‖p‖², the reference power, and the step's decay and slope.</summary>
    public const int Norm = 12 * Tile, DriveNorm = 13 * Tile, Reference = 14 * Tile, Decay = 15 * Tile, Slope = 16 * Tile;

    public const int End = 17 * Tile;
}

/// <summary>The loop's recursion, E ← decay·E + step·p with step = slope·Eᵀx + offset, one element per lane.</summary>
/// <remarks>
/// Update, product, sum across lanes and step would each wait for the one before. So the stored E lags one step behind, and
/// Eᵀx = decay·(lagging E)ᵀx + step·pᵀx makes up for that exactly. Two snapshots are then under way at any time.
/// </remarks>
internal sealed unsafe class LoopRecursion
{
    /// <summary>The most snapshots in one call.</summary>
    public const int Tile = 128;

    private readonly int _elements, _padded, _batch;

    /// <summary>The lagging E, and rows of x and of conj(p): real parts, then imaginary. Row 0 holds the step still to be made.</summary>
    private readonly AlignedBuffer<double> _state, _snapshots, _projected;
    private readonly AlignedBuffer<double> _terms = new(LoopTerm.End);
    private double _decay = 1;
    private Complex _step, _lag, _stateGain;

    public LoopRecursion(int elements, LaneWidth width)
    {
        // A batch of rows stays in the first-level cache.
        (_elements, _batch) = (elements, elements <= 8 ? 64 : elements <= 16 ? 32 : 16);
        _padded = Lanes.RoundUp(elements, (int)(width == LaneWidth.Best ? Lanes.Best : width) / 64);
        (_state, _snapshots, _projected) = (new(2 * _padded), new(2 * _padded * (_batch + 2)), new(2 * _padded * (_batch + 1)));
        Drives = _snapshots.Start;
    }

    /// <summary>Term t of the tile's snapshot n is at t + n, for each t of <see cref="LoopTerm"/>.</summary>
    public double* Terms => _terms.Start;

    /// <summary>E, with every step made.</summary>
    public Complex[] State => [.. Enumerable.Range(0, _elements)
        .Select(m => (_decay * At(_state.Start, m)) + (_step * Complex.Conjugate(At(Drives, m))))];

    private double* Drives { get; set; }

    /// <param name="state">E.</param>
    /// <param name="stateGain">Eᵀa, which follows the same recursion.</param>
    public void Restart(Complex[] state, Complex stateGain)
    {
        for (int m = 0; m < _elements; m++) (_state.Span[m], _state.Span[_padded + m]) = (state[m].Real, state[m].Imaginary);
        (_decay, _step, _stateGain) = (1, 0, stateGain);
    }

    /// <summary>Puts conj(p) of the latest snapshot first in a block.</summary>
    [MethodImpl(Lanes.Hot)]
    public void CopyLastDrive(Block<double> block)
    {
        double* to = block.Plane(0);
        for (nint m = 0, stride = block.Stride; m < _elements; m++, to += 2 * stride)
            (to[0], to[stride]) = (Drives[m], Drives[_padded + m]);
    }

    /// <summary>Takes a tile through its steps, and notes each snapshot's Eᵀx and Eᵀa from before its own step.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Run<TLanes>(Block<double> x, int start, Block<double> drives, int firstDrive, int count, Complex firstLag)
        where TLanes : unmanaged, ILanes<TLanes, double>
    {
        _lag = firstLag;
        Drives = drives == x ? _snapshots.Start : _projected.Start;
        for (int done = 0, row = 2 * _padded; done < count; done += _batch)
        {
            int length = Math.Min(_batch, count - done);
            ToRows(x, start + done, length, _snapshots.Start + row);
            if (drives != x) ToRows(drives, firstDrive + done, length, Drives + row);
            Recur<TLanes>(_state.Start, _padded, _snapshots.Start + row, Drives, Terms + done, Terms + done + length);
            new Span<double>(Drives + (length * row), row).CopyTo(new(Drives, row));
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

    [MethodImpl(Lanes.Hot)]
    private void Recur<TLanes>(double* state, nint padded, double* x, double* drive, double* terms, double* end)
        where TLanes : unmanaged, ILanes<TLanes, double>
    {
        double decay = _decay, stepRe = _step.Real, stepIm = _step.Imaginary, lagRe = _lag.Real, lagIm = _lag.Imaginary;
        double gainRe = _stateGain.Real, gainIm = _stateGain.Imaginary;
        ComplexLanes<TLanes, double> sum = Advance(state, padded, TLanes.All(1), default(ComplexLanes<TLanes, double>), drive, x);
        for (; terms < end; terms++, drive += 2 * padded)
        {
            // The sums across lanes are the last to be ready, so they enter last.
            double re = sum.Re.Sum(), im = sum.Im.Sum(), slope = terms[LoopTerm.Slope];
            double missedRe = Fma(-stepIm, lagIm, stepRe * lagRe), missedIm = Fma(stepIm, lagRe, stepRe * lagIm);
            var step = new ComplexLanes<TLanes, double>(TLanes.All(stepRe), TLanes.All(stepIm));
            sum = Advance(state, padded, TLanes.All(decay), step, drive, x += 2 * padded);

            (terms[LoopTerm.StateX], terms[LoopTerm.StateX + Tile]) = (Fma(re, decay, missedRe), Fma(im, decay, missedIm));
            (terms[LoopTerm.StateGain], terms[LoopTerm.StateGain + Tile]) = (gainRe, gainIm);
            stepRe = Fma(re, slope * decay, Fma(missedRe, slope, terms[LoopTerm.Offset]));
            stepIm = Fma(im, slope * decay, Fma(missedIm, slope, terms[LoopTerm.Offset + Tile]));
            (decay, lagRe, lagIm) = (terms[LoopTerm.Decay], terms[LoopTerm.Lag], terms[LoopTerm.Lag + Tile]);
            double driveRe = terms[LoopTerm.DriveGain], driveIm = terms[LoopTerm.DriveGain + Tile];
            gainRe = Fma(gainRe, decay, Fma(-stepIm, driveIm, stepRe * driveRe));
            gainIm = Fma(gainIm, decay, Fma(stepIm, driveRe, stepRe * driveIm));
        }

        (_decay, _step, _lag, _stateGain) = (decay, new(stepRe, stepIm), new(lagRe, lagIm), new(gainRe, gainIm));
    }

    [MethodImpl(Lanes.Inline)]
    private static double Fma(double a, double b, double sum) => double.MultiplyAddEstimate(a, b, sum);

    private Complex At(double* row, int m) => new(row[m], row[_padded + m]);

    [MethodImpl(Lanes.Inline)]
    private void ToRows(Block<double> block, int start, int count, double* to)
    {
        Transposer.Transpose(block.Plane(0) + start, 2 * block.Stride, to, 2 * _padded, _elements, count);
        Transposer.Transpose(block.Plane(1) + start, 2 * block.Stride, to + _padded, 2 * _padded, _elements, count);
    }
}
