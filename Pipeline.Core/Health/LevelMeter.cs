using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Publishes each channel's state, and its level over the last snapshots of each interval, while anyone observes.</summary>
internal sealed class LevelMeter(int channels, ChannelFindings findings, ComponentContext context)
{
    private const int MeasuredSnapshots = 256;

    private readonly double[] _energy = new double[channels];
    private int _count;

    /// <summary>Parts given to <see cref="Add"/> end at or before this snapshot.</summary>
    public long Due { get; private set; }

    public void Schedule(long index, long interval) => Due = ((index / interval) + 1) * interval;

    [MethodImpl(Lanes.Inline)]
    public void Add<T>(Block<T> block, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        long first = block.FirstIndex;
        long end = first + start + count;
        if (end <= Due - MeasuredSnapshots) return;
        if (context.IsObserved) Measure(block, (int)Math.Max(start, Due - MeasuredSnapshots - first), start + count);
        if (end == Due && _count > 0) Publish();
    }

    /// <summary>Sums in the order of the snapshots, so that the last digit does not depend on blocks either.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Measure<T>(Block<T> block, int start, int end) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int channel = 0; channel < _energy.Length; channel++)
        {
            ReadOnlySpan<T> re = block.Re(channel);
            ReadOnlySpan<T> im = block.Im(channel);
            double sum = _energy[channel];
            for (int n = start; n < end; n++) sum += Phasor.Power(new(double.CreateTruncating(re[n]), double.CreateTruncating(im[n])));
            _energy[channel] = sum;
        }

        _count += end - start;
    }

    private void Publish()
    {
        var statuses = new ChannelStatus[_energy.Length];
        for (int channel = 0; channel < statuses.Length; channel++)
            statuses[channel] = new(10 * Math.Log10(_energy[channel] / _count), findings.StateOf(channel));
        context.Publish(new HealthObservation(statuses), Due - 1);
        Array.Clear(_energy);
        _count = 0;
    }
}
