using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>The two beams that the covariance and the look direction give by themselves: for a weak signal, and for a strong one.</summary>
internal sealed class SteeredMixes(Eigenbeams beams, LookSector sector)
{
    private const int LoadingRounds = 4;

    /// <summary>A measured mix is believed where it differs from a steered one by more than this many variances.</summary>
    private const double Significance = 1.5;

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
        source.Mix.CopyTo(_parts, 0);
        Vectors.RemoveAlong(withStrong.Power() > withWeak.Power() ? ForStrong : ForWeak, _parts);
        for (int i = 0; i < beams.Strong; i++) Shrink(source, i, i + 1);
        Shrink(source, beams.Strong, beams.Count);
        Vectors.Normalize(source.Mix);
    }

    private void Shrink(Candidate source, int start, int end)
    {
        double variance = 0;
        for (int i = start; i < end; i++) variance += source.MixVariance[i];
        double difference = Vectors.Power(_parts.AsSpan(start..end));
        double chanceShare = difference > Significance * variance ? Significance * variance / difference : 1;
        Vectors.AddScaled(-chanceShare, _parts.AsSpan(start..end), source.Mix.AsSpan(start..end));
    }

    /// <remarks>
    /// An error ε per element in a lets through ε²·(signal/jammer) of each jammer, which is much for one that is weaker than the signal.
    /// So eigenbeams under ε times the signal's power are left out by degrees: λ/(λ² + (ε·λₛ)²) stands for 1/λ.
    /// </remarks>
    private void UpdateForStrong()
    {
        Array.Clear(ForStrong);
        if (beams.Strong == 0) return;
        double error = Math.Sqrt(FitBearing() / (beams.Dimensions - beams.Strong));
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
    }

    /// <summary>Takes the parts of the nearby bearing's wave that the strong eigenbeams hold best, and returns the power they leave.</summary>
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
