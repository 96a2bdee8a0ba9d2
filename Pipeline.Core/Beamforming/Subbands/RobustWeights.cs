using System.Runtime.CompilerServices;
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
internal sealed class RobustWeights(int size)
{
    /// <summary>
    /// The most error, as a share of b's power, with which the leading eigenvectors are taken to hold the signal: about 3 dB and 25° on
    /// each channel. Interferers alone give 1 on average.
    /// </summary>
    private const double MostMisfit = 0.3;

    /// <summary>With few eigenvectors left to measure it in, interferers fit by chance, so each one left allows only this much more.</summary>
    private const double MisfitPerDimension = 0.075;

    /// <summary>Eigenvalues under this share of the signal's power are those through which it could be cancelled.</summary>
    private const double WeakShare = 0.25;

    /// <summary>δ is at least this many times the noise, which keeps out the scatter of the noise's own eigenvalues.</summary>
    private const double NoiseMargin = 2;

    private readonly int[] _order = new int[size];
    private readonly Complex[] _parts = new Complex[size];

    /// <summary>Returns the output's power, wᴴ·S·w.</summary>
    /// <param name="values">S's eigenvalues, all positive and in any order. They are sorted.</param>
    /// <param name="vectors">Their unit vectors, one after another.</param>
    /// <param name="steering">b, of unit length.</param>
    /// <param name="weights">Receives w, with bᴴ·w = 1.</param>
    [MethodImpl(Lanes.Hot)]
    public double Solve(Span<double> values, ReadOnlySpan<Complex> vectors, ReadOnlySpan<Complex> steering, Span<Complex> weights)
    {
        for (int i = 0; i < size; i++) _order[i] = i;
        values.Sort(_order.AsSpan());
        for (int i = 0; i < size; i++) _parts[i] = Phasor.ConjugateDot(vectors.Slice(_order[i] * size, size), steering);

        double loadingSquared = LoadingSquared(values);
        double lookGain = 0;
        double power = 0;
        weights.Clear();
        for (int i = 0; i < size; i++)
        {
            double gain = values[i] / ((values[i] * values[i]) + loadingSquared);
            Vectors.AddScaled(gain * _parts[i], vectors.Slice(_order[i] * size, size), weights);
            lookGain += gain * _parts[i].Power();
            power += gain * gain * _parts[i].Power() * values[i];
        }

        Vectors.Scale(1 / lookGain, weights);
        return power / (lookGain * lookGain);
    }

    /// <summary>δ², from eigenvalues in ascending order.</summary>
    private double LoadingSquared(ReadOnlySpan<double> values)
    {
        double signalPower = SignalPower(values);
        int weak = 0;
        double weakShareOfSteering = 0;
        for (; weak < size && values[weak] < WeakShare * signalPower; weak++) weakShareOfSteering += _parts[weak].Power();
        if (weak == 0) return 0;

        double misfit = weakShareOfSteering * size / weak;
        double leastLoading = NoiseMargin * values[0];
        return (signalPower * signalPower * misfit) + (leastLoading * leastLoading);
    }

    /// <summary>Capon's estimate within the fewest leading eigenvectors that hold b; 0 if it takes them all.</summary>
    private double SignalPower(ReadOnlySpan<double> values)
    {
        double held = 0;
        double inversePower = 0;
        for (int left = size - 1; left > 0; left--)
        {
            held += _parts[left].Power();
            inversePower += _parts[left].Power() / values[left];
            double misfit = (1 - held) * size / left;
            if (misfit < Math.Min(MostMisfit, MisfitPerDimension * (left + 1))) return held / inversePower;
        }

        return 0;
    }
}
