using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>Measures the emitters of one window, each through a beam that shuts out the others in its band.</summary>
internal sealed class EmissionMeter(SurveyGrid grid, ISurveyWindow window, WindowSpectrum spectrum, SignalBearings? bearings)
{
    /// <summary>Diffuse noise is coherent too, so whatever fills this share of the band must reach <see cref="DiffuseLevel"/>.</summary>
    private const double DiffuseShare = 1 / 8.0;

    private const double DiffuseLevel = 3;

    /// <summary>Beyond half its own width, a signal's neighbours are those within so many bins.</summary>
    private const int NeighbourBins = 6;

    /// <summary>The slices that one break in a signal can spread over.</summary>
    private const int LongestClick = 2;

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
        BinRange bins = new BinRange((int)Math.Round(low), (int)Math.Round(high)).Within(grid.Band);
        if (bins.Count > DiffuseShare * grid.Band.Count && emission.EnergyIn(bins) < DiffuseLevel * bins.Count) return null;
        Complex[][] slices = [.. Enumerable.Range(0, window.Slices).Select(slice => Read(slice, bins))];
        var received = new Complex[grid.Channels * grid.Channels];
        foreach (Complex[] slice in slices) Vectors.AddScaled(1.0 / slices.Length, slice, received);

        Emission[] others = [.. all.Where(other => other != emission && other.EnergyIn(bins) > 0)];
        SignalSpace space = SpaceOf(received, bins, mostRank: 1 + others.Length);
        if (new Separator(space, bins, PlaneWaves(space, bins)).Separate(emission, others) is not { } own) return null;
        emission.Signature = own.Signature;

        double beamNoise = Vectors.Power(own.Beam);
        double[] excess = [.. slices.Select(slice => (Signature.BeamPower(Whiten(slice, bins), own.Beam) / beamNoise) - 1)];
        bool[] isOn = OnAirTimes.Find(excess, looks: grid.FramesPerSlice * bins.Count);
        List<Interval> times = OnAirTimes.Intervals(window, excess, isOn);
        if (times.Count == 0 || (isOn.Count(on => on) <= LongestClick && IsSplatter(emission, all))) return null;

        // The filter bank widens everything by about a bin.
        double widthBins = Math.Max(1, high - low - 1);
        double onAirLevel = Vectors.Power(own.Wave) * beamNoise * excess.Where((_, slice) => isOn[slice]).Average();
        int firstOwn = window.OwnSlices.Start.Value;
        if (onAirLevel <= 0) return null;

        return new()
        {
            OffsetHz = grid.OffsetHz(emission.Middle),
            BandwidthHz = widthBins * grid.BinHz,
            Snr = onAirLevel * bins.Count / widthBins / spectrum.Size,
            Signature = Signature.Normalize(spectrum.Whitener.Colour(own.Signature, bins.Middle)),
            Tolerance = space.Tolerance(Vectors.Power(own.Wave)),
            Times = times,
            Continues = firstOwn > 0 && isOn[firstOwn - 1] && isOn[firstOwn],
            Interference = AddNeighbours(OnlyOthers(received, space, own, bins), emission, bins),
        };
    }

    /// <summary>Whether far stronger neighbours could have made it. When two break off at once, their signatures blend.</summary>
    private static bool IsSplatter(Emission emission, Emission[] all)
    {
        const double StrongerFactor = 100;
        const double LargestRest = 0.2;
        Complex[][] neighbours = [.. all
            .Where(other => other.Lead.Peak > StrongerFactor * emission.Lead.Peak && other.Core.GapTo(emission.Core) <= other.Core.Count)
            .Select(other => other.Signature)];
        return Vectors.Power(Signature.Without(emission.Signature, neighbours)) < LargestRest;
    }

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

    /// <summary>Bins are judged one by one, so their sum can show fewer emitters than they do, or with a drifting signature more.</summary>
    private SignalSpace SpaceOf(Complex[] received, BinRange bins, int mostRank)
    {
        Complex[] white = Whiten(received, bins);
        double looks = spectrum.Looks * bins.Count;
        int rank = Math.Clamp(SignalSpace.Of(white, looks, floor: 1, _eigen)?.Rank ?? 1, 1, mostRank);
        _eigen.Solve(white);
        return SignalSpace.Of(_eigen, rank, noise: 1, looks);
    }

    private List<Complex[]> PlaneWaves(SignalSpace space, BinRange bins)
    {
        if (bearings is null || space.Rank == 1) return [];
        Complex[][] axes = [.. space.Axes.Select(axis => spectrum.Whitener.Colour(axis, bins.Middle))];
        return [.. bearings.PlaneWavesIn(axes, space.Levels, space.Looks, grid.OffsetHz(bins.Middle))
            .Select(wave => space.Project(spectrum.Whitener.Whiten(wave, bins.Middle)))];
    }

    /// <summary>Takes all the emitters out of a covariance, and puts all but one back.</summary>
    private Complex[] OnlyOthers(Complex[] covariance, SignalSpace space, Separation own, BinRange bins)
    {
        for (int k = 0; k < space.Rank; k++)
            Signature.AddWave(covariance, -space.Levels[k], spectrum.Whitener.Colour(space.Axes[k], bins.Middle));
        foreach (Complex[] other in own.Others) Signature.AddWave(covariance, 1, spectrum.Whitener.Colour(other, bins.Middle));
        return covariance;
    }

    /// <summary>Adds what lies just beside a band, since a filter that passes the band passes some of that too.</summary>
    private Complex[] AddNeighbours(Complex[] covariance, Emission emission, BinRange bins)
    {
        BinRange around = bins.Widened((bins.Count / 2) + NeighbourBins).Within(grid.Band);
        double perNoise = 1 / spectrum.NoiseIn(bins);
        for (int bin = around.First; bin <= around.Last; bin++)
        {
            if (!bins.Contains(bin)) Vectors.AddScaled(perNoise, spectrum.Received(bin), covariance);
        }

        bool isCarrier = Math.Abs(emission.Middle - grid.ZeroBin) <= 1;
        if (around.Contains(grid.ZeroBin) && !isCarrier) Signature.AddWave(covariance, perNoise / spectrum.Scale, window.DcOffset());
        return covariance;
    }
}
