using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>A copy of consecutive snapshots, and the measures of it that several detectors need, each made once.</summary>
internal sealed class HealthWindow(int channels, bool isReal)
{
    public const int Capacity = 1024;

    /// <summary>An eighth of the window, over which the taper still overlaps itself well.</summary>
    public const int MaxLag = Capacity / 8;

    /// <summary>Noise's steps have twice its power. With less than this share, a channel changes slowly.</summary>
    private const double RoughShare = 0.02;

    private readonly Complex[] _samples = new Complex[channels * Capacity];
    private readonly (Complex Mean, double Variance)?[] _moments = new (Complex, double)?[channels];
    private readonly LagFinder _lags = new(Capacity, slots: channels, isReal);
    private readonly bool[] _isInLagFinder = new bool[channels];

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
    public bool Add<T>(Planes<T> samples, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int channel = 0; channel < channels; channel++)
            samples.Read(channel, start, _samples.AsSpan((channel * Capacity) + Count, count));
        Count += count;
        return Count == Capacity;
    }

    public void Clear()
    {
        Count = 0;
        Array.Clear(_moments);
        Array.Clear(_isInLagFinder);
    }

    public Complex Mean(int channel) => (_moments[channel] ??= Moments(this[channel])).Mean;

    /// <summary>A channel's power about its mean.</summary>
    public double Variance(int channel) => (_moments[channel] ??= Moments(this[channel])).Variance;

    public LagPeak Correlate(int channel, int reference, int allowedLag)
    {
        foreach (int slot in (ReadOnlySpan<int>)[channel, reference])
        {
            if (!_isInLagFinder[slot]) _lags.Load(slot, this[slot]);
            _isInLagFinder[slot] = true;
        }

        return _lags.Find(channel, reference, MaxLag * Count / Capacity, allowedLag);
    }

    /// <summary>Whether one of the channels changes from sample to sample by much of its whole spread, as noise does.</summary>
    [MethodImpl(Lanes.Hot)]
    public bool AnyIsRough(int[] group)
    {
        foreach (int channel in group)
        {
            ReadOnlySpan<Complex> x = this[channel];
            double steps = 0;
            double spread = 0;
            for (int n = 1; n < x.Length; n++)
            {
                steps += (x[n] - x[n - 1]).Power();
                spread += (x[n] - x[0]).Power();
            }

            if (steps > RoughShare * spread * Capacity / x.Length) return true;
        }

        return false;
    }

    /// <summary>Sums about the first sample, so that a constant has no variance at all.</summary>
    [MethodImpl(Lanes.Hot)]
    private static (Complex Mean, double Variance) Moments(ReadOnlySpan<Complex> samples)
    {
        Complex first = samples[0];
        Complex sum = 0;
        double energy = 0;
        foreach (Complex sample in samples)
        {
            sum += sample - first;
            energy += (sample - first).Power();
        }

        Complex shift = sum / samples.Length;
        return (first + shift, (energy / samples.Length) - shift.Power());
    }
}
