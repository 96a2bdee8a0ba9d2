using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>The Applebaum loop, stepped once per n snapshots: ((1 + n·h)·I + h·γ·P·S)·W′ = W + n·h·B, with S = Σ x*·xᵀ.</summary>
internal sealed class ApplebaumBlock<T>(ApplebaumSettings settings, AntennaArray array, double sampleRateHz, LaneWidth width)
    : ApplebaumBeamformer<T>(settings, array, sampleRateHz)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _size = array.ElementCount, _window = settings.BlockSnapshots ?? Math.Max(512, 16 * array.ElementCount);
    private readonly Covariance<T> _covariance = new(array.ElementCount, width);
    private readonly ChannelMixer<T> _mixer = new(1, array.ElementCount, width);
    private readonly Complex[] _weights = new Complex[array.ElementCount], _next = new Complex[array.ElementCount];
    private readonly Complex[] _protectedPart = new Complex[array.ElementCount],
        _product = new Complex[array.ElementCount * array.ElementCount];
    private Complex[] _target = [];
    private Complex[]? _projector;
    private int _taken, _silent;

    internal override Complex[] LoopWeights => [.. _weights];

    [MethodImpl(Lanes.Hot)]
    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        while (count > 0)
        {
            int take = Math.Min(count, _window - _taken);
            _mixer.Apply(input.Planes, start, take, output.Planes, start);
            _covariance.Add(input.Planes, start, take);
            _silent += CountSilent(input, start, take);
            (start, count, _taken) = (start + take, count - take, _taken + take);
            if (_taken < _window) return;
            if (_silent < _window) Adapt(_covariance.Finish(), _window - _silent);
            _covariance.Clear();
            _taken = _silent = 0;
        }
    }

    protected override void Restart(Complex[] weights, Complex[] target, Complex[,]? projector)
    {
        weights.CopyTo(_weights, 0);
        (_target, _projector) = (target, projector?.Cast<Complex>().ToArray());
        SetUnitGainWeights();
    }

    private static int CountSilent(Block<T> input, int start, int count)
    {
        ReadOnlySpan<T> first = input.Re(0).Slice(start, count);
        if (System.Numerics.Tensors.TensorPrimitives.MinMagnitudeNumber(first) != T.Zero) return 0;
        int silent = 0;
        for (int n = start; n < start + count; n++)
        {
            int channel = 0;
            while (channel < input.Channels && input[n, channel] == 0) channel++;
            if (channel == input.Channels) silent++;
        }

        return silent;
    }

    [MethodImpl(Lanes.Hot)]
    private void Adapt(Span<Complex> s, int snapshots)
    {
        double trace = 0, leak = snapshots * Step;
        for (int i = 0; i < _size; i++) trace += s[i * (_size + 1)].Real;
        if (!(trace > 0 && double.IsFinite(trace))) return;
        RunningPower power = Power;
        power.Add(trace / snapshots / _size, snapshots);
        Power = power;
        double scale = Step * Settings.LoopGain / power.Value;
        for (int i = 0; i < _size; i++) _next[i] = _weights[i] + (leak * _target[i]);
        if (_projector is not null) Project(s, scale, 1 + leak);

        // Under a very strong jammer, the rounding of S could make the system indefinite; it is then treated as a noise floor.
        double floor = Math.Max(0, (2 * double.CreateTruncating(Lanes.Epsilon<T>()) * scale * trace) - 0.1);
        foreach (ref Complex entry in s) entry *= scale;
        for (int i = 0; i < _size; i++) s[i * (_size + 1)] += 1 + leak + floor;
        Cholesky.Solve(s, _next);
        for (int i = 0; i < _size; i++) _weights[i] = _next[i] + _protectedPart[i];
        SetUnitGainWeights();
    }

    /// <summary>W's protected part only leaks towards B. What is left is a Hermitian system in P·S·P, which replaces S.</summary>
    private void Project(Span<Complex> s, double scale, double diagonal)
    {
        Span<Complex> Row(Complex[] matrix, int i) => matrix.AsSpan(i * _size, _size);
        for (int i = 0; i < _size; i++)
        {
            _protectedPart[i] = (_next[i] - Phasor.Dot(Row(_projector!, i), _next)) / diagonal;
            Row(_product, i).Clear();
            for (int k = 0; k < _size; k++)
            {
                for (int j = 0; j < _size; j++) _product[(i * _size) + j] += _projector![(i * _size) + k] * s[(k * _size) + j];
            }
        }

        for (int i = 0; i < _size; i++)
        {
            _next[i] -= (diagonal * _protectedPart[i]) + (scale * Phasor.Dot(Row(_product, i), _protectedPart));
            for (int j = 0; j <= i; j++) s[(i * _size) + j] = Phasor.ConjugateDot(Row(_projector!, j), Row(_product, i));
        }
    }

    private void SetUnitGainWeights()
    {
        Complex gain = Phasor.Dot(_weights, Steering), inverse = 1 / gain;
        for (int i = 0; i < _size; i++) _next[i] = Complex.IsFinite(inverse) ? _weights[i] * inverse : Quiescent[i];
        _mixer.SetRow(0, _next);
    }
}
