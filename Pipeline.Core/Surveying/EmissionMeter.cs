using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>Measures the emitters of one window, each through a beam that shuts out the others in its band.</summary>
internal sealed class EmissionMeter(SurveyGrid grid, ISurveyWindow window, WindowSpectrum spectrum, SignalBearings? bearings)
{
    /// <summary>A signature taken at this level or more is surer than any array's geometry.</summary>
    private const double SureLevel = 30;

    /// <summary>An emitter that moves, or a receiver's phase noise, leaves a second dimension this far down, 25 dB, or further.</summary>
    private const double ShadowFactor = 300;

    /// <summary>Diffuse noise is coherent too. Whatever fills this share of the band must be <see cref="DiffuseLevel"/> over the rest.</summary>
    private const double DiffuseShare = 1 / 8.0;

    private const double DiffuseLevel = 3;

    private const int NeighbourBins = 6;

    private readonly HermitianEigen _eigen = new(spectrum.Size);

    /// <summary>Leaves out those that are not on the air in the window's own slices, and those that are no emitters after all.</summary>
    public List<Sighting> Measure(List<Emission> emissions)
    {
        // In the order of tracing, since a signature that is a remainder depends on those before it.
        Emission[] ordered = [.. emissions.OrderBy(emission => emission.Lead.Ridge.Number)];
        return [.. ordered.Select(emission => Measure(emission, ordered)).OfType<Sighting>()];
    }

    private Sighting? Measure(Emission emission, Emission[] all)
    {
        (double low, double high) = emission.OccupiedBand();
        var bins = new BinRange(Math.Max(grid.Band.First, (int)Math.Round(low)), Math.Min(grid.Band.Last, (int)Math.Round(high)));
        if (IsDiffuse(emission, bins)) return null;
        Complex[][] slices = [.. Enumerable.Range(0, window.Slices).Select(slice => Read(slice, bins))];
        var received = new Complex[grid.Channels * grid.Channels];
        foreach (Complex[] slice in slices) Vectors.AddScaled(1.0 / slices.Length, slice, received);

        Emission[] others = [.. all.Where(other => other != emission && other.EnergyIn(bins) > 0)];
        SignalSpace subspace = SubspaceOf(received, bins, mostRank: 1 + others.Length);
        if (Separate(emission, others, subspace, bins) is not { } axis) return null;

        // The beam gives the emitter a mean power of 1 over the window, in units of the subspace's noise.
        Complex[] wave = subspace.Vector(axis, exponent: 0.5);
        Complex[] beam = subspace.Vector(axis, exponent: -0.5);
        double beamNoise = Vectors.Power(beam) * subspace.Noise;
        double[] excess = [.. slices.Select(slice => (Signature.BeamPower(Whiten(slice, bins), beam) / beamNoise) - 1)];
        bool[] isOn = OnAirTimes.Find(excess, grid.FramesPerSlice * bins.Count);
        List<Interval> times = OnAirTimes.Intervals(window, excess, isOn);
        if (times.Count == 0) return null;

        // The filter bank widens everything by about a bin.
        double widthBins = Math.Max(1, high - low - 1);
        double onAirGain = excess.Where((_, slice) => isOn[slice]).Average() * Vectors.Power(beam);
        Signature.AddWave(received, -subspace.Noise, spectrum.Whitener.Colour(wave, bins.Middle));
        AddNeighbours(received, emission, bins);
        int firstOwn = window.OwnSlices.Start.Value;
        return new()
        {
            OffsetHz = grid.OffsetHz(emission.Middle),
            BandwidthHz = widthBins * grid.BinHz,
            Snr = Vectors.Power(wave) * onAirGain * bins.Count / widthBins / spectrum.Size,
            Signature = Signature.Normalize(spectrum.Whitener.Colour(emission.Signature, bins.Middle)),
            Tolerance = subspace.Tolerance(Vectors.Power(wave)),
            Times = times,
            Continues = firstOwn > 0 && isOn[firstOwn - 1] && isOn[firstOwn],
            Interference = received,
        };
    }

    /// <summary>Adds what lies just beside a band, since a filter that passes the band passes some of that too.</summary>
    private void AddNeighbours(Complex[] interference, Emission emission, BinRange bins)
    {
        int reach = (bins.Count / 2) + NeighbourBins;
        var around = new BinRange(Math.Max(grid.Band.First, bins.First - reach), Math.Min(grid.Band.Last, bins.Last + reach));
        double perNoise = 1 / spectrum.NoiseIn(bins);
        for (int bin = around.First; bin <= around.Last; bin++)
        {
            if (!bins.Contains(bin)) Vectors.AddScaled(perNoise, spectrum.Received(bin), interference);
        }

        bool isCarrier = Math.Abs(emission.Middle - grid.ZeroBin) <= 1;
        if (around.Contains(grid.ZeroBin) && !isCarrier) Signature.AddWave(interference, perNoise / spectrum.Scale, window.DcOffset());
    }

    private bool IsDiffuse(Emission emission, BinRange bins) =>
        bins.Count > DiffuseShare * grid.Band.Count && emission.EnergyIn(bins) < DiffuseLevel * bins.Count;

