using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Surveying;

/// <summary>Makes one window's noise equal and independent among the channels, so that whatever is not so is a signal.</summary>
/// <remarks>
/// The quietest bins of each part of the band give the channels' noise there, since every receiver has a passband of its own.
/// The part that is least coherent gives the correlation of the noise itself, as coupling and the sky cause it.
/// </remarks>
internal sealed class Whitener
{
    private const int MostParts = 16;
    private const int FewestBinsInPart = 16;
    private const int NoiseIterations = 4;

    /// <summary>In quiet bins, an eigenvalue this far above those below it is a wide signal's, and not the noise's.</summary>
    private const double WideSignalFactor = 4;

    /// <summary>One in so many of a part's bins is taken to be quiet.</summary>
    private const int QuietDivisor = 4;

    /// <summary>A matrix of up to this size fits on the stack.</summary>
    private const int MostSizeOnStack = 16;

    private readonly BinRange _band;
    private readonly int _channels;
    private readonly int[] _kept;
    private readonly HermitianEigen _eigen;

    /// <summary>For each channel, the kept one that it equals, or −1 if it is silent.</summary>
    private readonly int[] _copyOf;

    /// <summary>By part and kept channel, what brings the noise to the level of the others.</summary>
    private readonly double[][] _gains;

    /// <summary>C^(−1/2) and C^(1/2) for the noise's correlation C; null if there is none to speak of.</summary>
    private readonly (Complex[] Forward, Complex[] Back)? _decorrelation;

    /// <param name="covariances">Of each bin from 0, by rows.</param>
    /// <param name="channels">Their size.</param>
    /// <param name="band">The bins that count.</param>
    /// <param name="looks">How many independent snapshots each is the mean of.</param>
    /// <param name="leastNoise">The power that every bin and channel is taken to have at least.</param>
    public Whitener(Complex[][] covariances, int channels, BinRange band, double looks, double leastNoise)
    {
        _band = band;
        _channels = channels;
        (_kept, _copyOf) = DistinctChannels(covariances[band.First..(band.Last + 1)], channels);
        _eigen = new(Size);

        int parts = Math.Clamp(band.Count / FewestBinsInPart, 1, MostParts);
        int Edge(int part) => band.First + (part * band.Count / parts);
        Complex[][] quiet = [.. Enumerable.Range(0, parts).Select(part => Quietest(covariances[Edge(part)..Edge(part + 1)], leastNoise))];
        _gains = [.. quiet.Select(GainsFor)];

        Complex[] leastCoherent = quiet.Zip(_gains, Scaled).MinBy(Coherence)!;
        _decorrelation = DecorrelationFor(leastCoherent, looks * band.Count / parts / QuietDivisor);
    }

    /// <summary>The whitened channels: all but those that are silent, or that copy another.</summary>
    public int Size => _kept.Length;

    /// <summary>W·R·Wᴴ for the W of a bin.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Whiten(ReadOnlySpan<Complex> covariance, double bin, Span<Complex> white)
    {
        Span<double> gains = stackalloc double[Size];
        GainsAt(bin, gains);
        for (int row = 0; row < Size; row++)
        {
            for (int column = 0; column < Size; column++)
                white[(row * Size) + column] = covariance[(_kept[row] * _channels) + _kept[column]] * (gains[row] * gains[column]);
        }

        if (_decorrelation is not (Complex[] forward, _)) return;
        Span<Complex> half = Size <= MostSizeOnStack ? stackalloc Complex[Size * Size] : new Complex[Size * Size];
        MultiplyByConjugate(forward, white, half);
        MultiplyByConjugate(forward, half, white);
    }

    /// <summary>W·a: a wave as the whitened channels have it.</summary>
    public Complex[] Whiten(Complex[] wave, double bin)
    {
        Span<double> gains = stackalloc double[Size];
        GainsAt(bin, gains);
        var white = new Complex[Size];
        for (int m = 0; m < Size; m++) white[m] = wave[_kept[m]] * gains[m];
        return Multiply(_decorrelation?.Forward, white);
    }

    /// <summary>W⁻¹·a: a wave as the receiver's channels have it.</summary>
    public Complex[] Colour(Complex[] white, double bin)
    {
        var gains = new double[Size];
        GainsAt(bin, gains);
        Complex[] wave = Multiply(_decorrelation?.Back, white);
        return [.. _copyOf.Select(kept => kept < 0 ? 0 : wave[kept] / gains[kept])];
    }

    private static (int[] Kept, int[] CopyOf) DistinctChannels(Complex[][] covariances, int channels)
    {
        bool AreEqual(int a, int b) => covariances.All(r => r[a * (channels + 1)] == r[b * (channels + 1)]
            && r[(a * channels) + b].Real == r[a * (channels + 1)].Real);
        List<int> kept = [];
        var copyOf = new int[channels];
        for (int channel = 0; channel < channels; channel++)
        {
            bool isSilent = covariances.All(r => r[channel * (channels + 1)].Real <= 0);
            copyOf[channel] = isSilent ? -1 : kept.FindIndex(other => AreEqual(channel, other));
            if (isSilent || copyOf[channel] >= 0) continue;
            copyOf[channel] = kept.Count;
            kept.Add(channel);
        }

        return ([.. kept], copyOf);
    }

