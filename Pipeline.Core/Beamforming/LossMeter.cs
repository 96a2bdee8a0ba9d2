using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Measures how far a beam on a simulated scene falls short of the best possible filter's SINR. It judges about the second half of
/// the stream, so that the time taken to adapt does not count.
/// </summary>
/// <remarks>The stream's length is not known beforehand, so sums are kept for stretches that grow with the snapshot number.</remarks>
internal sealed class LossMeter(ISceneTruth truth)
{
    private const int StretchesPerOctave = 4;

    /// <summary>A longer stretch is sampled. This many measure an SINR of −10 dB to about 0.1 dB, and a good one far better.</summary>
    private const int SnapshotsPerStretch = 8192;
    private const int FewestSnapshots = 100;

    /// <summary>As many as an index has bits.</summary>
    private const int Octaves = 64;

    private readonly Sums[] _stretches = new Sums[Octaves * StretchesPerOctave];
    private long? _firstIndex;
    private long _nextIndex;
    private long _endIndex;
    private Direction _look;

    /// <summary>Null before <see cref="Finish"/>, and with no wanted signal, no noise or too few snapshots.</summary>
    public double? LossDb { get; private set; }

    /// <summary>A meter for a stream, or null if nobody knows what it holds.</summary>
    public static LossMeter? For(StreamFormat input) => input.Tags.Find<ISceneTruth>() is { } truth ? new(truth) : null;

    /// <summary>Takes a range of the beam's output.</summary>
    public void Measure<T>(Block<T> output, int start, int count, Direction look) where T : unmanaged, IFloatingPointIeee754<T>
    {
        long first = output.FirstIndex + start;
        _firstIndex ??= first;
        _endIndex = first + count;
        _look = look;
        for (_nextIndex = Math.Max(_nextIndex, first); _nextIndex < _endIndex; _nextIndex += Step(_nextIndex))
        {
            if (truth.Wanted(look, _nextIndex) is not { } wanted) continue;
            Complex y = output[(int)(_nextIndex - output.FirstIndex), 0];
            _stretches[StretchOf(_nextIndex)] += new Sums(1, wanted.Power(), y.Power(), y * Complex.Conjugate(wanted));
        }
    }

    /// <summary>Works out <see cref="LossDb"/>, which is too costly to do while the stream runs.</summary>
    public void Finish() => LossDb = Compare();

    private double? Compare()
    {
        if (_firstIndex is not { } firstIndex) return null;
        long middle = (firstIndex + _endIndex) / 2;
        Sums sums = _stretches.Skip(StretchOf(middle) + 1).Aggregate(default(Sums), (sum, stretch) => sum + stretch);
        if (sums.Snapshots < FewestSnapshots || sums.Wanted == 0) return null;

        // The output is gain·wanted plus a residue, which is compared with the best filter's at unit gain.
        double powerGain = (sums.Cross / sums.Wanted).Power();
        double residue = (sums.Output - (powerGain * sums.Wanted)) / sums.Snapshots / powerGain;
        double? least = truth.LeastResidue(_look, middle, _endIndex);
        return least is > 0 and < double.PositiveInfinity && residue > 0 ? Phasor.Decibels(residue / least.Value) : null;
    }

    private static int StretchOf(long index) => (int)(StretchesPerOctave * Math.Log2(index + 1));

    private static long Step(long index)
    {
        long mean = 1 + (index / ((StretchesPerOctave + 1) * SnapshotsPerStretch));
        return 1 + (Jitter.Of(index, bits: 32) % ((2 * mean) - 1));
    }

    /// <summary>Sums of |wanted|², |output|² and output·conj(wanted).</summary>
    private readonly record struct Sums(long Snapshots, double Wanted, double Output, Complex Cross)
    {
        public static Sums operator +(Sums a, Sums b) =>
            new(a.Snapshots + b.Snapshots, a.Wanted + b.Wanted, a.Output + b.Output, a.Cross + b.Cross);
    }
}
