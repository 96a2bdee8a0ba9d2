using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Sums the power per element of M·x over chosen snapshots, for a beam that has folded M into its weights and so gets only x.
/// Snapshots are gathered until they fill the vector lanes.
/// </summary>
internal sealed unsafe class FoldedInputMeter<T>(Complex[,] matrix) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Batch = Lanes.MaxStep;

    private readonly ChannelMixer<T> _mixer = new(matrix);
    private readonly Planes<T> _gathered = Planes<T>.Allocate(matrix.GetLength(1), Batch);
    private readonly Planes<T> _mixed = Planes<T>.Allocate(matrix.GetLength(0), Batch);
    private readonly int[] _weights = new int[Batch];
    private int _held;
    private double _sum;

    /// <summary>Counts snapshot <paramref name="n"/> of <paramref name="x"/> <paramref name="weight"/> times.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Add(Planes<T> x, int n, int weight)
    {
        for (int plane = 0; plane < 2 * x.Channels; plane++) _gathered.Plane(plane)[_held] = x.Plane(plane)[n];
        _weights[_held] = weight;
        _held++;
        if (_held == Batch) SumHeld();
    }

    /// <summary>The sum since the last <see cref="Clear"/>.</summary>
    public double Sum()
    {
        if (_held > 0) SumHeld();
        return _sum;
    }

    public void Clear()
    {
        _held = 0;
        _sum = 0;
    }

    [MethodImpl(Lanes.Hot)]
    private void SumHeld()
    {
        _mixer.Apply(_gathered, 0, _held, _mixed, 0);
        for (int n = 0; n < _held; n++)
        {
            double power = 0;
            for (int plane = 0; plane < 2 * _mixed.Channels; plane++)
            {
                double value = double.CreateTruncating(_mixed.Plane(plane)[n]);
                power += value * value;
            }

            _sum += _weights[n] * power / _mixed.Channels;
        }

        _held = 0;
    }
}
