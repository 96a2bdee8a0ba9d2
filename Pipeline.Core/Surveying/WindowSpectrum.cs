using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Surveying;

/// <summary>Says for each bin of a window how much noise it holds, and how many emitters stand out of that.</summary>
internal sealed class WindowSpectrum(SurveyGrid grid)
{
    /// <summary>The filter bank leaks less than this share of the strongest bin into far ones; nothing weaker is looked for.</summary>
    private const double Leakage = 1e-9;

    /// <summary>Taking a constant out leaves up to this share of its power behind, from the rounding of the sums.</summary>
    private const double DcRounding = 3e-6;

    /// <summary>The same in the two bins beside 0 Hz, which hold it 34 dB down; and the FFT's own rounding in the rest.</summary>
    private const double BesideDcRounding = 4e-4 * DcRounding, FarDcRounding = 1e-13;

    /// <summary>A bin in which nothing is found is tried again with its neighbours this far off, which finds weaker wide signals.</summary>
    private const int PoolingReach = 2;

    private readonly Complex[][] _received = Matrices(grid);
    private readonly Complex[][] _white = Matrices(grid);
    private readonly SignalSpace?[] _alone = new SignalSpace?[grid.Bins];
    private readonly SignalSpace?[] _subspaces = new SignalSpace?[grid.Bins];
    private readonly double[] _noise = new double[grid.Bins];

    public BinRange Band => grid.Band;

    /// <summary>The power of the window's strongest bin, which is the unit of all powers here.</summary>
    public double Scale { get; private set; }

    /// <summary>Independent snapshots in each bin.</summary>
    public double Looks { get; private set; }

    public Whitener Whitener { get; private set; } = null!;

    /// <summary>The whitened channels.</summary>
    public int Size => Whitener.Size;

    /// <summary>The emitters in a bin, or null for noise alone.</summary>
    public SignalSpace? this[int bin] => _subspaces[bin];

    /// <summary>Takes a window in. False if it is silent, or too large for its numbers.</summary>
    public bool Load(ISurveyWindow window)
    {
        Complex[] constant = window.DcOffset();
        for (int bin = Band.First; bin <= Band.Last; bin++) window.Read(bin, _received[bin]);
        for (int channel = 0; channel < grid.Channels; channel++)
        {
            if (IsConstant(channel, constant[channel].Power())) Silence(channel);
        }

        Scale = 0;
        for (int bin = Band.First; bin <= Band.Last; bin++) Scale = Math.Max(Scale, Signature.MeanPower(_received[bin], grid.Channels));
        if (!double.IsNormal(Scale)) return false;
        for (int bin = Band.First; bin <= Band.Last; bin++) Vectors.Scale(1 / Scale, _received[bin]);
        Looks = window.Slices * grid.FramesPerSlice;
        double dcPower = Vectors.Power(constant) / (grid.Channels * Scale);
        Whitener = new(_received, grid.Channels, Band, Looks, leastNoise: Leakage + (FarDcRounding * dcPower));
        FindNoise(dcPower);
        FindEmitters();
        return true;
    }

    /// <summary>The noise in some bins together, in each whitened channel.</summary>
    public double NoiseIn(BinRange bins)
    {
        double noise = 0;
        for (int bin = bins.First; bin <= bins.Last; bin++) noise += _noise[bin];
        return noise;
    }

    /// <summary>The noise in one bin, at the scale of the window's own covariances.</summary>
    public double ReceivedNoise(int bin) => _noise[Math.Max(Band.First, Wrap(bin))] * Scale;

    /// <summary>One bin's covariance in the receiver's own channels.</summary>
    public ReadOnlySpan<Complex> Received(int bin) => _received[bin];

    /// <summary>The mean power that an emitter of this signature has in some bins, in units of the noise, whatever else is there.</summary>
    public double Level(Complex[] signature, BinRange bins)
    {
        double sum = 0;
        for (int bin = bins.First; bin <= bins.Last; bin++)
        {
            if (Band.Contains(Wrap(bin))) sum += Level(signature, Wrap(bin));
        }

        return sum / bins.Count;
    }

    private static Complex[][] Matrices(SurveyGrid grid) =>
        [.. Enumerable.Range(0, grid.Bins).Select(_ => new Complex[grid.Channels * grid.Channels])];

    private int Wrap(int bin) => bin & (grid.Bins - 1);

    private double DcRoundingIn(int bin) => Math.Abs(bin - grid.ZeroBin) switch
    {
        0 => DcRounding,
        1 => BesideDcRounding,
        _ => FarDcRounding,
    };

    /// <summary>Whether a channel holds nothing but what taking out its constant leaves, which can even be a negative power.</summary>
    private bool IsConstant(int channel, double dcPower)
    {
        for (int bin = Band.First; bin <= Band.Last; bin++)
        {
            if (!(_received[bin][channel * (grid.Channels + 1)].Real <= DcRoundingIn(bin) * dcPower)) return false;
        }

        return true;
    }

    private void Silence(int channel)
    {
        for (int bin = Band.First; bin <= Band.Last; bin++) HermitianMatrix.ClearChannel(_received[bin], grid.Channels, channel);
    }

    private Span<Complex> White(int bin) => _white[bin].AsSpan(0, Size * Size);

    private double Level(Complex[] signature, int bin)
    {
        if (_subspaces[bin]?.LevelOf(signature) is { } level) return level;

        // Too weak to be counted here, it may still show in a beam that shuts out those that were.
        Complex[] beam = Signature.Without(signature, _subspaces[bin]?.Axes ?? []);
        double gain = Vectors.Power(beam);
        return gain < Signature.Tolerance ? 0 : ((Signature.BeamPower(White(bin), beam) / gain / _noise[bin]) - 1) / gain;
    }

    private void FindNoise(double dcPower)
    {
        for (int bin = Band.First; bin <= Band.Last; bin++)
        {
            Span<Complex> white = White(bin);
            Whitener.Whiten(_received[bin], bin, white);
            double unsure = Leakage + (DcRoundingIn(bin) * dcPower);
            for (int m = 0; m < Size; m++) white[m * (Size + 1)] += unsure;
            _noise[bin] = Signature.MeanPower(white, Size);
        }

        if (Size == 1) NoiseFloor.Under(_noise[Band.First..]).CopyTo(_noise, Band.First);
    }

    private void FindEmitters()
    {
        var eigen = new HermitianEigen(Size);
        for (int bin = Band.First; bin <= Band.Last; bin++) _alone[bin] = SignalSpace.Of(White(bin), Looks, _noise[bin], eigen);

        var pooled = new Complex[Size * Size];
        for (int bin = Band.First; bin <= Band.Last; bin++) _subspaces[bin] = _alone[bin] ?? Pool(bin, pooled, eigen);
        for (int bin = Band.First; bin <= Band.Last; bin++) _noise[bin] = _subspaces[bin]?.Noise ?? _noise[bin];
    }

    [MethodImpl(Lanes.Hot)]
    private SignalSpace? Pool(int bin, Complex[] sum, HermitianEigen eigen)
    {
        Array.Clear(sum);
        int count = 0;
        double floor = 0;
        for (int near = Math.Max(Band.First, bin - PoolingReach); near <= Math.Min(Band.Last, bin + PoolingReach); near++)
        {
            if (_alone[near] is not null) continue;
            Span<Complex> white = White(near);
            for (int i = 0; i < sum.Length; i++) sum[i] += white[i];
            floor += _noise[near];
            count++;
        }

        return SignalSpace.Of(sum, count * Looks, floor, eigen) is { } found ? found with { Noise = found.Noise / count } : null;
    }
}
