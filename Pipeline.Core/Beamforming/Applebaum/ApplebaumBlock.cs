using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Applebaum;

/// <summary>The Applebaum loop, stepped once per n snapshots: ((1 + n·h)·I + h·γ·P·S)·W′ = W + n·h·B, with S = Σ x*·xᵀ.</summary>
internal sealed class ApplebaumBlock<T>(ApplebaumSettings settings, AntennaArray array, double sampleRateHz, LaneWidth width)
    : ApplebaumBeamformer<T>(settings, array, sampleRateHz)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int UsualWindow = 512, UsualWindowPerElement = 16;

    /// <summary>The system's diagonal is at least 1, so it can bear this much rounding error in h·γ·S.</summary>
    private const double HarmlessRounding = 0.1;

    private readonly int _size = array.ElementCount;
    private readonly int _window = settings.BlockSnapshots ?? Math.Max(UsualWindow, UsualWindowPerElement * array.ElementCount);
    private readonly Covariance<T> _covariance = new(array.ElementCount, width);
    private readonly ChannelMixer<T> _mixer = new(1, array.ElementCount, width);

    /// <summary>W.</summary>
    private readonly Complex[] _weights = new Complex[array.ElementCount];
    private readonly Complex[] _unitGainWeights = new Complex[array.ElementCount];

    /// <summary>The right-hand side, which the solver turns into the part of W′ that is free to adapt.</summary>
    private readonly Complex[] _freePart = new Complex[array.ElementCount];

    /// <summary>(I − P)·W′.</summary>
    private readonly Complex[] _protectedPart = new Complex[array.ElementCount];

    /// <summary>P·S, by rows.</summary>
    private readonly Complex[] _projectedSums = new Complex[array.ElementCount * array.ElementCount];

    /// <summary>B.</summary>
    private Complex[] _target = [];

    /// <summary>P, by rows; null if no sector is protected.</summary>
    private Complex[]? _projector;
    private int _snapshotsTaken;
    private int _silentSnapshots;

    internal override Complex[] LoopWeights => [.. _weights];

    [MethodImpl(Lanes.Hot)]
    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        for (int end = start + count; start < end;)
        {
            int length = Math.Min(end - start, _window - _snapshotsTaken);
            _mixer.Apply(input.Planes, start, length, output.Planes, start);
            _covariance.Add(input.Planes, start, length);
            _silentSnapshots += CountSilent(input, start, length);
            _snapshotsTaken += length;
            start += length;
            if (_snapshotsTaken == _window) EndWindow();
        }
    }

    protected override void Restart(Complex[] weights, Complex[] target, Complex[,]? projector)
    {
        weights.CopyTo(_weights, 0);
        _target = target;
        _projector = projector?.Cast<Complex>().ToArray();
        SetUnitGainWeights();
    }

    private static int CountSilent(Block<T> input, int start, int count)
    {
        // One plane with no zero in it rules out silence at little cost.
        if (TensorPrimitives.MinMagnitudeNumber<T>(input.Re(0).Slice(start, count)) != T.Zero) return 0;
        int silent = 0;
        for (int n = start; n < start + count; n++)
        {
            if (input.Planes.IsZero(n)) silent++;
        }

        return silent;
    }

    private void EndWindow()
    {
        if (_silentSnapshots < _window) Adapt(_covariance.Finish(), _window - _silentSnapshots);
        _covariance.Clear();
        _snapshotsTaken = 0;
        _silentSnapshots = 0;
    }

    /// <param name="sums">S by rows, which is overwritten.</param>
    /// <param name="snapshots">n.</param>
    [MethodImpl(Lanes.Hot)]
    private void Adapt(Span<Complex> sums, int snapshots)
    {
        double trace = 0;
        for (int i = 0; i < _size; i++) trace += Row(sums, i)[i].Real;
        if (!(trace > 0 && double.IsFinite(trace))) return;

        RunningPower power = Power;
        power.Add(trace / snapshots / _size, snapshots);
        Power = power;

        // n·h and h·γ.
        double leak = snapshots * Step;
        double gain = Step * Settings.LoopGain / power.Value;
        for (int i = 0; i < _size; i++) _freePart[i] = _weights[i] + (leak * _target[i]);
        if (_projector is not null) SplitOffProtectedPart(_projector, sums, gain, diagonal: 1 + leak);

        // Under a very strong jammer, the rounding of S could make the system indefinite; it is then treated as a noise floor.
        double rounding = 2 * double.CreateTruncating(Lanes.Epsilon<T>()) * gain * trace;
        double floor = Math.Max(0, rounding - HarmlessRounding);
        foreach (ref Complex entry in sums) entry *= gain;
        for (int i = 0; i < _size; i++) Row(sums, i)[i] += 1 + leak + floor;

        Cholesky.Solve(sums, _freePart);
        for (int i = 0; i < _size; i++) _weights[i] = _freePart[i] + _protectedPart[i];
        SetUnitGainWeights();
    }

    /// <summary>W's protected part only leaks towards B. What is left is a Hermitian system in P·S·P, which replaces S.</summary>
    private void SplitOffProtectedPart(Span<Complex> projector, Span<Complex> sums, double gain, double diagonal)
    {
        for (int i = 0; i < _size; i++) _protectedPart[i] = (_freePart[i] - Phasor.Dot(Row(projector, i), _freePart)) / diagonal;

        for (int i = 0; i < _size; i++)
        {
            Span<Complex> product = Row(_projectedSums, i);
            product.Clear();
            for (int k = 0; k < _size; k++)
            {
                Complex factor = Row(projector, i)[k];
                Span<Complex> row = Row(sums, k);
                for (int j = 0; j < _size; j++) product[j] += factor * row[j];
            }
        }

        for (int i = 0; i < _size; i++)
        {
            // The protected part is known, so it moves to the right-hand side. The solver reads only the lower triangle.
            Span<Complex> product = Row(_projectedSums, i);
            _freePart[i] -= (diagonal * _protectedPart[i]) + (gain * Phasor.Dot(product, _protectedPart));
            for (int j = 0; j <= i; j++) Row(sums, i)[j] = Phasor.ConjugateDot(Row(projector, j), product);
        }
    }

    private void SetUnitGainWeights()
    {
        Complex inverseGain = 1 / Phasor.Dot(_weights, Steering);
        for (int i = 0; i < _size; i++) _unitGainWeights[i] = Complex.IsFinite(inverseGain) ? _weights[i] * inverseGain : Quiescent[i];
        _mixer.SetRow(0, _unitGainWeights);
    }

    [MethodImpl(Lanes.Inline)]
    private Span<Complex> Row(Span<Complex> matrix, int row) => matrix.Slice(row * _size, _size);
}
