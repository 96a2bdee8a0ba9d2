using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Calibration;

/// <summary>Measures each channel's gain and phase against channel 0 in every part of the band, on noise that all channels share.</summary>
internal sealed class GainSweepMeter(StreamFormat format)
{
    public const int MostChannels = 64;

    /// <summary>The longest delay, of a channel or of a reflection in it, that this many bins follow well.</summary>
    public const int LongestDelaySnapshots = 8;
    private const int Bins = 128;

    /// <summary>A receiver's DC offset reaches this many bins each side of the centre, and is no part of the source.</summary>
    private const int DcBins = 1;

    /// <summary>With fewer frames, or a smaller lead over the next eigenvalue, noise alone could pass for the source.</summary>
    private const int FewestFrames = 64;
    private const double LeastLead = 10;

    /// <summary>A source that fills fewer bins is a tone, and says nothing of the band.</summary>
    private const int FewestBins = 16;

    /// <summary>Gains count as varying if they do so by more than −45 dB, and by this many times their own noise.</summary>
    private const double LeastVariation = 3e-5, OverNoise = 3;

    private static readonly FilterBank Bank = new(Bins);
    private readonly BankAnalysis<double> _analysis = new(Bank, format.Channels);
    private readonly BinCovariance<double> _covariance = new(Bank, format.Channels);

    public void Add(Block<double> block)
    {
        if (block.GapBefore) _analysis.Restart(block.FirstIndex);
        for (int start = 0; start < block.Count;)
        {
            start += _analysis.Take(block.Planes, start, block.Count - start);
            if (_analysis.IsWholeFrameDue) _covariance.Add(_analysis.Transform());
        }
    }

    /// <summary>The gains where the source was heard; null if it was narrow, or if they are the same throughout.</summary>
    public GainSweep? Finish()
    {
        if (_covariance.Frames < FewestFrames) return null;
        Signature[] heard =
            [.. Enumerable.Range(0, Bins).Where(bin => Math.Abs(bin - (Bins / 2)) > DcBins).Select(SignatureIn).OfType<Signature>()];
        if (heard.Length < FewestBins) return null;

        // What the one vector that fits all bins best leaves of them.
        double along = Matrix<Complex>.Build.DenseOfColumnArrays(heard.Select(bin => bin.Unit)).L2Norm();
        double variation = 1 - (along * along / heard.Length);
        if (variation < Math.Max(LeastVariation, OverNoise * heard.Average(bin => bin.Noise))) return null;
        return new(
            format.SampleRateHz,
            [.. heard.Select(bin => bin.Frequency)],
            [.. heard.Select(bin => bin.Unit.Select(gain => gain / bin.Unit[0]).ToArray())]);
    }

    private Signature? SignatureIn(int bin)
    {
        int channels = format.Channels;
        var sums = new Complex[channels * channels];
        _covariance.Read(bin, sums);

        // The sums are of x*·xᵀ by rows, which read by columns is x·xᴴ.
        var svd = Matrix<Complex>.Build.Dense(channels, channels, sums).Svd();
        double source = svd.S[0].Real;
        Complex[] unit = svd.U.Column(0).ToArray();
        if (!(source > LeastLead * svd.S[1].Real) || unit.Any(gain => gain.Power() == 0)) return null;

        // Frames overlap by so much that only every second one counts.
        double looks = _covariance.Frames / 2;
        return new(Bank.Frequency(bin), unit, svd.S.Skip(1).Sum(value => value.Real) / source / looks);
    }

    /// <param name="Frequency">In cycles per snapshot.</param>
    /// <param name="Unit">The leading eigenvector there.</param>
    /// <param name="Noise">The power of its expected error.</param>
    private sealed record Signature(double Frequency, Complex[] Unit, double Noise);
}
