using System.Numerics.Tensors;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>The two beams that the covariance and the look direction give by themselves: for a weak signal, and for a strong one.</summary>
internal sealed class SteeredMixes(Eigenbeams beams, LookSector sector)
{
    private const int LoadingRounds = 4;

    /// <summary>A measured mix is believed where it differs from a steered one by more than this many variances.</summary>
    private const double Significance = 1.5;

    /// <summary>The variance of the channels' noise powers that is allowed for, against their mean.</summary>
    private const double NoiseSpread = 0.2;

    private readonly Complex[] _parts = new Complex[beams.Capacity];

    /// <summary>The parts of the look direction's wave a.</summary>
    public Complex[] LookParts { get; } = new Complex[beams.Capacity];

    /// <summary>S⁻¹a with the noise's eigenvalues made equal. It nulls all that is strong, and would null a strong signal too.</summary>
    public Complex[] ForWeak { get; } = new Complex[beams.Capacity];

    /// <summary>S⁻¹a within the strong eigenbeams, where the error of a can do least harm. Zero if none is strong.</summary>
    public Complex[] ForStrong { get; } = new Complex[beams.Capacity];

    public void Update()
    {
        beams.Analyze(sector.Wave, LookParts);
        Array.Clear(ForWeak);
        for (int i = 0; i < beams.Count; i++)
            ForWeak[i] = LookParts[i] * Math.Sqrt(beams.Powers[i]) / (i < beams.Strong ? beams.Powers[i] : beams.Floor);
        Vectors.Normalize(ForWeak);
        UpdateForStrong();
    }

    /// <summary>
    /// Moves a measured mix to the nearer steered one wherever the two differ by no more than the measurement's own error, as James
    /// and Stein do. So an exact array loses nothing to that error, and a rough one nothing to its own.
    /// </summary>
    public void Steady(Candidate source)
    {
        Complex withWeak = Phasor.ConjugateDot(ForWeak, source.Mix);
        Complex withStrong = Phasor.ConjugateDot(ForStrong, source.Mix);
        Complex[] steered = withStrong.Power() > withWeak.Power() ? ForStrong : ForWeak;
        source.Mix.CopyTo(_parts, 0);
        Vectors.RemoveAlong(steered, _parts);
        for (int i = 0; i < beams.Strong; i++) Shrink(source, i..(i + 1));
        Shrink(source, beams.Strong..beams.Count);
        Vectors.Normalize(source.Mix);
    }

    private void Shrink(Candidate source, Range part)
    {
        double variance = TensorPrimitives.Sum<double>(source.MixVariance.AsSpan(part));
        double difference = Vectors.Power(_parts.AsSpan(part)) / Significance;
        double chanceShare = difference > variance ? variance / difference : 1;
        Vectors.AddScaled(-chanceShare, _parts.AsSpan(part), source.Mix.AsSpan(part));
        foreach (ref double entry in source.MixVariance.AsSpan(part)) entry *= 1 - chanceShare;
    }

    /// <remarks>
    /// An error ε per element in a lets through ε²·(signal/jammer) of each jammer, which is much for one that is weaker than the signal.
    /// So eigenbeams under ε times the signal's power are left out by degrees: λ/(λ² + (ε·λₛ)²) stands for 1/λ.
    /// </remarks>
    private void UpdateForStrong()
    {
        Array.Clear(ForStrong);
        if (beams.Strong == 0) return;
        double powerLeft = FitBearing();
        double error = Math.Sqrt(powerLeft / (beams.Dimensions - beams.Strong));
        double signalPower = 0;
        for (int round = 0; round < LoadingRounds; round++)
        {
            double loading = error * signalPower;
            for (int i = 0; i < beams.Strong; i++)
                ForStrong[i] = _parts[i] * Math.Pow(beams.Powers[i], 1.5) / ((beams.Powers[i] * beams.Powers[i]) + (loading * loading));
            Vectors.Normalize(ForStrong);
            signalPower = 0;
            for (int i = 0; i < beams.Strong; i++) signalPower += beams.Powers[i] * ForStrong[i].Power();
        }

        AddFloorParts(signalPower, powerLeft);
    }

    /// <summary>
    /// Unequal noise and few snapshots turn the eigenvector of a signal that is barely strong. So as much of a is taken back from the
    /// floor as that can explain.
    /// </summary>
    private void AddFloorParts(double signalPower, double powerLeft)
    {
        double snr = Math.Max(1, (signalPower / beams.Floor) - 1);
        double turnedShare = (NoiseSpread + (beams.Dimensions * (1 + snr) / beams.Snapshots)) / (snr * snr);
        double trust = Math.Min(1, turnedShare * Vectors.Power(_parts) / Math.Max(powerLeft, double.Epsilon));
        double gain = beams.Gain(ForStrong, _parts).Real;
        for (int i = beams.Strong; i < beams.Count; i++)
            ForStrong[i] = trust * _parts[i] * Math.Sqrt(beams.Powers[i]) / (signalPower * gain);
        Vectors.Normalize(ForStrong);
    }

    /// <summary>
    /// Takes the parts of the nearby bearing's wave that the strong eigenbeams hold best, and returns the power they leave.
    /// </summary>
    private double FitBearing()
    {
        int best = 0;
        double leastCost = double.MaxValue;
        for (int bearing = 0; bearing < sector.Bearings; bearing++)
        {
            double cost = PowerLeft(bearing) * (1 + Math.Pow(sector.SlackUsed(bearing), 2));
            if (cost >= leastCost) continue;
            leastCost = cost;
            best = bearing;
        }

        return PowerLeft(best);
    }

    private double PowerLeft(int bearing)
    {
        beams.Analyze(sector.Near(bearing), _parts);
        return Math.Max(0, beams.Excluded.PowerOutside(sector.Near(bearing)) - Vectors.Power(_parts.AsSpan(0, beams.Strong)));
    }
}
