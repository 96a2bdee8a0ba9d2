using System.Runtime.CompilerServices;
using FftFlat;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>The peak of two channels' cross-correlation.</summary>
/// <param name="Lag">How many samples the channel is later than the reference.</param>
/// <param name="Significance">
/// The peak over the rms value that unrelated channels would give. They reach s at one lag with probability exp(−s²).
/// </param>
/// <param name="Purity">The peak over what a pure delay would give.</param>
/// <param name="Allowed">The highest value at a lag that the caller allows, over the peak.</param>
/// <param name="Width">How far from the peak the correlation has halved, on its wider side.</param>
/// <param name="Rival">The highest value that is at least twice that far away, over the peak.</param>
/// <param name="RivalLag">Where that is.</param>
/// <param name="NearRival">The highest value beyond the first dip, over the peak. On a wide peak, noise alone makes it high.</param>
/// <param name="WideShare">About how much of the reference's power is not in lines.</param>
internal readonly record struct LagPeak(
    int Lag, double Significance, double Purity, double Allowed, int Width, double Rival, int RivalLag, double NearRival, double WideShare);

/// <summary>Cross-correlates stretches of equal length, with narrow signals held down: they tell nothing of timing.</summary>
/// <param name="size">The transform's length, a power of two. Lags wrap round unless it holds a stretch and the longest lag.</param>
/// <param name="slots">How many stretches it keeps at once.</param>
/// <param name="isReal">Whether every imaginary part is zero.</param>
internal sealed class LagFinder(int size, int slots, bool isReal)
{
    /// <summary>The samples over which a stretch fades in, and out. One of twice this length is under a Hann window.</summary>
    private const int LongestRamp = 512;

    /// <summary>No bin counts for more than the strongest outside this share of the band.</summary>
    private const double NarrowShare = 0.1;

    /// <summary>Unless that is this far under the strongest of all, where there is only the taper's leakage.</summary>
    private const double LeakageShare = 5e-9;

    /// <summary>What is narrower than this share of the band counts as lines.</summary>
    private const double LineShare = 0.03;

    private readonly FastFourierTransform _fft = new(size);
    private readonly Complex[] _spectra = new Complex[slots * size];
    private readonly Complex[] _cross = new Complex[size];
    private readonly PowerHistogram _powers = new();
    private readonly double[] _wideShares = new double[slots];
    private readonly double[] _ramp = new double[LongestRamp];
    private int _rampLength;
    private int _count;

    /// <summary>The least size for stretches of <paramref name="count"/> samples and lags up to <paramref name="maxLag"/>.</summary>
    public static int SizeFor(int count, int maxLag) => (int)BitOperations.RoundUpToPowerOf2((uint)(count + maxLag));

    public void Load(int slot, ReadOnlySpan<Complex> samples)
    {
        samples.CopyTo(Spectrum(slot));
        Transform(slot, samples.Length);
    }

    public void Load<T>(int slot, Planes<T> planes, int channel, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        planes.Read(channel, start, Spectrum(slot)[..count]);
        Transform(slot, count);
    }

