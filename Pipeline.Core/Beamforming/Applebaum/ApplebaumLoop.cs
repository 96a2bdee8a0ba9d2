using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;
using CreateMatrix = MathNet.Numerics.LinearAlgebra.CreateMatrix;

namespace Pipeline.Core.Beamforming.Applebaum;

/// <summary>The Applebaum loop, stepped after every snapshot.</summary>
/// <remarks>
/// The step is implicit, and so stable at any power. With α = 1/(1 + h), c = γ·h·α and the drive p = P·x*:
/// u = α·(W + h·B), W ← u − k·p, k = c·xᵀu / (1 + c·‖p‖²).
/// The state is E = W − B, for which that is E ← α·E − k·p. This class works out what does not depend on E, a tile of snapshots
/// at a time and one snapshot per lane; <see cref="LoopRecursion"/> does the rest.
/// </remarks>
internal sealed unsafe class ApplebaumLoop<T> : ApplebaumBeamformer<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Tile = LoopRecursion.Tile;

    /// <summary>A snapshot whose power lies outside these moves nothing.</summary>
    private const double LeastPower = 1e-290, MostPower = 1e290;

    /// <summary>Added to |Wᵀa|², so that weights with no gain give 0 and not NaN.</summary>
    private const double LeastPowerGain = 1e-300;

    private readonly LaneWidth _width;
    private readonly int _elements;
    private readonly LoopRecursion _recursion;
    private readonly Planes<double> _widened, _projected, _lastDrive;

    /// <summary>a.</summary>
    private readonly AlignedBuffer<Complex> _look;
    private readonly AlignedBuffer<Complex> _conjugateTarget;

    /// <summary>conj(P), which turns x into conj(p); null if no sector is protected.</summary>
    private ChannelMixer<double>? _projector;

    /// <summary>Bᵀa.</summary>
    private Complex _targetGain;

    public ApplebaumLoop(ApplebaumSettings settings, AntennaArray array, double sampleRateHz, LaneWidth width)
        : base(settings, array, sampleRateHz)
    {
        _width = width;
        _elements = array.ElementCount;
        _recursion = new(_elements, width);
        _widened = Planes<double>.Allocate(_elements, Tile);
        _projected = Planes<double>.Allocate(_elements, Tile);
        _lastDrive = Planes<double>.Allocate(_elements, capacity: 1);
        _look = new(_elements);
        _conjugateTarget = new(_elements);
        new Span<double>(_recursion.Terms + LoopTerm.Reference, Tile).Fill(Power.Value);
    }

    internal override Complex[] LoopWeights =>
        [.. _recursion.State.Select((state, m) => Complex.Conjugate(_conjugateTarget.Span[m]) + state)];

    [MethodImpl(Lanes.Hot)]
    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        double* y = _recursion.Terms + LoopTerm.Output;
        for (int end = start + count; start < end; start += Tile)
        {
            int length = Math.Min(Tile, end - start);
            Kernel kernel = typeof(T) == typeof(double)
                ? new(this, Unsafe.As<Block<double>>(input).Planes, start, length)
                : new(this, Widen(input, start, length), start: 0, length);
            Lanes.Run<Kernel, double>(kernel, _width);
            TensorPrimitives.ConvertTruncating(new ReadOnlySpan<double>(y, length), new Span<T>(output.Plane(0) + start, length));
            TensorPrimitives.ConvertTruncating(
                new ReadOnlySpan<double>(y + LoopTerm.Im, length), new Span<T>(output.Plane(1) + start, length));
        }
    }

    protected override void Restart(Complex[] weights, Complex[] target, Complex[,]? projector)
    {
        Complex[] state = [.. weights.Zip(target, Complex.Subtract)];
        _recursion.Restart(state, Phasor.Dot(state, Steering));
        _targetGain = Phasor.Dot(target, Steering);
        Steering.CopyTo(_look.Span);
        for (int m = 0; m < _elements; m++) _conjugateTarget.Span[m] = Complex.Conjugate(target[m]);
        if (projector is not null) _projector = new(CreateMatrix.DenseOfArray(projector).Conjugate().ToArray(), _width);
    }

    /// <summary>A tile of single-precision input, in double.</summary>
    [MethodImpl(Lanes.Hot)]
    private Planes<double> Widen(Block<T> input, int start, int count)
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

    /// <summary>One tile, from its snapshots to <see cref="LoopTerm.Output"/>.</summary>
    private readonly struct Kernel(ApplebaumLoop<T> loop, Planes<double> input, int start, int count) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            LoopRecursion recursion = loop._recursion;
            TileSamples x = new TileSamples(input).From(start);
            loop._projector?.Apply(input, start, count, loop._projected, 0);
            TileSamples drives = loop._projector is null ? x : new(loop._projected);

            // The first lag joins this tile to the one before. It comes from the same sums as any other, so cuts change no bit.
            recursion.CopyLastDrive(loop._lastDrive);
            Sums<TLanes>(new(loop._lastDrive), later: x, length: 1, loop._look, LoopTerm.DriveGain, LoopTerm.DriveNorm);
            Complex firstLag = new(recursion.Terms[LoopTerm.Lag], recursion.Terms[LoopTerm.Lag + LoopTerm.Im]);

            // With no projector and no taper, p is x* and B is (1 + μ0)·a*/N, so the sums for p follow from those for x.
            bool isPlain = loop._projector is null && loop.Settings.Taper is null;
            Sums<TLanes>(x, later: x.From(1), count, loop._conjugateTarget, LoopTerm.TargetX, LoopTerm.Norm);
            if (!isPlain) Sums<TLanes>(drives, later: x.From(1), count, loop._look, LoopTerm.DriveGain, LoopTerm.DriveNorm);

            if (loop.Settings.ReferencePower is null) loop.FollowPower(count);
            StepFactors<TLanes>(isPlain);
            recursion.Run<TLanes>(x, drives, count, firstLag);
            Outputs<TLanes>();
        }

        /// <summary><paramref name="value"/> for a snapshot whose power may move the weights, and 0 for any other.</summary>
        [MethodImpl(Lanes.Inline)]
        private static TLanes IfUsable<TLanes>(TLanes power, TLanes value) where TLanes : unmanaged, ILanes<TLanes, double> =>
            TLanes.WhereGreater(TLanes.All(MostPower), power, TLanes.WhereGreater(power, TLanes.All(LeastPower), value));

        /// <summary>A lag overflows only beside a snapshot that moves nothing, and must not reach the state.</summary>
        [MethodImpl(Lanes.Inline)]
        private static TLanes FiniteOrZero<TLanes>(TLanes value) where TLanes : unmanaged, ILanes<TLanes, double> =>
            TLanes.WhereGreater(TLanes.All(double.PositiveInfinity), TLanes.Peak(default, value), value);

        /// <summary>Three sums over the elements, for each snapshot v of <paramref name="samples"/>.</summary>
        /// <param name="samples">x or conj(p).</param>
        /// <param name="later">vᴴ·(this snapshot of these) goes to <see cref="LoopTerm.Lag"/>.</param>
        /// <param name="length">How many snapshots.</param>
        /// <param name="weights">One per element.</param>
        /// <param name="weightedTerm">Takes vᴴ·weights.</param>
        /// <param name="normTerm">Takes ‖v‖².</param>
        [MethodImpl(Lanes.Hot)]
        private void Sums<TLanes>(
            TileSamples samples, TileSamples later, int length, AlignedBuffer<Complex> weights, int weightedTerm, int normTerm)
            where TLanes : unmanaged, ILanes<TLanes, double>
        {
            nint stride = samples.Stride;
            nint laterStride = later.Stride;
            double* terms = loop._recursion.Terms;
            double* endOfWeights = (double*)(weights.Start + weights.Length);
            for (nint n = 0; n < length; n += TLanes.Count, terms += TLanes.Count)
            {
                SplitProduct<TLanes, double> weighted = default, lag = default;
                TLanes powerRe = default, powerIm = default;
                double* element = samples.First + n;
                double* laterElement = later.First + n;
                for (double* weight = (double*)weights.Start; weight < endOfWeights; weight += 2)
                {
                    var value = ComplexLanes<TLanes, double>.Load(element, stride);
                    weighted.Add(value, ComplexLanes<TLanes, double>.All(weight));
                    lag.Add(value, ComplexLanes<TLanes, double>.Load(laterElement, laterStride));
                    powerRe = TLanes.AddProduct(powerRe, value.Re, value.Re);
                    powerIm = TLanes.AddProduct(powerIm, value.Im, value.Im);
                    element += 2 * stride;
                    laterElement += 2 * laterStride;
                }

                weighted.WithFirstConjugated.Store(terms + weightedTerm, LoopTerm.Im);
                (powerRe + powerIm).Store(terms + normTerm);
                ComplexLanes<TLanes, double> product = lag.WithFirstConjugated;
                FiniteOrZero(product.Re).Store(terms + LoopTerm.Lag);
                FiniteOrZero(product.Im).Store(terms + LoopTerm.Lag + LoopTerm.Im);
            }
        }

        /// <summary>The step is E ← decay·E + (slope·Eᵀx + offset)·p: with a decay of 1 and the rest 0 if it must move nothing.</summary>
        [MethodImpl(Lanes.Hot)]
        private void StepFactors<TLanes>(bool isPlain) where TLanes : unmanaged, ILanes<TLanes, double>
        {
            // c is this gain over the reference power.
            double alpha = 1 / (1 + loop.Step);
            TLanes gain = TLanes.All(loop.Settings.LoopGain * loop.Step * alpha);
            TLanes lookPerTarget = TLanes.All(loop._elements / (1 + loop.Settings.LoopGain));
            TLanes one = TLanes.All(1);
            TLanes zero = default;
            for (double* terms = loop._recursion.Terms, end = terms + count; terms < end; terms += TLanes.Count)
            {
                // The sums left the conjugate of Bᵀx.
                var conjugate = ComplexLanes<TLanes, double>.Load(terms + LoopTerm.TargetX, LoopTerm.Im);
                var targetX = new ComplexLanes<TLanes, double>(conjugate.Re, zero - conjugate.Im);
                targetX.Store(terms + LoopTerm.TargetX, LoopTerm.Im);
                if (isPlain) (conjugate * lookPerTarget).Store(terms + LoopTerm.DriveGain, LoopTerm.Im);

                TLanes norm = TLanes.Load(terms + LoopTerm.Norm);
                TLanes moves = IfUsable(norm, one);
                TLanes decay = TLanes.AddProduct(one - moves, moves, TLanes.All(alpha));
                decay.Store(terms + LoopTerm.Decay);

                // −k = rate·(α·Eᵀx + Bᵀx), with rate = −c / (1 + c·‖p‖²).
                TLanes driveNorm = isPlain ? norm : TLanes.Load(terms + LoopTerm.DriveNorm);
                TLanes reference = TLanes.Load(terms + LoopTerm.Reference);
                TLanes rate = zero - IfUsable(norm, gain / TLanes.AddProduct(reference, gain, driveNorm));
                (rate * decay).Store(terms + LoopTerm.Slope);
                (targetX * rate).Store(terms + LoopTerm.Offset, LoopTerm.Im);
            }
        }

        /// <summary>y = Wᵀx / Wᵀa, with W = B + E.</summary>
        [MethodImpl(Lanes.Hot)]
        private void Outputs<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            var targetGain = new ComplexLanes<TLanes, double>(TLanes.All(loop._targetGain.Real), TLanes.All(loop._targetGain.Imaginary));
            for (double* terms = loop._recursion.Terms, end = terms + count; terms < end; terms += TLanes.Count)
            {
                var targetX = ComplexLanes<TLanes, double>.Load(terms + LoopTerm.TargetX, LoopTerm.Im);
                var stateX = ComplexLanes<TLanes, double>.Load(terms + LoopTerm.StateX, LoopTerm.Im);
                var stateGain = ComplexLanes<TLanes, double>.Load(terms + LoopTerm.StateGain, LoopTerm.Im);
                ComplexLanes<TLanes, double> gain = targetGain + stateGain;

                ComplexLanes<TLanes, double> y = default;
                y.AddConjugateProduct(gain, targetX + stateX);
                y *= TLanes.All(1) / gain.AddPowerTo(TLanes.All(LeastPowerGain));
                y.Store(terms + LoopTerm.Output, LoopTerm.Im);
            }
        }
    }
}
