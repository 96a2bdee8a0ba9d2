using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>Sums of powers over some snapshots.</summary>
/// <param name="Snapshots">How many snapshots the sums stand for.</param>
/// <param name="Input">Power per element.</param>
/// <param name="FixedBeam">Power of the conventional beam.</param>
/// <param name="Output">Power of the output.</param>
/// <param name="Wanted">Power of the simulator's wanted signal.</param>
/// <param name="Error">Power of the output less that signal.</param>
internal readonly record struct BeamLevels(double Snapshots, double Input, double FixedBeam, double Output, double Wanted, double Error)
{
    public static BeamLevels operator +(BeamLevels a, BeamLevels b) =>
        new(a.Snapshots + b.Snapshots, a.Input + b.Input, a.FixedBeam + b.FixedBeam, a.Output + b.Output,
            a.Wanted + b.Wanted, a.Error + b.Error);

    public double MeanDb(double sum) => Phasor.Decibels(sum / Snapshots);
}

/// <summary>Measures a beam's levels on a sample of its snapshots, picked by index: every one at first, then one in 61.</summary>
internal sealed unsafe class BeamMeter<T>(StreamFormat input) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Stride = 61;
    private const int FullyMeasured = 64 * Stride;

    private const int SparseStride = 8 * Stride;
    private const double FastRateHz = 500_000;

    /// <summary>From here on, a fast stream is measured more sparsely: it has snapshots to spare, and no time.</summary>
    private readonly long _sparseFrom = input.SampleRateHz is 0 or >= FastRateHz ? 2048L * SparseStride : long.MaxValue;

    private readonly ISceneTruth? _truth = input.Tags.Find<ISceneTruth>();
    private readonly FoldedInputMeter<T>? _foldedInput = input.PendingMixing is { } matrix ? new(matrix) : null;
    private BeamLevels _window;

    /// <summary>The levels since the last <see cref="EndWindow"/>.</summary>
    public BeamLevels Window => _window with { Input = _window.Input + (_foldedInput?.Sum() ?? 0) };

    /// <summary>The levels of all windows that have ended.</summary>
    public BeamLevels Total { get; private set; }

    [MethodImpl(Lanes.Hot)]
    public void Measure(Block<T> x, Block<T> y, int start, int count, Complex[] quiescent, Direction look)
    {
        long index = x.FirstIndex + start;
        long end = index + count;
        int firstStride = StrideAt(index);
        index = (index + firstStride - 1) / firstStride * firstStride;
        for (int weight; index < end; index += weight)
        {
            weight = StrideAt(index);
            int n = (int)(index - x.FirstIndex);
            double power = 0;
            Complex fixedBeam = 0;
            Complex output = At(y, 0, n);
            for (int m = 0; m < quiescent.Length; m++)
            {
                Complex value = At(x, m, n);
                power += value.Power();
                fixedBeam += quiescent[m] * value;
            }

            Complex? wanted = _truth?.Wanted(look, index);
            _foldedInput?.Add(x.Planes, n, weight);
            double inputPower = _foldedInput is null ? weight * power / quiescent.Length : 0;
            _window += new BeamLevels(
                weight, inputPower, weight * fixedBeam.Power(), weight * output.Power(),
                weight * (wanted?.Power() ?? 0), weight * ((output - wanted)?.Power() ?? 0));
        }
    }

    public void EndWindow()
    {
        Total += Window;
        _window = default;
        _foldedInput?.Clear();
    }

    public void TakeOver(BeamMeter<T> previous)
    {
        Total = previous.Total;
        _window = previous.Window;
    }

    private int StrideAt(long index) => index < FullyMeasured ? 1 : index < _sparseFrom ? Stride : SparseStride;

    [MethodImpl(Lanes.Inline)]
    private static Complex At(Block<T> block, int channel, int n) =>
        new(double.CreateTruncating(block.Plane(2 * channel)[n]), double.CreateTruncating(block.Plane((2 * channel) + 1)[n]));
}
