using System.Runtime.CompilerServices;
using FftFlat;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>The peak of two channels' cross-correlation.</summary>
/// <param name="Lag">How many samples the channel is later than the reference.</param>
/// <param name="Significance">The peak over the rms value that unrelated channels would give.</param>
/// <param name="Purity">The peak over what a pure delay would give.</param>
/// <param name="Allowed">The highest value at a lag that the array allows, over the peak.</param>
/// <param name="Rival">The highest value outside the peak's own lobe, over the peak.</param>
internal readonly record struct LagPeak(int Lag, double Significance, double Purity, double Allowed, double Rival);

/// <summary>Cross-correlates the channels of a window, with narrow signals held down: they tell nothing of timing.</summary>
internal sealed class LagFinder(HealthWindow window, ChannelLayout layout)
{
    /// <summary>An eighth of the window, over which the taper still overlaps itself well.</summary>
    public const int MaxLag = Size / 8;

    private const int Size = HealthWindow.Capacity;

    /// <summary>No bin counts for more than the strongest outside this share of the band.</summary>
    private const double NarrowShare = 0.1;

    /// <summary>Unless that is this far under the strongest of all, where there is only the taper's leakage.</summary>
    private const double LeakageShare = 1e-8;

    private readonly FastFourierTransform _fft = new(Size);
    private readonly Complex[] _spectra = new Complex[window.Channels * Size], _cross = new Complex[Size];
    private readonly double[] _taper = new double[Size], _heights = new double[(2 * MaxLag) + 1];
    private readonly bool[] _isReady = new bool[window.Channels];
    private int _taperLength;

    /// <summary>The window holds new samples.</summary>
    public void Forget() => Array.Clear(_isReady);

    [MethodImpl(Lanes.Hot)]
    public LagPeak Find(int channel, int reference, int allowedLag)
    {
        ReadOnlySpan<Complex> x = Spectrum(channel), y = Spectrum(reference);
        double sum = 0, sumOfSquares = 0;
        for (int k = 0; k < Size; k++)
        {
            double power = Phasor.Power(_cross[k] = x[k] * Complex.Conjugate(y[k]));
            (sum, sumOfSquares) = (sum + Math.Sqrt(power), sumOfSquares + power);
        }

        // A forward transform has lag +l in bin −l, and leaves the scale alone.
        _fft.Forward(_cross);
        int reach = Math.Min(MaxLag, window.Count / 8), top = reach;
        Span<double> heights = _heights.AsSpan(0, (2 * reach) + 1);
        for (int i = 0; i < heights.Length; i++) heights[i] = Math.Sqrt(Phasor.Power(_cross[(reach - i) & (Size - 1)]));
        for (int i = 0; i < heights.Length; i++) top = heights[i] > heights[top] ? i : top;

        (int left, int right, double peak, double allowed, double rival) = (top, top, heights[top], 0, 0);
        while (left > 0 && heights[left - 1] < heights[left]) left--;
        while (right < heights.Length - 1 && heights[right + 1] < heights[right]) right++;
        for (int i = 0; i < heights.Length; i++)
        {
            if (Math.Abs(i - reach) <= allowedLag) allowed = Math.Max(allowed, heights[i]);
            if (i < left || i > right || i == 0 || i == heights.Length - 1) rival = Math.Max(rival, heights[i]);
        }

        // Under a Hann taper, about two bins of a full window make one independent value.
        double chance = Math.Sqrt(2 * sumOfSquares * Size / window.Count);
        return new(top - reach, peak / chance, peak / sum, allowed / peak, rival / peak);
    }

    /// <summary>The power that bins are limited to, to within a factor of two, from a count of their binary exponents.</summary>
    [MethodImpl(Lanes.Hot)]
    private static double Ceiling(ReadOnlySpan<Complex> bins)
    {
        Span<short> counts = stackalloc short[2048];
        foreach (Complex bin in bins) counts[(int)(BitConverter.DoubleToInt64Bits(Phasor.Power(bin)) >>> 52) & 2047]++;
        int highest = counts.LastIndexOfAnyExcept((short)0), exponent = highest;
        for (int above = counts[exponent]; above < NarrowShare * bins.Length; above += counts[exponent]) exponent--;
        return Math.Max(Math.ScaleB(2, exponent - 1023), LeakageShare * Math.ScaleB(1, highest - 1023));
    }

    [MethodImpl(Lanes.Hot)]
    private ReadOnlySpan<Complex> Spectrum(int channel)
    {
        Span<Complex> bins = _spectra.AsSpan(channel * Size, Size);
        if (_isReady[channel]) return bins;
        _isReady[channel] = true;
        ReadOnlySpan<Complex> samples = window[channel];
        for (int n = 0; n < samples.Length && _taperLength != samples.Length; n++)
            _taper[n] = 1 - double.CosPi(((2.0 * n) + 1) / samples.Length);
        _taperLength = samples.Length;
        for (int n = 0; n < samples.Length; n++) bins[n] = samples[n] * _taper[n];
        bins[samples.Length..].Clear();
        _fft.Forward(bins);

        // Without its mirror half, a real signal's correlation is an envelope, with no carrier to give rival peaks.
        int used = layout.Format.IsReal ? Size / 2 : Size;
        bins[used..].Clear();
        double ceiling = Ceiling(bins[..used]), scale = 1 / Math.Sqrt(ceiling);
        for (int k = 0; k < used; k++)
        {
            double power = Phasor.Power(bins[k]);
            bins[k] *= power > ceiling ? 1 / Math.Sqrt(power) : scale;
        }

        return bins;
    }
}
