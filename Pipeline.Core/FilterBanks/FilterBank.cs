using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>
/// The shape of a polyphase filter bank that is oversampled twice: its bins, the timing of its frames, and its prototype filter.
/// </summary>
/// <remarks>
/// A frame is X[k] = Σ h[n]·x[end − <see cref="Length"/> + n]·exp(−j2π·n·<see cref="Frequency"/>(k)), and one ends at every multiple
/// of <see cref="Hop"/>. Σh² is 1, so white noise has the same power in a bin as in the stream, and a tone in the middle of a bin has
/// <see cref="Bins"/> times its own. The tone is 3 dB down half a bin away, 34 dB at one bin, 62 dB at 1.5, 72 dB at 2, 104 dB at 5.
/// Every second frame is nearly independent of the last.
/// </remarks>
internal sealed class FilterBank
{
    /// <summary>How many frames each snapshot is in.</summary>
    public const int HopsPerFrame = 8;

    public const int MostBins = 65536;

    /// <summary>
    /// The prototype's response at steps of a quarter of a bin. It is a least-squares fit for the least leakage past 1.1 bins, and for
    /// analysis and synthesis to give the input back, which they do to −67 dB or better.
    /// </summary>
    private static readonly double[] PrototypeResponse = [1, 0.966046, 0.707535, 0.260299, 0.019285];

    public FilterBank(int bins, LaneWidth width = LaneWidth.Best)
    {
        if (bins is < 2 or > MostBins || !int.IsPow2(bins))
            throw new ArgumentOutOfRangeException(nameof(bins), bins, $"A bank has a power of two of bins, from 2 to {MostBins}.");
        Bins = bins;
        Width = width;
    }

    public int Bins { get; }

    public LaneWidth Width { get; }

    /// <summary>Snapshots from one frame to the next.</summary>
    public int Hop => Bins / 2;

    /// <summary>The snapshots that a frame is made from.</summary>
    public int Length => HopsPerFrame * Hop;

    /// <summary>A bin's centre, in cycles per snapshot. Bins ascend from −1/2, and bin <see cref="Bins"/>/2 lies at 0.</summary>
    public double Frequency(int bin) => ((double)bin / Bins) - 0.5;

    /// <summary>What a constant gives the bin that lies so many from 0 Hz, against the bin at 0 Hz. It reaches one on each side.</summary>
    public Complex ResponseToConstant(int binsAway)
    {
        int harmonic = Math.Abs(binsAway) * Length / Bins;
        if (harmonic >= PrototypeResponse.Length) return 0;
        return Complex.FromPolarCoordinates(PrototypeResponse[harmonic], Math.PI * binsAway / Bins);
    }

    /// <summary>gain·h[n], for <see cref="BankAnalysis{T}"/> and <see cref="BankSynthesis{T}"/>.</summary>
    public AlignedBuffer<T> Window<T>(double gain = 1) where T : unmanaged, IFloatingPointIeee754<T> =>
        Tabulate<T>((harmonic, radians) => gain * Math.Cos(harmonic * radians));

    /// <summary>The derivative of gain·h, scaled so that analysis by it multiplies a tone δ bins from the centre by j·δ.</summary>
    public AlignedBuffer<T> SlopeWindow<T>(double gain = 1) where T : unmanaged, IFloatingPointIeee754<T> =>
        Tabulate<T>((harmonic, radians) => gain * Math.Sin(harmonic * radians) * harmonic * Bins / Length);

    /// <summary>Sums the prototype's harmonics. Signs alternate, which moves 0 Hz from an FFT's first bin to its middle.</summary>
    private AlignedBuffer<T> Tabulate<T>(Func<int, double, double> wave) where T : unmanaged, IFloatingPointIeee754<T>
    {
        double energy = Length * ((2 * PrototypeResponse.Sum(value => value * value)) - 1);
        var window = new AlignedBuffer<T>(Length + Lanes.MaxStep);
        for (int n = 0; n < Length; n++)
        {
            double radians = Math.Tau * (((n + 0.5) / Length) - 0.5);
            double sum = wave(0, radians);
            for (int harmonic = 1; harmonic < PrototypeResponse.Length; harmonic++)
                sum += 2 * PrototypeResponse[harmonic] * wave(harmonic, radians);
            window.Span[n] = T.CreateTruncating((int.IsEvenInteger(n) ? sum : -sum) / Math.Sqrt(energy));
        }

        return window;
    }
}