    /// <summary>Searches the lags from −<paramref name="maxLag"/> to +<paramref name="maxLag"/>.</summary>
    [MethodImpl(Lanes.Hot)]
    public LagPeak Find(int slot, int referenceSlot, int maxLag, int allowedLag = 0)
    {
        ReadOnlySpan<Complex> x = Spectrum(slot);
        ReadOnlySpan<Complex> reference = Spectrum(referenceSlot);
        double sum = 0;
        double sumOfSquares = 0;
        for (int k = 0; k < _cross.Length; k++)
        {
            _cross[k] = x[k] * Complex.Conjugate(reference[k]);
            double power = _cross[k].Power();
            sum += Math.Sqrt(power);
            sumOfSquares += power;
        }

        _fft.Forward(_cross);
        int top = Highest(-maxLag, maxLag);
        int allowed = Highest(-Math.Min(allowedLag, maxLag), Math.Min(allowedLag, maxLag));
        int width = Math.Max(top - Halved(top, -1, maxLag), Halved(top, +1, maxLag) - top);
        int rival = HighestOutside(top - (2 * width), top + (2 * width), maxLag);
        int nearRival = HighestOutside(Dip(top, -1, maxLag), Dip(top, +1, maxLag), maxLag);

        // Under a Hann window about two bins make one independent value, and under none, one does; padding adds none.
        double binsPerValue = (1 + (2.0 * _rampLength / _count)) * size / _count;
        double peak = Math.Sqrt(PowerAt(top));
        return new(
            top,
            Significance: peak / Math.Sqrt(binsPerValue * sumOfSquares),
            Purity: peak / sum,
            Allowed: Math.Sqrt(PowerAt(allowed)) / peak,
            width,
            Rival: Math.Sqrt(PowerAt(rival)) / peak,
            rival,
            NearRival: Math.Sqrt(PowerAt(nearRival)) / peak,
            _wideShares[referenceSlot]);
    }

    private Span<Complex> Spectrum(int slot) => _spectra.AsSpan(slot * size, size);

    /// <summary>A forward transform has lag +l in bin −l.</summary>
    [MethodImpl(Lanes.Inline)]
    private double PowerAt(int lag) => _cross[-lag & (size - 1)].Power();

    /// <summary>The lag of the highest value, both ends included.</summary>
    [MethodImpl(Lanes.Hot)]
    private int Highest(int first, int last)
    {
        int top = first;
        double highest = PowerAt(first);
        for (int lag = first + 1; lag <= last; lag++)
        {
            double power = PowerAt(lag);
            if (power <= highest) continue;
            highest = power;
            top = lag;
        }

        return top;
    }

    /// <summary>The lag of the highest value that is not between two lags. The ends of the search always count.</summary>
    private int HighestOutside(int first, int last, int maxLag)
    {
        int before = Highest(-maxLag, first), after = Highest(Math.Min(last, maxLag), maxLag);
        return PowerAt(before) > PowerAt(after) ? before : after;
    }

    private int Halved(int top, int direction, int maxLag)
    {
        int lag = top;
        while (lag * direction < maxLag && PowerAt(lag) > PowerAt(top) / 4) lag += direction;
        return lag;
    }

    /// <summary>The first lag at which the correlation rises again.</summary>
    private int Dip(int top, int direction, int maxLag)
    {
        int lag = top + direction;
        while (lag * direction < maxLag && PowerAt(lag) < PowerAt(lag - direction)) lag += direction;
        return lag;
    }

    [MethodImpl(Lanes.Hot)]
    private void Transform(int slot, int count)
    {
        Span<Complex> bins = Spectrum(slot);
        Taper(bins[..count]);
        bins[count..].Clear();
        _fft.Forward(bins);

        // Without its mirror half, a real signal's correlation is an envelope, with no carrier to give rival peaks.
        int used = isReal ? size / 2 : size;
        bins[used..].Clear();
        _powers.Count(bins[..used]);
        _wideShares[slot] = _powers.ShareUnder(_powers.Exceeded(byShare: LineShare));
        double ceiling = Math.Max(_powers.Exceeded(byShare: NarrowShare), LeakageShare * _powers.Exceeded(byShare: 0));
        double scale = 1 / Math.Sqrt(ceiling);
        foreach (ref Complex bin in bins[..used])
        {
            double power = bin.Power();
            bin *= power > ceiling ? 1 / Math.Sqrt(power) : scale;
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Taper(Span<Complex> samples)
    {
        if (samples.Length != _count)
        {
            _count = samples.Length;
            _rampLength = Math.Min(LongestRamp, _count / 2);
            for (int n = 0; n < _rampLength; n++) _ramp[n] = (1 - double.CosPi((n + 0.5) / _rampLength)) / 2;
        }

        for (int n = 0; n < _rampLength; n++)
        {
            samples[n] *= _ramp[n];
            samples[^(n + 1)] *= _ramp[n];
        }
    }
}
