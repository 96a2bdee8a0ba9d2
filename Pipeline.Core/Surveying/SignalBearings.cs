using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>What the array's geometry says of signatures, each at its own frequency.</summary>
internal sealed class SignalBearings
{
    /// <summary>A signature this close to a steering vector is that wave: errors of 1 dB and 10° leave 0.96.</summary>
    private const double WaveLikeness = 0.95;

    /// <summary>A direction this close to a subspace is one of its emitters, even on a rough array.</summary>
    private const double LeastShareInside = 0.8;

    private readonly AntennaArray _array;
    private readonly BearingFinder _finder;

    /// <summary>From the array's working frequency to the stream's 0 Hz.</summary>
    private readonly double _zeroOffsetHz;

    /// <param name="array">At its working frequency.</param>
    /// <param name="format">A real stream's frequencies are its signals' own; a complex one lies about the working frequency.</param>
    public SignalBearings(AntennaArray array, StreamFormat format)
    {
        _array = array;
        _zeroOffsetHz = format.IsReal ? format.CenterFrequencyHz - array.FrequencyHz : 0;
        _finder = new(new DoaSettings(), array, isSinglePrecision: true, highestOffsetHz: _zeroOffsetHz + (format.SampleRateHz / 2));
    }

    /// <summary>The bearing of a signature, or of the strongest wave in it.</summary>
    /// <param name="signature">In the receiver's channels.</param>
    /// <param name="snr">Its power in one channel over the noise's.</param>
    /// <param name="looks">How many independent snapshots it was found from.</param>
    /// <param name="offsetHz">From the stream's centre.</param>
    public Bearing? Of(Complex[] signature, double snr, double looks, double offsetHz) =>
        Find([signature], [snr * signature.Length], looks, offsetHz).Bearings is [Bearing strongest, ..] ? strongest : null;

    /// <summary>Whether a strong signature fits no direction, nor any pair of a wave and its echo.</summary>
    public bool IsMismatch(Complex[] signature, double snr, double looks, double offsetHz) =>
        Find([signature], [snr * signature.Length], looks, offsetHz).Mismatch is not null;

    /// <summary>The steering vectors of the directions that lie in a subspace: at most one for each of its axes.</summary>
    public IEnumerable<Complex[]> PlaneWavesIn(Complex[][] axes, double[] levels, double looks, double offsetHz) =>
        Find(axes, levels, looks, offsetHz).Bearings
            .Select(bearing => Steering(bearing.Unit, offsetHz))
            .Where(wave => 1 - Vectors.Power(Signature.Without(wave, axes)) >= LeastShareInside);

    /// <summary>Whether a constant is a carrier at 0 Hz that came through the antennas, rather than the receiver's own offset.</summary>
    /// <remarks>With under four elements, chance fits a direction too often. Equal offsets would be a line's broadside.</remarks>
    public bool IsWave(Complex[] constant)
    {
        const double AssumedSnr = 100;
        const double AssumedLooks = 1000;
        const int FewestElements = 4;
        Complex[] signature = Signature.Normalize([.. constant]);
        Complex[] alike = Signature.Normalize([.. constant.Select(_ => Complex.One)]);
        return constant.Length >= FewestElements
            && Signature.Similarity(signature, alike) < WaveLikeness
            && Of(signature, AssumedSnr, AssumedLooks, offsetHz: 0) is { } bearing
            && Signature.Similarity(signature, Steering(new Direction(bearing.AzimuthDeg).Unit, offsetHz: 0)) >= WaveLikeness;
    }

    private Complex[] Steering(Point unit, double offsetHz)
    {
        var steering = new Complex[_array.ElementCount];
        _array.Response.OfElements(unit, steering, _zeroOffsetHz + offsetHz);
        return Signature.Normalize(steering);
    }

    /// <summary>The bearings in white noise of power 1 with these waves in it.</summary>
    private BearingEstimate Find(Complex[][] waves, double[] levels, double looks, double offsetHz)
    {
        // The finder takes single precision to hide whatever is 60 dB below the strongest, and must not take the noise for that.
        const double MostLevel = 1e5;
        const double FewestLooks = 64;
        int size = _array.ElementCount;
        double noise = Math.Max(1, levels.Max() / MostLevel);
        var sum = new Complex[size * size];
        for (int m = 0; m < size; m++) sum[m * (size + 1)] = noise;
        for (int k = 0; k < waves.Length; k++) Signature.AddWave(sum, levels[k], waves[k]);
        Vectors.Conjugate(sum);
        looks = Math.Max(FewestLooks, looks);
        Vectors.Scale(looks, sum);
        return _finder.Find(sum, looks, _zeroOffsetHz + offsetHz, sources: waves.Length);
    }
}
