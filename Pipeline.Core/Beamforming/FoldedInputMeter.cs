using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Sums the power per element of M·x over chosen snapshots, for a beam that has folded M into its weights and so gets only x.
/// Snapshots are gathered until they fill the vector lanes.
/// </summary>
internal sealed class FoldedInputMeter<T>(Complex[,] matrix) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Batch = Lanes.MaxStep;

    private readonly ChannelMixer<T> _mixer = new(matrix);
    private readonly Planes<T> _gathered = Planes<T>.Allocate(matrix.GetLength(1), Batch);
    private readonly Planes<T> _mixed = Planes<T>.Allocate(matrix.GetLength(0), Batch);
    private readonly int[] _weights = new int[Batch];
    private int _held;
    private double _sum;

    /// <summary>Counts snapshot <paramref name="n"/> of <paramref name="x"/> <paramref name="weight"/> times.</summary>
    public void Add(Planes<T> x, int n, int weight)
    {
        x.CopyTo(n, _gathered, _held, 1);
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

    private void SumHeld()
    {
        _mixer.Apply(_gathered, 0, _held, _mixed, 0);
        for (int n = 0; n < _held; n++)
        {
            double power = 0;
            for (int m = 0; m < _mixed.Channels; m++) power += _mixed[n, m].Power();
            _sum += _weights[n] * power / _mixed.Channels;
        }

        _held = 0;
    }
}
