using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;
using CreateMatrix = MathNet.Numerics.LinearAlgebra.CreateMatrix;

namespace Pipeline.Core.Beamforming;

/// <summary>The Applebaum loop, stepped after every snapshot.</summary>
/// <remarks>
/// The step is implicit, and so stable at any power. With α = 1/(1 + h), c = γ·h·α and p = P·x*:
/// u = α·(W + h·B), W ← u − k·p, k = c·xᵀu / (1 + c·‖p‖²).
/// The state is E = W − B, for which that is E ← α·E − k·p. This class works out what does not depend on E, a tile of snapshots
/// at a time and one snapshot per lane; <see cref="LoopRecursion"/> does the rest.
/// </remarks>
internal sealed unsafe class ApplebaumLoop<T> : ApplebaumBeamformer<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Tile = LoopRecursion.Tile;

    /// <summary>A snapshot whose power lies outside these moves nothing.</summary>
    private const double LeastPower = 1e-290, MostPower = 1e290;

    private readonly LaneWidth _width;
    private readonly int _elements;
    private readonly LoopRecursion _recursion;
    private readonly Block<double> _widened, _projected, _lastDrive;

    /// <summary>a, and conj(B).</summary>
    private readonly AlignedBuffer<Complex> _look, _target;
    private ChannelMixer<double>? _projector;
    private Complex _targetGain;

    public ApplebaumLoop(ApplebaumSettings settings, AntennaArray array, double sampleRateHz, LaneWidth width)
        : base(settings, array, sampleRateHz)
    {
        (_width, _elements, _recursion) = (width, array.ElementCount, new(array.ElementCount, width));
        var tile = new StreamFormat(_elements) { BlockCapacity = Tile };
        (_widened, _projected, _lastDrive) = (new(tile), new(tile), new(tile with { BlockCapacity = 1 }));
        (_look, _target) = (new(_elements), new(_elements));
        new Span<double>(_recursion.Terms + LoopTerm.Reference, Tile).Fill(Power.Value);
    }

    internal override Complex[] LoopWeights => [.. _target.Span.ToArray().Zip(_recursion.State, (b, e) => Complex.Conjugate(b) + e)];

    [MethodImpl(Lanes.Hot)]
    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        for (int end = start + count; start < end; start += Tile)
        {
            int length = Math.Min(Tile, end - start);
            (Block<double> x, int first) = typeof(T) == typeof(double)
                ? (Unsafe.As<Block<double>>(input), start)
                : (Widen(input, start, length), 0);
            Lanes.Run<Kernel, double>(new(this, x, first, length), _width);
            for (int part = 0; part < 2; part++)
            {
                var values = new ReadOnlySpan<double>(_recursion.Terms + LoopTerm.StateX + (part * Tile), length);
                TensorPrimitives.ConvertTruncating(values, new Span<T>(output.Plane(part) + start, length));
            }
        }
    }

    protected override void Restart(Complex[] weights, Complex[] target, Complex[,]? projector)
    {
        Complex[] state = [.. weights.Zip(target, (w, b) => w - b)];
        _recursion.Restart(state, Phasor.Dot(state, Steering));
        _targetGain = Phasor.Dot(target, Steering);
        for (int m = 0; m < _elements; m++) (_look.Span[m], _target.Span[m]) = (Steering[m], Complex.Conjugate(target[m]));
        if (projector is not null) _projector = new(CreateMatrix.DenseOfArray(projector).Conjugate().ToArray(), _width);
    }

    [MethodImpl(Lanes.Hot)]
    private Block<double> Widen(Block<T> input, int start, int count)
    {
        for (int plane = 0; plane < 2 * _elements; plane++)
        {
            float* from = (float*)input.Plane(plane) + start;
            for (double* to = _widened.Plane(plane), end = to + count; to < end; to += Vector<float>.Count, from += Vector<float>.Count)
            {
                Vector.WidenLower(Vector.Load(from)).Store(to);
                Vector.WidenUpper(Vector.Load(from)).Store(to + Vector<double>.Count);
            }
        }

        return _widened;
    }

    /// <summary>The running mean power that each snapshot's step takes, where no reference power is given.</summary>
    [MethodImpl(Lanes.Hot)]
    private void FollowPower(int count)
    {
        RunningPower power = Power;
        double perElement = 1.0 / _elements;
        for (double* terms = _recursion.Terms, end = terms + count; terms < end; terms++)
        {
            if (terms[LoopTerm.Norm] is > LeastPower and < MostPower) power.Add(terms[LoopTerm.Norm] * perElement, 1);
            terms[LoopTerm.Reference] = power.Value;
        }

        Power = power;
    }

    /// <summary>One tile. Its outputs replace Eᵀx.</summary>
    private readonly struct Kernel(ApplebaumLoop<T> loop, Block<double> x, int start, int count) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            LoopRecursion recursion = loop._recursion;
            loop._projector?.Apply(x.Planes, start, count, loop._projected.Planes, 0);
            (Block<double> drives, int first) = loop._projector is null ? (x, start) : (loop._projected, 0);

            // The first lag joins this tile to the one before. It comes from the same sums as any other, so cuts change no bit.
            recursion.CopyLastDrive(loop._lastDrive);
            Sums<TLanes>(loop._lastDrive, 0, start, 1, loop._look, LoopTerm.DriveGain, LoopTerm.DriveNorm);
            Complex firstLag = new(recursion.Terms[LoopTerm.Lag], recursion.Terms[LoopTerm.Lag + Tile]);

            Sums<TLanes>(x, start, start + 1, count, loop._target, LoopTerm.TargetX, LoopTerm.Norm);
            bool isPlain = loop._projector is null && loop.Settings.Taper is null;
            if (!isPlain) Sums<TLanes>(drives, first, start + 1, count, loop._look, LoopTerm.DriveGain, LoopTerm.DriveNorm);
            if (loop.Settings.ReferencePower is null) loop.FollowPower(count);
            Factors<TLanes>(isPlain);
            recursion.Run<TLanes>(x, start, drives, first, count, firstLag);
            Outputs<TLanes>();
        }

        /// <summary>For p = conj(each of <paramref name="drives"/>): pᵀ·<paramref name="weights"/>, ‖p‖², and pᵀ·(the next x).</summary>
        [MethodImpl(Lanes.Hot)]
        private void Sums<TLanes>(Block<double> drives, int first, int next, int length, AlignedBuffer<Complex> weights, int dot, int norm)
            where TLanes : unmanaged, ILanes<TLanes, double>
        {
            nint stride = drives.Stride, nextStride = x.Stride;
            double* terms = loop._recursion.Terms, end = (double*)(weights.Start + weights.Length);
            double* firstDrive = drives.Plane(0) + first, firstLater = x.Plane(0) + next;
            for (nint n = 0; n < length; n += TLanes.Count, terms += TLanes.Count)
            {
                SplitProduct<TLanes, double> weighted = default, lag = default;
                TLanes powerRe = default, powerIm = default;
                double* drive = firstDrive + n, later = firstLater + n;
                for (double* weight = (double*)weights.Start; weight < end; weight += 2, drive += 2 * stride, later += 2 * nextStride)
                {
                    var value = ComplexLanes<TLanes, double>.Load(drive, stride);
                    weighted.Add(value, ComplexLanes<TLanes, double>.All(weight));
                    lag.Add(value, ComplexLanes<TLanes, double>.Load(later, nextStride));
                    powerRe = TLanes.AddProduct(powerRe, value.Re, value.Re);
                    powerIm = TLanes.AddProduct(powerIm, value.Im, value.Im);
                }

                weighted.WithFirstConjugated.Store(terms + dot, Tile);
                (powerRe + powerIm).Store(terms + norm);
                ComplexLanes<TLanes, double> product = lag.WithFirstConjugated;
                Finite(product.Re).Store(terms + LoopTerm.Lag);
                Finite(product.Im).Store(terms + LoopTerm.Lag + Tile);
            }
        }

        /// <summary>The step is E ← decay·E + (slope·Eᵀx + offset)·p: with a decay of 1 and the rest 0 if it must move nothing.</summary>
        /// <param name="isPlain">Whether p is x* and B is (1 + μ0)·a*/N, so that pᵀa follows from Bᵀx.</param>
        [MethodImpl(Lanes.Hot)]
        private void Factors<TLanes>(bool isPlain) where TLanes : unmanaged, ILanes<TLanes, double>
        {
            double alpha = 1 / (1 + loop.Step);
            TLanes gain = TLanes.All(loop.Settings.LoopGain * loop.Step * alpha), one = TLanes.All(1), zero = default;
            TLanes lookPerTarget = TLanes.All(loop._elements / (1 + loop.Settings.LoopGain));
            for (double* terms = loop._recursion.Terms, end = terms + count; terms < end; terms += TLanes.Count)
            {
                var conjugate = ComplexLanes<TLanes, double>.Load(terms + LoopTerm.TargetX, Tile);
                if (isPlain) (conjugate * lookPerTarget).Store(terms + LoopTerm.DriveGain, Tile);
                TLanes norm = TLanes.Load(terms + LoopTerm.Norm), driveNorm = isPlain ? norm : TLanes.Load(terms + LoopTerm.DriveNorm);
                TLanes moves = IfUsable(norm, one), decay = TLanes.AddProduct(one - moves, moves, TLanes.All(alpha));
                TLanes rate = zero - IfUsable(norm, gain / TLanes.AddProduct(TLanes.Load(terms + LoopTerm.Reference), gain, driveNorm));
                var targetX = new ComplexLanes<TLanes, double>(conjugate.Re, zero - conjugate.Im);
                targetX.Store(terms + LoopTerm.TargetX, Tile);
                decay.Store(terms + LoopTerm.Decay);
                (rate * decay).Store(terms + LoopTerm.Slope);
                (targetX * rate).Store(terms + LoopTerm.Offset, Tile);
            }
        }

        /// <summary>y = Wᵀx / Wᵀa.</summary>
        [MethodImpl(Lanes.Hot)]
        private void Outputs<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            var targetGain = new ComplexLanes<TLanes, double>(TLanes.All(loop._targetGain.Real), TLanes.All(loop._targetGain.Imaginary));
            for (double* terms = loop._recursion.Terms, end = terms + count; terms < end; terms += TLanes.Count)
            {
                ComplexLanes<TLanes, double> gain = targetGain + ComplexLanes<TLanes, double>.Load(terms + LoopTerm.StateGain, Tile);
                ComplexLanes<TLanes, double> y = default;
                y.AddConjugateProduct(gain, ComplexLanes<TLanes, double>.Load(terms + LoopTerm.TargetX, Tile)
                    + ComplexLanes<TLanes, double>.Load(terms + LoopTerm.StateX, Tile));
                (y * (TLanes.All(1) / gain.AddPowerTo(TLanes.All(1e-300)))).Store(terms + LoopTerm.StateX, Tile);
            }
        }

        [MethodImpl(Lanes.Inline)]
        private static TLanes IfUsable<TLanes>(TLanes power, TLanes value) where TLanes : unmanaged, ILanes<TLanes, double> =>
            TLanes.WhereGreater(TLanes.All(MostPower), power, TLanes.WhereGreater(power, TLanes.All(LeastPower), value));

        /// <summary>A lag overflows only beside a snapshot that moves nothing, and must not reach the state.</summary>
        [MethodImpl(Lanes.Inline)]
        private static TLanes Finite<TLanes>(TLanes value) where TLanes : unmanaged, ILanes<TLanes, double> =>
            TLanes.WhereGreater(TLanes.All(double.PositiveInfinity), TLanes.Peak(default, value), value);
    }
}
