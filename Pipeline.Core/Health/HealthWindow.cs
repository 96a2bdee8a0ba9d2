using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>A copy of consecutive snapshots, to examine for faults.</summary>
internal sealed class HealthWindow(int channels)
{
    public const int Capacity = 1024;

    private readonly Complex[] _samples = new Complex[channels * Capacity];

    public int Channels => channels;

    public int Count { get; private set; }

    public ReadOnlySpan<Complex> this[int channel] => _samples.AsSpan(channel * Capacity, Count);

    /// <summary>Σ a·b*.</summary>
    [MethodImpl(Lanes.Hot)]
    public static Complex Dot(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        Complex sum = Complex.Zero;
        for (int n = 0; n < a.Length; n++) sum += a[n] * Complex.Conjugate(b[n]);
        return sum;
    }

    /// <summary>Appends snapshots that fit. True once it is full.</summary>
    [MethodImpl(Lanes.Hot)]
    public bool Add<T>(Block<T> block, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int channel = 0; channel < channels; channel++)
        {
            ReadOnlySpan<T> re = block.Re(channel).Slice(start, count), im = block.Im(channel).Slice(start, count);
            Span<Complex> to = _samples.AsSpan((channel * Capacity) + Count, count);
            for (int n = 0; n < to.Length; n++) to[n] = new(double.CreateTruncating(re[n]), double.CreateTruncating(im[n]));
        }

        Count += count;
        return Count == Capacity;
    }

    public void Clear() => Count = 0;

    /// <summary>Whether one of the channels changes from sample to sample by much of its whole spread, as noise does.</summary>
    [MethodImpl(Lanes.Hot)]
    public bool AnyIsRough(int[] group)
    {
        foreach (int channel in group)
        {
            ReadOnlySpan<Complex> x = this[channel];
            double steps = 0, spread = 0;
            for (int n = 1; n < x.Length; n++) (steps, spread) = (steps + (x[n] - x[n - 1]).Power(), spread + (x[n] - x[0]).Power());
            if (steps > 0.02 * spread * Capacity / x.Length) return true;
        }

        return false;
    }
}
