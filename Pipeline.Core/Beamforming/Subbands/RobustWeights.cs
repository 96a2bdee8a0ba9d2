using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>
/// Weights of least power that do not cancel a strong signal whose response is not quite the steering vector b. In S's eigenvectors,
/// wᵢ ∝ bᵢ·λᵢ/(λᵢ² + δ²), where δ is the signal's power times the size of the error in b.
/// </summary>
/// <remarks>
/// With δ = 0 this is S⁻¹·b, which is best for a weak signal. A strong one would be cancelled through the eigenvectors that are weaker
/// than it, since b's part along those is mostly error; δ fades them out. It is measured, so an exact array keeps its deepest nulls.
/// The covariance is all that is used: in a narrow bin every signal is close to Gaussian.
/// </remarks>
internal sealed class RobustWeights(int size, Lookalikes lookalikes)
{
    /// <summary>
    /// The most error, as a share of b's power, with which the leading eigenvectors are taken to hold the signal: about 3 dB and 25° on
    /// each channel. Interferers alone give 1 on average.
    /// </summary>
    private const double MostMisfit = 0.3;

    /// <summary>
    /// With few eigenvectors left to measure it in, interferers fit by chance, so each one left allows only this much more.
    /// </summary>
    private const double MisfitPerDimension = 0.075;

    /// <summary>Eigenvalues under this share of the signal's power are those through which it could be cancelled.</summary>
    private const double WeakShare = 0.25;

    /// <summary>The noise's own eigenvalues scatter up to this many times their mean. They hold no signal, and δ is no less.</summary>
    private const double NoiseMargin = 2;

    private readonly int[] _order = new int[size];
    private readonly Complex[] _vectors = new Complex[size * size];
    private readonly Complex[] _parts = new Complex[size];

    /// <summary>Returns the output's power, wᴴ·S·w.</summary>
    /// <param name="bin">The bin that S is from.</param>
    /// <param name="look">The direction that b is for.</param>
    /// <param name="values">S's eigenvalues, all positive and in any order. They are overwritten.</param>
    /// <param name="vectors">Their unit vectors, one after another.</param>
    /// <param name="steering">b, of unit length.</param>
    /// <param name="weights">Receives w, with bᴴ·w = 1.</param>
    [MethodImpl(Lanes.Hot)]
    public double Solve(
        int bin, Direction look, Span<double> values, ReadOnlySpan<Complex> vectors, ReadOnlySpan<Complex> steering, Span<Complex> weights)
    {
        for (int i = 0; i < size; i++) _order[i] = i;
        values.Sort(_order.AsSpan());
        for (int i = 0; i < size; i++)
        {
            vectors.Slice(_order[i] * size, size).CopyTo(Vector(i));
            _parts[i] = Phasor.ConjugateDot(Vector(i), steering);
        }

        int noiseCount = LevelNoise(values);
        double loadingSquared = LoadingSquared(values, SignalPower(bin, look, values, noiseCount, steering));
        double lookGain = 0;
        double power = 0;
        weights.Clear();
        for (int i = 0; i < size; i++)
        {
            double gain = values[i] / ((values[i] * values[i]) + loadingSquared);
            Vectors.AddScaled(gain * _parts[i], Vector(i), weights);
            lookGain += gain * _parts[i].Power();
            power += gain * gain * _parts[i].Power() * values[i];
        }

        Vectors.Scale(1 / lookGain, weights);
        return power / (lookGain * lookGain);
    }

    private Span<Complex> Vector(int i) => _vectors.AsSpan(i * size, size);

    /// <summary>
    /// Replaces the noise's eigenvalues with their mean, and returns how many they are. Their scatter comes from chance and from the
    /// channels' unequal gains, and weights that followed it would only lose by it.
    /// </summary>
    private int LevelNoise(Span<double> values)
    {
        int count = 1;
        double sum = values[0];
        for (; count < size && values[count] < NoiseMargin * sum / count; count++) sum += values[count];
        values[..count].Fill(sum / count);
        return count;
    }

    /// <summary>δ², from eigenvalues in ascending order.</summary>
    private double LoadingSquared(ReadOnlySpan<double> values, double signalPower)
    {
        int weak = 0;
        double miss = 0;
        for (; weak < size && values[weak] < WeakShare * signalPower; weak++) miss += _parts[weak].Power();
        if (weak == 0) return 0;

        double misfit = miss * size / weak;
        double leastLoading = NoiseMargin * values[0];
        return (signalPower * signalPower * misfit) + (leastLoading * leastLoading);
    }

    /// <summary>
    /// Capon's estimate within the fewest leading eigenvectors that hold b, or 0 if no signal stands out from the noise. A further one
    /// counts if it takes more of what those miss than an error would: the signal is then the weaker source that it stands for.
    /// </summary>
    private double SignalPower(int bin, Direction look, ReadOnlySpan<double> values, int noiseCount, ReadOnlySpan<Complex> steering)
    {
        double signalPower = 0;
        double miss = 1;
        double inversePower = 0;
        for (int left = size - 1; left >= noiseCount; left--)
        {
            double earlierMiss = miss;
            miss -= _parts[left].Power();
            inversePower += _parts[left].Power() / values[left];
            bool fits = signalPower > 0
                ? miss < earlierMiss * Math.Pow(Lookalikes.Chance, 1.0 / left)
                : miss * size / left < Math.Min(MostMisfit, MisfitPerDimension * (left + 1))
                    && !lookalikes.Explain(bin, look, steering, _vectors.AsSpan(0, left * size), miss);
            if (fits) signalPower = (1 - miss) / inversePower;
        }

        return signalPower;
    }
}
