using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>The Applebaum loop, stepped after every snapshot.</summary>
/// <remarks>
/// The step is implicit, and so stable at any power. With α = 1/(1 + h), c = γ·h·α and p = P·x*:
/// u = α·(W + h·B), W ← u − k·p, k = c·xᵀu / (1 + c·‖p‖²).
/// The state is E = W − B, for which that is E ← α·E − k·p. What does not depend on E (Bᵀx, pᵀa, ‖p‖²) is worked out first,
/// one snapshot per lane; the recursion itself takes one element per lane.
/// </remarks>
internal sealed unsafe class ApplebaumLoop<T> : ApplebaumBeamformer<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The planes of <see cref="_known"/>, per snapshot: Bᵀx, pᵀa, ‖x‖² and ‖p‖², the step's two factors, Eᵀx and Eᵀa.</summary>
    private const int TargetX = 0, DriveGain = 2, Norm = 4, DriveNorm = 5, Decay = 6, Rate = 7, StateX = 8, StateGain = 10;

    private const int MaxTile = 64;

    private readonly LaneWidth _width;
    private readonly int _elements, _padded, _tile;
    private readonly Block<double> _widened, _projected;

    /// <summary>Snapshots of the tile, each as its real parts then its imaginary parts; the same for conj(p); and E.</summary>
    private readonly AlignedBuffer<double> _snapshots, _drives, _state;
    private readonly AlignedBuffer<double> _known = new(12 * MaxTile);
    private readonly AlignedBuffer<Complex> _target, _look;
    private ChannelMixer<double>? _projector;

    /// <summary>Bᵀa, and Eᵀa, which follows the same recursion as E.</summary>
    private Complex _targetGain, _stateGain;

    public ApplebaumLoop(ApplebaumSettings settings, AntennaArray array, double sampleRateHz, LaneWidth width)
        : base(settings, array, sampleRateHz)
    {
        // A tile and its transpose fit the first-level cache together.
        (_width, _elements, _tile) = (width, array.ElementCount, array.ElementCount <= 8 ? MaxTile : array.ElementCount <= 16 ? 32 : 16);
        _padded = Lanes.RoundUp(_elements, (int)(width == LaneWidth.Best ? Lanes.Best : width) / 64);
        (_widened, _projected) = (new(new(_elements) { BlockCapacity = _tile }), new(new(_elements) { BlockCapacity = _tile }));
        (_snapshots, _drives, _state) = (new(2 * _padded * (_tile + 1)), new(2 * _padded * _tile), new(2 * _padded));
        (_target, _look) = (new(_elements), new(_elements));
    }

    internal override Complex[] LoopWeights =>
        [.. _target.Span.ToArray().Select((b, m) => b + new Complex(_state.Span[m], _state.Span[_padded + m]))];

    [MethodImpl(Lanes.Hot)]
    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        for (int end = start + count; start < end; start += _tile)
        {
            int length = Math.Min(_tile, end - start);
            (Block<double> x, int first) = typeof(T) == typeof(double)
                ? (Unsafe.As<Block<double>>(input), start)
                : (Widen(input, start, length), 0);
            Lanes.Run<Kernel, double>(new(this, x, first, length), _width);
            for (int part = 0; part < 2; part++)
                TensorPrimitives.ConvertTruncating(
                    new ReadOnlySpan<double>(Known(StateX + part), length), new Span<T>(output.Plane(part) + start, length));
        }
    }

    protected override void Restart(Complex[] weights, Complex[] target, Complex[,]? projector)
    {
        Complex[] state = [.. weights.Zip(target, (w, b) => w - b)];
        (_targetGain, _stateGain) = (Phasor.Dot(target, Steering), Phasor.Dot(state, Steering));
        for (int m = 0; m < _elements; m++) (_state.Span[m], _state.Span[_padded + m]) = (state[m].Real, state[m].Imaginary);
        target.CopyTo(_target.Span);
        Steering.CopyTo(_look.Span);
        if (projector is not null) _projector = new(Matrix<Complex>.Build.DenseOfArray(projector).Conjugate().ToArray(), _width);
    }

    private double* Known(int plane) => _known.Start + (plane * MaxTile);

    private Block<double> Widen(Block<T> input, int start, int count)
    {
        for (int plane = 0; plane < 2 * _elements; plane++)
            TensorPrimitives.ConvertTruncating(
                new ReadOnlySpan<T>(input.Plane(plane) + start, count), new Span<double>(_widened.Plane(plane), count));
        return _widened;
    }

    private void BySnapshot(Block<double> x, int start, int count, double* to)
    {
        Transposer.Transpose(x.Plane(0) + start, 2 * x.Stride, to, 2 * _padded, _elements, count);
        Transposer.Transpose(x.Plane(1) + start, 2 * x.Stride, to + _padded, 2 * _padded, _elements, count);
    }

    /// <summary>α and c/(1 + c·‖p‖²) for each snapshot; 1 and 0 for one that must move nothing.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Factors(int count)
    {
        double alpha = 1 / (1 + Step), gain = Settings.LoopGain * Step * alpha, perElement = 1.0 / _elements;
        RunningPower power = Power;
        for (double* known = Known(0), end = known + count; known < end; known++)
        {
            double norm = known[Norm * MaxTile];
            bool moves = norm is > 1e-290 and < 1e290;
            if (moves) power.Add(norm * perElement, 1);
            known[Decay * MaxTile] = moves ? alpha : 1;
            known[Rate * MaxTile] = moves ? gain / (power.Value + (gain * known[DriveNorm * MaxTile])) : 0;
        }

        Power = power;
    }

    /// <summary>One tile. Its outputs replace Eᵀx.</summary>
    private readonly struct Kernel(ApplebaumLoop<T> loop, Block<double> x, int start, int count) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            double* known = loop.Known(0), drives = loop._snapshots.Start;
            Sums<TLanes>(x.Plane(0) + start, x.Stride, targets: true);
            loop.BySnapshot(x, start, count, loop._snapshots.Start);
            if (loop._projector is { } projector)
            {
                projector.Apply(x, start, count, loop._projected, 0);
                Sums<TLanes>(loop._projected.Plane(0), loop._projected.Stride, targets: false);
                loop.BySnapshot(loop._projected, 0, count, drives = loop._drives.Start);
            }

            loop.Factors(count);
            loop._stateGain =
                Recur<TLanes>(loop._state.Start, loop._padded, loop._snapshots.Start, drives, known, known + count, loop._stateGain);
            var targetGain = new ComplexLanes<TLanes, double>(TLanes.All(loop._targetGain.Real), TLanes.All(loop._targetGain.Imaginary));
            for (double* end = known + count; known < end; known += TLanes.Count)
            {
                ComplexLanes<TLanes, double> gain = targetGain
                    + ComplexLanes<TLanes, double>.Load(known + (StateGain * MaxTile), MaxTile), y = default;
                y.AddConjugateProduct(gain, ComplexLanes<TLanes, double>.Load(known + (TargetX * MaxTile), MaxTile)
                    + ComplexLanes<TLanes, double>.Load(known + (StateX * MaxTile), MaxTile));
                (y * (TLanes.All(1) / gain.AddPowerTo(TLanes.All(1e-300)))).Store(known + (StateX * MaxTile), MaxTile);
            }
        }

        [MethodImpl(Lanes.Hot)]
        private static Complex Recur<TLanes>(
            double* state, nint padded, double* x, double* drive, double* known, double* end, Complex stateGain)
            where TLanes : unmanaged, ILanes<TLanes, double>
        {
            double gainRe = stateGain.Real, gainIm = stateGain.Imaginary;
            ComplexLanes<TLanes, double> sum = Advance(state, padded, TLanes.All(1), default(ComplexLanes<TLanes, double>), drive, x);
            for (; known < end; known++, drive += 2 * padded)
            {
                double re = sum.Re.Sum(), im = sum.Im.Sum(), decay = known[Decay * MaxTile], rate = -known[Rate * MaxTile];
                double minusKRe = double.MultiplyAddEstimate(re, decay * rate, known[TargetX * MaxTile] * rate);
                double minusKIm = double.MultiplyAddEstimate(im, decay * rate, known[(TargetX + 1) * MaxTile] * rate);
                sum = Advance(state, padded, TLanes.All(decay),
                    new ComplexLanes<TLanes, double>(TLanes.All(minusKRe), TLanes.All(minusKIm)), drive, x += 2 * padded);

                (known[StateX * MaxTile], known[(StateX + 1) * MaxTile]) = (re, im);
                (known[StateGain * MaxTile], known[(StateGain + 1) * MaxTile]) = (gainRe, gainIm);
                double driveRe = known[DriveGain * MaxTile], driveIm = known[(DriveGain + 1) * MaxTile];
                gainRe = (gainRe * decay) + ((minusKRe * driveRe) - (minusKIm * driveIm));
                gainIm = (gainIm * decay) + ((minusKRe * driveIm) + (minusKIm * driveRe));
            }

            return new(gainRe, gainIm);
        }

        /// <summary>E ← decay·E − k·conj(drive), and the lanes' shares of Eᵀ·next, in one pass over E.</summary>
        [MethodImpl(Lanes.Inline)]
        private static ComplexLanes<TLanes, double> Advance<TLanes>(
            double* state, nint padded, TLanes decay, ComplexLanes<TLanes, double> minusK, double* drive, double* next)
            where TLanes : unmanaged, ILanes<TLanes, double>
        {
            TLanes reRe = default, reIm = default, imRe = default, imIm = default;
            for (double* end = state + padded; state < end; state += TLanes.Count, drive += TLanes.Count, next += TLanes.Count)
            {
                ComplexLanes<TLanes, double> e = ComplexLanes<TLanes, double>.Load(state, padded) * decay,
                    x = ComplexLanes<TLanes, double>.Load(next, padded);
                e.AddConjugateProduct(ComplexLanes<TLanes, double>.Load(drive, padded), minusK);
                e.Store(state, padded);
                reRe = TLanes.AddProduct(reRe, e.Re, x.Re);
                reIm = TLanes.AddProduct(reIm, e.Re, x.Im);
                imRe = TLanes.AddProduct(imRe, e.Im, x.Re);
                imIm = TLanes.AddProduct(imIm, e.Im, x.Im);
            }

            return new(reRe - imIm, reIm + imRe);
        }

        /// <summary>pᵀa and ‖p‖² for p = conj(these snapshots); with <paramref name="targets"/>, Bᵀx and ‖x‖² too.</summary>
        [MethodImpl(Lanes.Hot)]
        private void Sums<TLanes>(double* snapshots, nint stride, bool targets) where TLanes : unmanaged, ILanes<TLanes, double>
        {
            double* target = (double*)loop._target.Start, look = (double*)loop._look.Start, known = loop.Known(0);
            for (nint n = 0, pairs = 2 * loop._elements; n < count; n += TLanes.Count)
            {
                ComplexLanes<TLanes, double> targetX = default, driveGain = default;
                TLanes norm = default;
                double* channel = snapshots + n;
                for (nint m = 0; m < pairs; m += 2, channel += 2 * stride)
                {
                    var value = ComplexLanes<TLanes, double>.Load(channel, stride);
                    targetX.AddProduct(ComplexLanes<TLanes, double>.All(target + m), value);
                    driveGain.AddConjugateProduct(value, ComplexLanes<TLanes, double>.All(look + m));
                    norm = value.AddPowerTo(norm);
                }

                driveGain.Store(known + (DriveGain * MaxTile) + n, MaxTile);
                norm.Store(known + (DriveNorm * MaxTile) + n);
                if (!targets) continue;
                targetX.Store(known + (TargetX * MaxTile) + n, MaxTile);
                norm.Store(known + (Norm * MaxTile) + n);
            }
        }
    }
}
