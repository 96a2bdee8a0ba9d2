using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Warnings;

/// <summary>What a stage's weights are for, so that a <see cref="SubbandAdvisor{T}"/> can work out its result in any band.</summary>
internal interface ISubbandGoal
{
    /// <summary>The least gain that is worth a warning.</summary>
    double WorthwhileDb { get; }

    /// <param name="covariance">Σ x*·xᵀ in the band, by rows.</param>
    /// <param name="outputPower">Σ |y|² of the stage's present output there.</param>
    BandResult ResultOf(ReadOnlySpan<Complex> covariance, double outputPower);

    /// <summary>How much better the result of many bands is than that of one.</summary>
    double GainDb(BandResult whole, BandResult split);
}

/// <summary>The output's power with the best weights, and the part of it that is known to be noise.</summary>
internal readonly record struct BandResult(double Power, double Noise = 0)
{
    public static BandResult operator +(BandResult a, BandResult b) => new(a.Power + b.Power, a.Noise + b.Noise);
}

/// <summary>The least power, with unit gain for the wave that some conventional weights are matched to.</summary>
/// <param name="quiescent">Those weights, which their owner may change.</param>
/// <param name="isRough">Whether a strong signal may differ from that wave, and must be kept from cancelling itself.</param>
internal sealed class LeastPowerGoal(Complex[] quiescent, bool isRough) : ISubbandGoal
{
    /// <summary>Under this share of the total, single precision shows no power.</summary>
    private const double RoundingShare = 1e-6;

    /// <summary>Times the output's power: enough to spare a signal whose wave is half wrong.</summary>
    private const double LoadingPerElement = 2;

    private readonly Complex[] _matrix = new Complex[quiescent.Length * quiescent.Length];
    private readonly Complex[] _weights = new Complex[quiescent.Length];

    /// <summary>A beam's output includes its signal, so its SINR gains more than its power falls.</summary>
    public double WorthwhileDb => isRough ? 4 : 6;

    /// <summary>One channel, less what the others can predict of it.</summary>
    public static LeastPowerGoal KeepingChannel(int channel, int channels) =>
        new([.. Enumerable.Range(0, channels).Select(m => m == channel ? Complex.One : Complex.Zero)], isRough: false);

    public BandResult ResultOf(ReadOnlySpan<Complex> covariance, double outputPower)
    {
        // Loading in step with the output spares what comes through the beam, and still nulls what is far stronger.
        double loadingPerPower = isRough ? LoadingPerElement * quiescent.Length : 0;
        double power = Math.Min(outputPower, LeastPower(covariance, loadingPerPower * outputPower));
        return new(isRough ? Math.Min(power, LeastPower(covariance, loadingPerPower * power)) : power);
    }

    public double GainDb(BandResult whole, BandResult split) => Phasor.Decibels(whole.Power / split.Power);

    private double LeastPower(ReadOnlySpan<Complex> covariance, double loading)
    {
        int size = quiescent.Length;
        double trace = HermitianMatrix.Trace(covariance, size);
        if (trace == 0) return 0;
        covariance.CopyTo(_matrix);
        for (int m = 0; m < size; m++) _matrix[m * (size + 1)] += loading + (RoundingShare * trace);
        quiescent.CopyTo(_weights, 0);
        Cholesky.Solve(_matrix, _weights);
        double product = Phasor.ConjugateDot(quiescent, _weights).Real;
        double gain = product / Vectors.Power(quiescent);
        return (product - (loading * Vectors.Power(_weights))) / (gain * gain);
    }
}

/// <summary>The best SNR of the strongest signal.</summary>
internal sealed class StrongestSignalGoal(int channels) : ISubbandGoal
{
    private const int PowerSteps = 8;

    /// <summary>Under this SNR, what the bands seem to gain is the scatter of their noise.</summary>
    private const double LeastSnr = 3;

    private readonly Complex[] _vector = new Complex[channels];
    private readonly Complex[] _product = new Complex[channels];

    /// <summary>Two antennas can gain 3 dB at most.</summary>
    public double WorthwhileDb => 2;

    public BandResult ResultOf(ReadOnlySpan<Complex> covariance, double outputPower)
    {
        int strongest = 0;
        for (int m = 0; m < channels; m++)
        {
            if (covariance[m * (channels + 1)].Real > covariance[strongest * (channels + 1)].Real) strongest = m;
        }

        Array.Clear(_vector);
        _vector[strongest] = 1;
        double power = 0;
        for (int step = 0; step < PowerSteps; step++)
        {
            power = HermitianMatrix.Multiply(covariance, _vector, _product);
            Vectors.Normalize(_product);
            _product.CopyTo(_vector, 0);
        }

        return new(power, Noise: (HermitianMatrix.Trace(covariance, channels) - power) / (channels - 1));
    }

    public double GainDb(BandResult whole, BandResult split) =>
        whole.Power > LeastSnr * split.Noise ? Phasor.Decibels((split.Power - split.Noise) / (whole.Power - split.Noise)) : 0;
}
