using System.Runtime.CompilerServices;
using FftFlat;
using MathNet.Numerics;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Alignment;

/// <summary>What two channels have at one frequency.</summary>
/// <param name="Turns">The frequency, in cycles per snapshot.</param>
/// <param name="Power">Σ |x|².</param>
/// <param name="ReferencePower">Σ |r|².</param>
/// <param name="Cross">Σ x·r*.</param>
internal record struct CrossBin(double Turns, double Power, double ReferencePower, Complex Cross);

/// <summary>Welch's average of a channel x against a reference r, over the part of the band that receivers keep flat.</summary>
internal sealed class CrossSpectrum
{
    public const int MinSnapshots = 256;

    private const int FewestBins = 64;
    private const int MostBins = 1024;
    private const int SegmentsWanted = 16;
    private const int HopsPerSegment = 3;

    /// <summary>In cycles per snapshot, on each side of the centre.</summary>
    private const double BandEdge = 0.4;

    /// <summary>Half the width of the window's main lobe: a DC offset reaches this far, and is left out.</summary>
    private const int LobeBins = 4;

    /// <summary>Under this share of the mean power there may be nothing but the window's leakage.</summary>
    private const double LeakageShare = 1e-5;

    /// <summary>Unrelated channels reach a coherence of c/K in K averages with probability exp(−c).</summary>
    private const double ChanceCoherence = 6;

    /// <summary>A signal about 5 dB under the noise.</summary>
    private const double MinCoherence = 0.05;

    private readonly double _floor;
    private readonly double _referenceFloor;
    private readonly double _commonCoherence;

    private CrossSpectrum(CrossBin[] bins, double independentSegments)
    {
        Bins = bins;
        _floor = LeakageShare * bins.Average(bin => bin.Power);
        _referenceFloor = LeakageShare * bins.Average(bin => bin.ReferencePower);
        _commonCoherence = Math.Max(MinCoherence, ChanceCoherence / independentSegments);
    }

    public CrossBin[] Bins { get; }

    /// <summary>Compares <paramref name="count"/> snapshots of two channels, each from its own start.</summary>
    public static CrossSpectrum Of<T>(Planes<T> samples, (int Channel, int Start) x, (int Channel, int Start) r, int count, bool isReal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = Math.Clamp(1 << BitOperations.Log2((uint)(count / SegmentsWanted)), FewestBins, MostBins);
        int edge = (int)(BandEdge * size);
        int[] kept = [.. Enumerable.Range(-edge, (2 * edge) + 1).Where(k => (isReal ? k : Math.Abs(k)) > LobeBins)];
        CrossBin[] bins = Array.ConvertAll(kept, k => new CrossBin { Turns = (double)k / size });

        var fft = new FastFourierTransform(size);
        double[] window = Window.Nuttall(size);
        Complex[] spectrum = new Complex[size];
        Complex[] referenceSpectrum = new Complex[size];
        for (int done = 0; done + size <= count; done += size / HopsPerSegment)
        {
            samples.Read(x.Channel, x.Start + done, spectrum);
            samples.Read(r.Channel, r.Start + done, referenceSpectrum);
            Transform(fft, window, spectrum);
            Transform(fft, window, referenceSpectrum);
            Accumulate(spectrum, referenceSpectrum, kept, bins);
        }

        // The window is narrow: segments that overlap by half are all but independent.
        return new(bins, independentSegments: (2.0 * count / size) - 1);
    }

    /// <summary>The share of one channel's power that the other explains, from 0 to 1.</summary>
    public double Coherence(CrossBin bin) =>
        bin.Cross == Complex.Zero ? 0 : bin.Cross.Power() / (bin.Power + _floor) / (bin.ReferencePower + _referenceFloor);

    /// <summary>Whether both channels carry one signal there.</summary>
    public bool IsCommon(CrossBin bin) => Coherence(bin) > _commonCoherence;

    /// <summary>Σ |x − h·r|², and never less than leakage may be.</summary>
    public double Residual(CrossBin bin, Complex h) =>
        Math.Max(_floor, bin.Power - (2 * (bin.Cross * Complex.Conjugate(h)).Real) + (h.Power() * bin.ReferencePower));

    [MethodImpl(Lanes.Hot)]
    private static void Transform(FastFourierTransform fft, double[] window, Span<Complex> segment)
    {
        for (int n = 0; n < segment.Length; n++) segment[n] *= window[n];
        fft.Forward(segment);
    }

    [MethodImpl(Lanes.Hot)]
    private static void Accumulate(Complex[] spectrum, Complex[] referenceSpectrum, int[] kept, CrossBin[] bins)
    {
        for (int i = 0; i < kept.Length; i++)
        {
            int k = kept[i] & (spectrum.Length - 1);
            bins[i].Power += spectrum[k].Power();
            bins[i].ReferencePower += referenceSpectrum[k].Power();
            bins[i].Cross += spectrum[k] * Complex.Conjugate(referenceSpectrum[k]);
        }
    }
}