    [MethodImpl(Lanes.Hot)]
    private void GainsAt(double bin, Span<double> gains)
    {
        double place = Math.Clamp(((bin - _band.First + 0.5) * _gains.Length / _band.Count) - 0.5, 0, _gains.Length - 1);
        int below = (int)place;
        int above = Math.Min(below + 1, _gains.Length - 1);
        for (int m = 0; m < Size; m++) gains[m] = double.Lerp(_gains[below][m], _gains[above][m], place - below);
    }

    /// <summary>The mean covariance of the kept channels over the quietest of some bins, with a mean power of 1.</summary>
    private Complex[] Quietest(Complex[][] covariances, double leastNoise)
    {
        const double Loading = 1e-7;
        var sum = new Complex[Size * Size];
        int count = Math.Max(1, covariances.Length / QuietDivisor);

        // A bin that rounding has left with a large negative power is not a quiet one.
        foreach (Complex[] covariance in covariances.OrderBy(r => Math.Abs(Signature.MeanPower(r, _channels))).Take(count))
        {
            for (int i = 0; i < sum.Length; i++) sum[i] += covariance[(_kept[i / Size] * _channels) + _kept[i % Size]];
            for (int m = 0; m < Size; m++) sum[m * (Size + 1)] += leastNoise;
        }

        for (int m = 0; m < Size; m++) sum[m * (Size + 1)] *= 1 + Loading;
        double mean = Signature.MeanPower(sum, Size);
        return [.. sum.Select(entry => entry / mean)];
    }

    /// <summary>
    /// Factor analysis, which finds each channel's noise even under a wide signal. It starts from what the other channels cannot
    /// predict, 1/(R⁻¹)ₘₘ, and corrects that by the channel's share of the eigenvalues that are noise.
    /// </summary>
    private double[] GainsFor(Complex[] covariance)
    {
        _eigen.Solve(covariance);
        double[] gains = [.. Enumerable.Range(0, Size).Select(m => Math.Sqrt(SumOverVectors(m, 0, value => 1 / value)))];
        for (int iteration = 0; iteration < NoiseIterations; iteration++)
        {
            _eigen.Solve(Scaled(covariance, gains));
            int signals = CountWideSignals();
            for (int m = 0; m < Size; m++) gains[m] *= Math.Sqrt(SumOverVectors(m, signals, _ => 1) / SumOverVectors(m, signals, v => v));
        }

        double typical = Math.Exp(gains.Average(Math.Log));
        return [.. gains.Select(gain => gain / typical)];
    }

    /// <summary>Σ f(λₖ)·|vₖ[channel]|², over the eigenvalues from <paramref name="first"/> down.</summary>
    private double SumOverVectors(int channel, int first, Func<double, double> function)
    {
        const double Tiny = 1e-15;
        double sum = 0;
        for (int k = first; k < Size; k++) sum += function(Math.Max(Tiny, _eigen.Values[k])) * (_eigen.Vector(k)[channel].Power() + Tiny);
        return sum;
    }

    private int CountWideSignals() => SignalSpace.CountAbove(_eigen.Values, _ => WideSignalFactor);

    private (Complex[] Forward, Complex[] Back)? DecorrelationFor(Complex[] covariance, double looks)
    {
        // How far chance spreads the eigenvalues of independent noise.
        double chanceFactor = Math.Exp(4 * (Math.Sqrt(Size) + 1.5) / Math.Sqrt(looks));
        _eigen.Solve(covariance);
        int signals = CountWideSignals();
        if (_eigen.Values[signals] < chanceFactor * _eigen.Values[^1]) return null;
        double noise = _eigen.Values[signals..].Average();
        var forward = new Complex[Size * Size];
        var back = new Complex[Size * Size];
        for (int k = 0; k < Size; k++)
        {
            double amplitude = k < signals ? 1 : Math.Sqrt(_eigen.Values[k] / noise);
            Signature.AddWave(forward, 1 / amplitude, _eigen.Vector(k));
            Signature.AddWave(back, amplitude, _eigen.Vector(k));
        }

        return (forward, back);
    }

    private Complex[] Scaled(Complex[] covariance, double[] gains) =>
        [.. covariance.Select((entry, i) => entry * gains[i / Size] * gains[i % Size])];

    private double Coherence(Complex[] covariance) => Vectors.Power(covariance) / Math.Pow(Signature.MeanPower(covariance, Size), 2);

    private Complex[] Multiply(Complex[]? matrix, Complex[] vector) =>
        matrix is null ? vector : [.. Enumerable.Range(0, Size).Select(row => Phasor.Dot(matrix.AsSpan(row * Size, Size), vector))];

    /// <summary>A·Bᴴ.</summary>
    private void MultiplyByConjugate(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b, Span<Complex> product)
    {
        for (int row = 0; row < Size; row++)
        {
            for (int column = 0; column < Size; column++)
                product[(row * Size) + column] = Phasor.ConjugateDot(b.Slice(column * Size, Size), a.Slice(row * Size, Size));
        }
    }
}
