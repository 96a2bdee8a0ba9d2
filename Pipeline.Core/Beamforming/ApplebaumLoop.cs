using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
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
    private const int Tile = 64;

    private readonly LaneWidth _width;
    private readonly int _elements, _padded;
    private readonly Block<double> _widened, _projected, _known;
    private readonly ChannelMixer<double> _knownMixer;

    /// <summary>Snapshots of the tile, each as its real parts then its imaginary parts; and the same for conj(p).</summary>
    private readonly AlignedBuffer<double> _snapshots, _drives, _state;
    private ChannelMixer<double>? _projector;
    private Complex[] _target = [];

    /// <summary>Bᵀa, and Eᵀa, which follows the same recursion as E.</summary>
    private Complex _targetGain, _stateGain;

    public ApplebaumLoop(ApplebaumSettings settings, AntennaArray array, double sampleRateHz, LaneWidth width) : base(settings, array, sampleRateHz)
    {
        (_width, _elements) = (width, array.ElementCount);
        _padded = Lanes.RoundUp(_elements, (int)(width == LaneWidth.Best ? Lanes.Best : width) / 64);
        var tile = new StreamFormat(_elements) { BlockCapacity = Tile };
        (_widened, _projected, _known, _knownMixer) = (new(tile), new(tile), new(tile with { Channels = 3 }), new(2, _elements, width));
        (_snapshots, _drives, _state) = (new(2 * _padded * (Tile + 1)), new(2 * _padded * Tile), new(2 * _padded));
    }

    internal override Complex[] LoopWeights => [.. _target.Select((b, m) => b + new Complex(_state.Span[m], _state.Span[_padded + m]))];

    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        for (int end = start + count; start < end; start += Tile)
        {
            int length = Math.Min(Tile, end - start);
            (Block<double> x, int first) = input is Block<double> wide ? (wide, start) : (Widen(input, start, length), 0);
            _knownMixer.Apply(x, first, length, _known, 0);
            Prepare(x, first, length, _snapshots, _known.Plane(4));
            _projector?.Apply(x, first, length, _projected, 0);
            if (_projector is not null) Prepare(_projected, 0, length, _drives, _known.Plane(5));
            Lanes.Run<Recursion, double>(new(this, length, output.Plane(0) + start, output.Stride), _width);
        }
    }

    protected override void Restart(Complex[] weights, Complex[] target, Complex[,]? projector)
    {
        Complex[] state = [.. weights.Zip(target, (w, b) => w - b)], look = [.. Steering.Select(Complex.Conjugate)];
        (_target, _targetGain, _stateGain) = (target, Phasor.Dot(target, Steering), Phasor.Dot(state, Steering));
        for (int m = 0; m < _elements; m++) (_state.Span[m], _state.Span[_padded + m]) = (state[m].Real, state[m].Imaginary);
        if (projector is not null)
        {
            var p = MathNet.Numerics.LinearAlgebra.Matrix<Complex>.Build.DenseOfArray(projector);
            _projector = new(p.Conjugate().ToArray(), _width);
            look = p.Multiply(MathNet.Numerics.LinearAlgebra.Vector<Complex>.Build.Dense(look)).ToArray();
        }

        _knownMixer.SetRow(0, target);
        _knownMixer.SetRow(1, look);
    }

    private Block<double> Widen(Block<T> input, int start, int count)
    {
        for (int plane = 0; plane < 2 * _elements; plane++)
            TensorPrimitives.ConvertTruncating(new ReadOnlySpan<T>(input.Plane(plane) + start, count), new Span<double>(_widened.Plane(plane), count));
        return _widened;
    }

    private void Prepare(Block<double> x, int start, int count, AlignedBuffer<double> bySnapshot, double* norms)
    {
        Lanes.Run<Norms, double>(new(x.Plane(0) + start, x.Stride, _elements, count, norms), _width);
        Transposer.Transpose(x.Plane(0) + start, 2 * x.Stride, bySnapshot.Start, 2 * _padded, _elements, count);
        Transposer.Transpose(x.Plane(1) + start, 2 * x.Stride, bySnapshot.Start + _padded, 2 * _padded, _elements, count);
    }

    private readonly struct Norms(double* x, nint stride, int elements, int count, double* norms) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            for (nint n = 0; n < count; n += TLanes.Count)
            {
                TLanes sum = default;
                for (nint m = 0; m < elements; m++) sum = ComplexLanes<TLanes, double>.Load(x + n + (2 * m * stride), stride).AddPowerTo(sum);
                sum.Store(norms + n);
            }
        }
    }

    private readonly struct Recursion(ApplebaumLoop<T> loop, int count, T* y, nint yStride) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            nint padded = loop._padded, stride = loop._known.Stride;
            double* x = loop._snapshots.Start, drive = loop._projector is null ? x : loop._drives.Start, known = loop._known.Plane(0);
            double* driveNorms = known + ((loop._projector is null ? 4 : 5) * stride), state = loop._state.Start;
            double alpha = 1 / (1 + loop.Step), gain = loop.Settings.LoopGain * loop.Step * alpha, perElement = 1.0 / loop._elements;
            Complex stateGain = loop._stateGain, stateX = Advance<TLanes>(state, padded, 1, 0, drive, x);
            for (nint n = 0; n < count; n++, x += 2 * padded, drive += 2 * padded)
            {
                Complex targetX = new(known[n], known[stride + n]), lookGain = loop._targetGain + stateGain, k = 0;
                Complex output = (targetX + stateX) * Complex.Conjugate(lookGain) * (1 / (lookGain.Power() + 1e-300));
                (y[n], y[yStride + n]) = (T.CreateTruncating(output.Real), T.CreateTruncating(output.Imaginary));

                double norm = known[(4 * stride) + n], decay = 1;
                if (norm is > 1e-290 and < 1e290)
                {
                    loop.TrackPower(norm * perElement, 1);
                    k = (targetX + (stateX * alpha)) * (gain / (loop.ReferencePower + (gain * driveNorms[n])));
                    stateGain = (stateGain * (decay = alpha)) - (k * new Complex(known[(2 * stride) + n], -known[(3 * stride) + n]));
                }

                stateX = Advance<TLanes>(state, padded, decay, k, drive, x + (2 * padded));
            }

            loop._stateGain = stateGain;
        }

        /// <summary>E ← decay·E − k·conj(drive), and returns Eᵀ·next, in one pass over E.</summary>
        [MethodImpl(Lanes.Inline)]
        private static Complex Advance<TLanes>(double* state, nint padded, double decay, Complex k, double* drive, double* next)
            where TLanes : unmanaged, ILanes<TLanes, double>
        {
            ComplexLanes<TLanes, double> minusK = new(TLanes.All(-k.Real), TLanes.All(-k.Imaginary)), sum = default;
            TLanes factor = TLanes.All(decay);
            for (nint m = 0; m < padded; m += TLanes.Count)
            {
                ComplexLanes<TLanes, double> e = ComplexLanes<TLanes, double>.Load(state + m, padded) * factor;
                e.AddConjugateProduct(ComplexLanes<TLanes, double>.Load(drive + m, padded), minusK);
                e.Store(state + m, padded);
                sum.AddProduct(e, ComplexLanes<TLanes, double>.Load(next + m, padded));
            }

            return sum.Sum();
        }
    }
}
