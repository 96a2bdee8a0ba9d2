using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Decoupling;

/// <summary>The coupling across one stream's band, and how finely that band must be split to undo it.</summary>
/// <param name="at">C at a frequency, in cycles per snapshot of the stream.</param>
internal sealed class BandCoupling(Func<double, Matrix<Complex>> at)
{
    public const int MostSubbands = 1024;
    private const int FewestSubbands = 16;

    /// <summary>The middle of the band, which receivers' filters and tune keep flat, reaches this far each way.</summary>
    public const double UsefulEdge = 0.4;
    private const int Probes = 24;

    /// <summary>Enough sub-bands leave an error below this.</summary>
    private const double GoodDb = -45;

    /// <summary>Between its bins' centres, the bank errs as if the frequency were off by this share of a bin, in the mean.</summary>
    private const double BankErrorBins = 0.13;

    /// <summary>Whether the data end inside the useful band.</summary>
    public bool IsCutShort { get; private init; }

    /// <exception cref="StreamUnknownException">The stream states no rate or no frequency.</exception>
    public static BandCoupling Of(AntennaArray array, double elevationDeg, StreamFormat stream)
    {
        double rateHz = stream.SampleRateHz > 0
            ? stream.SampleRateHz
            : throw new StreamUnknownException("subbands needs a sample rate, and the source states none; set source.sampleRateHz.");
        var sweep = new CouplingSweep(array, elevationDeg, -rateHz / 2, rateHz / 2);
        return new(frequency => sweep.At(frequency * rateHz))
        {
            IsCutShort = !sweep.Covers(-UsefulEdge * rateHz) || !sweep.Covers(UsefulEdge * rateHz),
        };
    }

    /// <summary>The gains belong to the receiver's band, of which tune may have picked a part.</summary>
    public static BandCoupling Of(GainSweep gains, StreamFormat stream)
    {
        // If either rate is unknown, the receiver is taken to run as it did for the calibration.
        double sourceRateHz = stream.SampleRateHz * stream.SourceStep;
        double rateRatio = sourceRateHz > 0 && gains.SampleRateHz > 0 ? sourceRateHz / gains.SampleRateHz : 1;
        double centre = sourceRateHz > 0 ? stream.TuningOffsetHz / sourceRateHz : 0;
        double InSweep(double frequency) => (centre + (frequency / stream.SourceStep)) * rateRatio;
        return new(frequency => gains.At(InSweep(frequency)))
        {
            IsCutShort = InSweep(-UsefulEdge) < gains.Frequencies[0] || InSweep(UsefulEdge) > gains.Frequencies[^1],
        };
    }

    public Matrix<Complex> At(double frequency) => at(frequency);

    /// <summary>What decoupling by one matrix leaves wrong, as a mean over the useful band and over all waves.</summary>
    public double ErrorDb(Matrix<Complex> single) => MeanErrorDb(_ => single);

    public int SubbandsNeeded()
    {
        int subbands = FewestSubbands;
        while (subbands < MostSubbands && MeanErrorDb(frequency => at(frequency + (BankErrorBins / subbands))) > GoodDb) subbands *= 2;
        return subbands;
    }

    /// <summary>How far assumed⁻¹·C is from a multiple of I. A gain that all channels share bends no beam or bearing.</summary>
    private double MeanErrorDb(Func<double, Matrix<Complex>> assumed) => Phasor.Decibels(Enumerable.Range(0, Probes).Average(probe =>
    {
        double frequency = UsefulEdge * ((((2 * probe) + 1.0) / Probes) - 1);
        Matrix<Complex> left = assumed(frequency).Solve(at(frequency));
        double shared = left.Trace().Power() / left.RowCount;
        double all = left.Enumerate().Sum(Phasor.Power);
        return 1 - (shared / all);
    }));
}