    /// <summary>A slice's covariance over some bins, in units of their noise.</summary>
    private Complex[] Read(int slice, BinRange bins)
    {
        var covariance = new Complex[grid.Channels * grid.Channels];
        window.Read(slice, bins, covariance);
        Vectors.Scale(1 / (spectrum.Scale * spectrum.NoiseIn(bins)), covariance);
        return covariance;
    }

    private Complex[] Whiten(Complex[] covariance, BinRange bins)
    {
        var white = new Complex[spectrum.Size * spectrum.Size];
        spectrum.Whitener.Whiten(covariance, bins.Middle, white);
        return white;
    }

    private SignalSpace SubspaceOf(Complex[] received, BinRange bins, int mostRank)
    {
        Complex[] white = Whiten(received, bins);
        double looks = spectrum.Looks * bins.Count;
        if (spectrum.Size == 1) return new([[1]], [Math.Max(1e-3, white[0].Real - 1)], Noise: 1, looks);

        // Bins are judged one by one, so their sum can hold less, or with a drifting signature more, than its emitters.
        int rank = Math.Clamp(SignalSpace.Of(white, looks, floor: 1, _eigen)?.Rank ?? 1, 1, mostRank);
        _eigen.Solve(white);
        return SignalSpace.Of(_eigen, rank, looks) with { Noise = 1, Levels = [.. _eigen.Values[..rank].Select(value => Math.Max(1e-3, value - 1))] };
    }

    /// <summary>
    /// Finds the emitter's axis in the subspace once that is scaled to unit power, where uncorrelated emitters are at right angles,
    /// and gives the emission the best signature to be had. Null if it is only another's shadow.
    /// </summary>
    private Complex[]? Separate(Emission emission, Emission[] others, SignalSpace subspace, BinRange bins)
    {
        Complex[] blind = emission.Signature;
        List<Complex[]> waves = subspace.Rank > 1 ? PlaneWaves(subspace, bins) : [];
        bool isStrongest = others.All(other => other.EnergyIn(bins) <= emission.EnergyIn(bins));

        // Two carriers on one frequency are coherent, and make a dominant axis that is neither's.
        bool isBlend = waves.Count == subspace.Rank && !waves.Any(wave => subspace.IsDominatedBy(wave));
        if (subspace.HasDominant && isStrongest && !isBlend)
        {
            emission.Signature = subspace.Axes[0];
            return Signature.Normalize(subspace.Coordinates(emission.Signature));
        }

        if (subspace.Rank == 1) return null;
        Complex[]? own = Identify(emission, others, waves);
        if (own is null && others.Any(other => Overshadows(other, emission, bins))) return null;
        emission.Signature = own ?? subspace.Project(blind);

        bool isAlone = emission.Lead.Ridge.Kind == SeedKind.Alone;
        bool isSure = isAlone && emission.Lead.Ridge.SeedLevel >= SureLevel;
        if (own is null || (isSure && Signature.Similarity(own, blind) > 1 - Signature.Tolerance))
            return Signature.Normalize(subspace.Coordinates(blind, exponent: isAlone ? -0.5 : 0.5));

        // The scaling shrinks the error in a weak emitter's plane wave and swells that in a strong one's, so the weaker are trusted.
        Complex[] axis = subspace.Coordinates(own, exponent: -0.5);
        Complex[][] weaker = [.. waves.Select(wave => subspace.Coordinates(wave, exponent: -0.5))
            .Where(other => Vectors.Power(other) > Vectors.Power(axis))];
        return Signature.Normalize(Signature.Without(axis, weaker));
    }

    private static bool Overshadows(Emission strong, Emission weak, BinRange bins) =>
        strong.EnergyIn(bins) > ShadowFactor * weak.EnergyIn(bins) && strong.Core.GapTo(weak.Core) < 0;

    /// <summary>The signatures in the subspace that fit a direction; none without an array.</summary>
    private List<Complex[]> PlaneWaves(SignalSpace subspace, BinRange bins)
    {
        if (bearings is null) return [];
        Complex[][] axes = [.. subspace.Axes.Select((axis, k) => spectrum.Whitener.Colour(axis, bins.Middle))];
        return [.. bearings.PlaneWavesIn(axes, subspace.Levels, subspace.Looks, grid.OffsetHz(bins.Middle))
            .Select(wave => subspace.Project(spectrum.Whitener.Whiten(wave, bins.Middle)))];
    }

    /// <summary>The plane wave that is most like an emission's signature, apart from what those traced before it explain.</summary>
    private static Complex[]? Identify(Emission emission, Emission[] others, List<Complex[]> waves)
    {
        const double LeastShare = 0.3;
        Complex[][] known = [.. others
            .Where(other => other.Lead.Ridge.Number < emission.Lead.Ridge.Number && emission.Lead.Ridge.Kind != SeedKind.Alone)
            .Where(other => waves.Any(wave => Signature.Similarity(wave, other.Signature) > 1 - Signature.Tolerance))
            .Select(other => other.Signature)];
        Complex[] rest = Signature.Normalize(Signature.Without(emission.Signature, known));
        Complex[]? best = waves.MaxBy(wave => Signature.Similarity(wave, rest));
        if (best is null) return null;
        double unexplained = Vectors.Power(Signature.Without(best, known));
        return unexplained > Signature.Tolerance && Signature.Similarity(best, rest) > LeastShare * unexplained ? best : null;
    }
}
